cimport cython
from tscli.paths.labels cimport Labels
from tscli.paths.sweep cimport Sweep

@cython.final
cdef class Weights:
    cdef double[:, ::1] link_weight, host_weight, bound

@cython.final
cdef class Workspace:
    cdef Sweep sweep, outward
    cdef Labels labels
    cdef double[::1] _load
    cdef list _taken
    cdef take(self, Py_ssize_t resource, double amount)
    @cython.locals(resource=Py_ssize_t, fits=bint)
    cdef bint fits(self, const double[::1] residual, const double[::1] allowance) except -1
