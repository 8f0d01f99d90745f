cimport cython
from libc.stdint cimport uint64_t
from tscli.paths.graph cimport Adjacency, Graph
from tscli.paths.heap cimport Heap

cdef double inf
cdef Py_ssize_t SCANS

@cython.final
cdef class Sweep:
    cdef Graph _graph
    cdef Adjacency _incoming
    cdef Heap _heap
    cdef int[::1] _queue, _idle
    cdef double[::1] _blank, _in_order
    @cython.locals(whole=bint)
    cdef void fill(
        self, double[:, ::1] distance, uint64_t[::1] admissible, double[:, ::1] link_weight,
        double[:, ::1] host_weight, Py_ssize_t target, Py_ssize_t most_links
    ) noexcept nogil
    @cython.locals(front=Py_ssize_t, back=Py_ssize_t, joins=int)
    cdef bint _flood(self, double[::1] distance) noexcept nogil
    cdef double _dijkstra(
        self, double[::1] distance, double[::1] weight, Py_ssize_t most_links
    ) noexcept nogil
