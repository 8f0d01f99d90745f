cimport cython
from libc.stdint cimport uint64_t
from tscli.paths.graph cimport Adjacency, Graph
from tscli.paths.graphs.distances cimport Distances
from tscli.paths.heap cimport Heap

cdef double inf
cdef Py_ssize_t FEW_LABELS, MOST_LABELS, NONE, FULL
cdef unsigned char BANNED, KEPT

cdef struct Label:
    double weight, delay
    int stage, node, link, parent, earlier, unused

@cython.final
cdef class LegSearch:
    cdef Distances _net
    cdef Graph _graph
    cdef Heap _heap
    cdef readonly bint gave_up
    cdef bint _is_diving
    cdef readonly Py_ssize_t used, spent
    cdef Py_ssize_t _stages, _made, _group
    cdef double _budget, _below
    cdef readonly unsigned char[:, ::1] marks
    cdef int[::1] paths, _leg, _settled
    cdef double[::1] _ahead, _delay_ahead
    cdef Label[::1] _labels
    cdef uint64_t[:, ::1] _operators
    cdef _reserve(self, Py_ssize_t labels)
    @cython.locals(leg=Py_ssize_t, stage=Py_ssize_t, delay=double)
    cpdef bint route(
        self, Py_ssize_t service, int[::1] layout, Py_ssize_t depth, double[::1] taken, double below
    ) except -1
    @cython.locals(found=Py_ssize_t, label=Py_ssize_t)
    cdef Py_ssize_t _search(self, int[::1] layout, double[::1] taken) noexcept
    @cython.locals(new=Py_ssize_t)
    cdef Py_ssize_t _enter(
        self, Py_ssize_t label, Py_ssize_t stage, int[::1] layout
    ) noexcept nogil
    @cython.locals(links=Adjacency, is_timed=bint, slot=int, delay=double, new=Py_ssize_t)
    @cython.locals(longest=double)
    cdef Py_ssize_t _extend(self, Py_ssize_t label, double[::1] taken) noexcept
    @cython.locals(lacking=uint64_t, is_level=bint)
    cdef bint _is_dominated(self, Py_ssize_t label) noexcept nogil
    @cython.locals(stage=Py_ssize_t)
    cdef _write(self, Py_ssize_t label, int[::1] layout)
