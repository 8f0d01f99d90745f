cimport cython
from tscli.paths.graph cimport Adjacency
from tscli.paths.joint.scarcity cimport Scarcity

cdef double inf
cdef int ANY

cdef struct Way:
    double distance
    int origin, via

@cython.final
cdef class Ways:
    cdef Scarcity _scarcity
    cdef Adjacency _links
    cdef Py_ssize_t _forward
    cdef public double[:, ::1] link_weight
    cdef readonly double[:, ::1] host_weight
    cdef Way[:, :, ::1] best
    cdef int[:, ::1] run_end
    cdef readonly double[::1] least
    cdef int[::1] _queue, _waiting
    @cython.locals(step=Py_ssize_t, stage=Py_ssize_t, node=Py_ssize_t)
    cpdef void find(self) noexcept nogil
    @cython.locals(seed=double, run=double, far=Py_ssize_t)
    cdef void _seed(
        self, Py_ssize_t number, Py_ssize_t stage, Py_ssize_t node, Py_ssize_t step
    ) noexcept nogil
    @cython.locals(changed=bint)
    cdef void _sweep(self, double[::1] weight, Way[:, ::1] ways) noexcept nogil
    cdef double _leaving(self, Py_ssize_t stage, Py_ssize_t node) noexcept nogil
    @cython.locals(weights="double[:, ::1]", node=Py_ssize_t, end=Py_ssize_t, member=Py_ssize_t)
    cpdef through(self)

cdef bint _offer(
    Way[:, ::1] ways, Py_ssize_t node, double distance, int origin, int via
) noexcept nogil
