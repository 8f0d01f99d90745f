cimport cython

cdef double FULL
cdef int _KLEINROCK, _KLEINROCK_QUOTED, _LINEAR, _QUADRATIC

cdef double _price(int formula, double utilisation, double capacity, double cost) noexcept nogil

@cython.final
cdef class Pricing:
    cdef readonly bint is_static
    cdef list _rules
    cdef const int[::1] _formula, _kind
    cdef const double[::1] _capacity, _cost
    cpdef update(self, double[::1] price, int[::1] resources, const double[::1] load)
