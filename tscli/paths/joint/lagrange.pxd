cimport cython
from tscli.paths.graph cimport Graph
from tscli.paths.joint.scarcity cimport Scarcity
from tscli.paths.joint.ways cimport Ways

cdef double inf, DELAY_UNITS, ROUNDING, INERTIA

@cython.final
cdef class Lagrange:
    cdef Scarcity _scarcity
    cdef Ways _ways
    cdef Graph _graph
    cdef Py_ssize_t _delays, _agreements
    cdef readonly Py_ssize_t size
    cdef double[::1] _excess
    cdef int[::1] _hosts
    cdef readonly int[:, ::1] touched
    @cython.locals(node=Py_ssize_t, largest=double, added=double, weight=double, credit=double)
    cpdef double weigh(self, double[::1] multipliers) noexcept nogil
    cpdef void trace(self) noexcept nogil
    @cython.locals(
        stage=Py_ssize_t, node=Py_ssize_t, left=Py_ssize_t, rank=Py_ssize_t, member=Py_ssize_t,
        delay=double
    )
    cdef double _follow(self, Py_ssize_t number) noexcept nogil
    @cython.locals(there=Py_ssize_t)
    cdef void _count_host(self, Py_ssize_t here) noexcept nogil
    cpdef bint step(self, double[::1] multipliers, double[::1] heading, double rise) noexcept nogil
