cimport cython
from libc.stdint cimport int64_t, uint64_t
from tscli.paths.graph cimport Graph
from tscli.paths.sweep cimport Sweep
from tscli.paths.workspace cimport Workspace

cdef double inf, NUDGE

cdef struct Leg:
    int source, target, early, late, service, kind
    double bandwidth

cdef struct Service:
    int64_t first, stop, group
    double budget

@cython.final
cdef class Distances:
    cdef Graph graph
    cdef Workspace _work
    cdef object _shape, _node_operator
    cdef Py_ssize_t points, fixed
    cdef readonly Py_ssize_t made
    cdef bint has_distrust
    cdef readonly double slack
    cdef Leg[::1] legs
    cdef Service[::1] services
    cdef int[::1] first_leg, point_leg, _first_group, _point_group
    cdef readonly int[::1] row, delay_row
    cdef int[:, :, ::1] _known
    cdef double[::1] room, _weight
    cdef readonly double[::1] price
    cdef double[:, ::1] amount
    cdef readonly double[:, ::1] rows
    cdef uint64_t[:, ::1] trusted, admissible, _open
    @cython.locals(traffic=double, narrowest=double, least=double, smallest=double, amount=double)
    cdef _nudge(self)
    cpdef anchor(self, int[::1] hosts, Py_ssize_t depth)
    @cython.locals(row=Py_ssize_t)
    cdef int _row(self, Py_ssize_t leg, Py_ssize_t anchor, bint of_delays) except -1
    @cython.locals(closed=double, weights="double[::1]", is_outward=bint, sweep=Sweep)
    cdef spread(self, double[::1] row, Py_ssize_t leg, Py_ssize_t point, operators, bint of_delays)
    @cython.locals(delay=double, start=Py_ssize_t, leg=Py_ssize_t)
    cpdef double gaps(self, Py_ssize_t service, int[::1] hosts, Py_ssize_t depth) noexcept nogil
    @cython.locals(point=Py_ssize_t, index=Py_ssize_t)
    cpdef void admit(self, int[::1] hosts, Py_ssize_t depth) noexcept nogil
    cdef void touch(self, Py_ssize_t group, Py_ssize_t node) noexcept nogil
    cdef bint admits(self, Py_ssize_t group, Py_ssize_t node) noexcept nogil
    @cython.locals(closed=double, index=Py_ssize_t)
    cdef void bar_distrusted(self, double[:, ::1] table, Py_ssize_t point) noexcept nogil
