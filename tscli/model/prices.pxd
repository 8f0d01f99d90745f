cimport cython

cdef double FULL, SCARCITY
cdef int _KLEINROCK, _KLEINROCK_QUOTED, _LINEAR, _QUADRATIC, _BALANCED

cdef double _price(
    int formula, double utilisation, double capacity, double cost, double mean, bint is_link
) noexcept nogil

@cython.final
cdef class Pricing:
    cdef readonly bint is_static
    cdef list _rules
    cdef const int[::1] _formula, _kind
    cdef const double[::1] _capacity, _cost, _mean
    cdef Py_ssize_t _links
    @cython.locals(is_link=bint)
    cpdef update(self, double[::1] price, int[::1] resources, const double[::1] load)
