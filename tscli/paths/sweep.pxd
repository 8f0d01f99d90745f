cimport cython
from libc.stdint cimport uint64_t
from tscli.paths.graph cimport Adjacency, Graph
from tscli.paths.heap cimport Heap

cdef double inf
cdef Py_ssize_t SCANS, ROUNDS, SPARE

@cython.final
cdef class Region:
    cdef Py_ssize_t size
    cdef int[::1] node, start, tail, link
    @cython.locals(size=Py_ssize_t, slots=Py_ssize_t, slot=Py_ssize_t, number="int[::1]")
    cdef _fill(self, Graph graph, Adjacency incoming, uint64_t[::1] kept)

@cython.final
cdef class Sweep:
    cdef Graph _graph
    cdef Adjacency _incoming
    cdef Heap _heap
    cdef Region _region
    cdef dict _regions
    cdef int[::1] _due
    cdef double[::1] _weight, _distance, _scanned, _blank
    cpdef confine(self, operators)
    @cython.locals(whole=bint, radius=double, far=double, index=Py_ssize_t, node=Py_ssize_t)
    cpdef void fill(
        self, double[:, ::1] distance, uint64_t[::1] admissible, double[:, ::1] link_weight,
        double[:, ::1] host_weight, Py_ssize_t target, Py_ssize_t most_links
    ) noexcept nogil
    @cython.locals(index=Py_ssize_t, node=Py_ssize_t)
    cpdef void spread(self, double[::1] distance, double[::1] link_weight) noexcept nogil
    @cython.locals(first=Py_ssize_t, node=Py_ssize_t, scans=Py_ssize_t, due=Py_ssize_t)
    cdef bint _flood(self) noexcept nogil
    @cython.locals(slot=Py_ssize_t)
    cdef void _scan(self, Py_ssize_t head) noexcept nogil
    cdef void _relax(self, Py_ssize_t slot, double beyond) noexcept nogil
    cdef double _dijkstra(self, double[::1] weight, Py_ssize_t most_links) noexcept nogil

cdef bint _holds(uint64_t[::1] operators, Py_ssize_t operator) noexcept nogil
