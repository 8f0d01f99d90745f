cimport cython

@cython.final
cdef class Gauge:
    cdef readonly list owners
    cdef const double[::1] _capacity
    cdef const int[::1] _kind, _column
    cdef double[:, ::1] _divisors
    @cython.locals(kind=Py_ssize_t, column=Py_ssize_t)
    cdef _measure(
        self, const Py_ssize_t[:] used, const double[:] load, double[:, ::1] figures,
        double[:, ::1] weighted
    )
