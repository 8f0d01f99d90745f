cimport cython
from libc.stdint cimport uint64_t
from tscli.paths.graph cimport Adjacency, Graph
from tscli.paths.heap cimport Heap

cdef double inf
cdef Py_ssize_t SCANS, ROUNDS

@cython.final
cdef class Sweep:
    cdef Graph _graph
    cdef Adjacency _incoming
    cdef Heap _heap
    cdef int[::1] _start, _tail, _link, _due
    cdef double[::1] _weight, _distance, _scanned, _blank
    @cython.locals(whole=bint, radius=double)
    cdef void fill(
        self, double[:, ::1] distance, uint64_t[::1] admissible, double[:, ::1] link_weight,
        double[:, ::1] host_weight, Py_ssize_t target, Py_ssize_t most_links
    ) noexcept nogil
    @cython.locals(due=Py_ssize_t, node=Py_ssize_t)
    cdef Py_ssize_t _find_due(self, Py_ssize_t first, Py_ssize_t stop) noexcept nogil
    @cython.locals(first=Py_ssize_t, scans=Py_ssize_t)
    cdef bint _flood(self) noexcept nogil
    @cython.locals(slot=Py_ssize_t)
    cdef void _scan(self, Py_ssize_t head) noexcept nogil
    cdef void _relax(self, Py_ssize_t slot, double beyond) noexcept nogil
    cdef double _dijkstra(self, double[::1] weight, Py_ssize_t most_links) noexcept nogil
