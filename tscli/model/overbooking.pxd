cimport cython

cdef Py_ssize_t GRID

@cython.final
cdef class Overbooking:
    cdef object _network, _demands
    cdef double _risk, _log_risk
    cdef const double[::1] _capacity
    cdef const int[::1] _kind
    cdef double[::1] _grid
    cdef readonly double[::1] idle
    cdef double[:, ::1] _savings, _need
    cdef int[::1] _holders
    @cython.locals(twin=Overbooking)
    cpdef Overbooking copy(self)
    @cython.locals(resource=Py_ssize_t, peak=double, keep=double, share=double, saving=double)
    cpdef change(self, dict peaks, double activity, int sign)
    @cython.locals(most=double, step=Py_ssize_t)
    cdef double relief(self, Py_ssize_t resource) except -1
    @cython.locals(least=double)
    cpdef double risk(self, Py_ssize_t resource, double peaks) except -1
    @cython.locals(
        activity=double, gain=double, most=double, slack=double, peak=double, resource=Py_ssize_t
    )
    cdef widen(self, double[::1] residual, double[::1] peaks, request)
    @cython.locals(copies=double, traffic=double, amount=double, kind=Py_ssize_t, is_fixed=int)
    cdef _measure(self, request)
    cpdef tuple entry(self, Py_ssize_t resource)
    cpdef put_back(self, Py_ssize_t resource, tuple entry)
