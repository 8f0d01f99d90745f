cimport cython
from tscli.paths.graph cimport Adjacency, Graph
from tscli.paths.graphs.distances cimport Distances
from tscli.paths.heap cimport Heap

cdef double inf

@cython.final
cdef class Prospects:
    cdef Distances _net
    cdef Graph _graph
    cdef Heap _heap
    cdef list _admissible
    cdef double _narrowest
    cdef unsigned char[:, ::1] apart
    cdef readonly double[:, ::1] own
    cdef double[:, ::1] table, _message, _sums, _nearest
    cdef double[::1] _cheapest_own, _reached
    cdef int[:, ::1] row
    cdef int[::1] _hook, _chosen, _seen
    @cython.locals(cost=double, amount=double, fits=bint, is_open=bint, idle="double[::1]")
    cdef _price_hosts(self, unsigned char[:, ::1] permitted)
    @cython.locals(count=int, lanes=int, slot=int, index=int, traffic=double, room=double)
    @cython.locals(left=double, is_counted=bint, links=Adjacency)
    cdef bint _carries(
        self, Py_ssize_t point, Py_ssize_t node, Py_ssize_t depth, double[::1] load, bint leaving
    ) noexcept
    cpdef bint carries(
        self, Py_ssize_t point, Py_ssize_t node, Py_ssize_t depth, double[::1] load
    ) noexcept
    @cython.locals(point=Py_ssize_t, depth=Py_ssize_t, index=int, hooks=int, rows=Py_ssize_t)
    cdef tabulate(self, double[:, ::1] base)
    @cython.locals(joined=bint, index=int)
    cdef bint _are_joined(self, Py_ssize_t early, Py_ssize_t point) noexcept
    @cython.locals(most=Py_ssize_t, count=Py_ssize_t, point=Py_ssize_t, index=int, start=Py_ssize_t)
    cdef _find_nearest(self, double[:, ::1] base)
    @cython.locals(found=Py_ssize_t)
    cdef void _look_round(self, Py_ssize_t start) noexcept nogil
    @cython.locals(slot=int, is_nearer=bint)
    cdef void _relax(self, Adjacency links, Py_ssize_t node, Py_ssize_t start) noexcept nogil
    @cython.locals(ranked=Py_ssize_t, hanging=double, are_hooks=int, index=int, other=Py_ssize_t)
    @cython.locals(is_hook=bint, ahead=double)
    cdef void _fill(
        self, Py_ssize_t row, double[:, ::1] base, Py_ssize_t point, Py_ssize_t depth
    ) noexcept
    @cython.locals(is_next=bint, rank=Py_ssize_t)
    cdef Py_ssize_t _pair(self, Py_ssize_t other, double traffic, Py_ssize_t ranked) noexcept nogil
    @cython.locals(links=Adjacency, least=double, slot=int)
    cdef _send(self, Py_ssize_t point)
