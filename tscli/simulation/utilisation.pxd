cimport cython

@cython.final
cdef class Gauge:
    cdef readonly list owners
    cdef const double[::1] _capacity
    cdef const int[::1] _kind, _column
    cdef double[:, ::1] _divisors, _figures, _weighted
    cpdef measure(self, const Py_ssize_t[:] used, const double[:, :] load)
    cpdef list sample(self, const double[::1] load)
    cdef _begin(self)
    cdef _count(self, Py_ssize_t resource, double amount)
    @cython.locals(column=Py_ssize_t, held=double, weighted=double)
    cdef _finish(self)
