cimport cython
from libc.stdint cimport uint64_t
from tscli.paths.graph cimport Adjacency, Graph
from tscli.paths.heap cimport Heap

cdef double inf
cdef Py_ssize_t NONE, GAVE_UP, PAUSED, STINT, KEPT

cdef struct Label:
    double weight, delay
    int vertex, arc, parent, earlier

@cython.final
cdef class Labels:
    cdef Graph _graph
    cdef Adjacency _outgoing
    cdef Heap _heap
    cdef Label[::1] _labels
    cdef uint64_t[:, ::1] _operators
    cdef int[::1] _settled
    cdef readonly Py_ssize_t made, work
    cdef Py_ssize_t _most, _target
    cdef double _budget
    cdef _reserve(self, Py_ssize_t labels)
    cpdef begin(
        self, Py_ssize_t first, uint64_t[::1] admissible, Py_ssize_t layers, Py_ssize_t most
    )
    cpdef tuple lightest(
        self, double[:, ::1] link_weight, double[:, ::1] host_weight, double[:, ::1] bound,
        double[:, ::1] delay_bound, uint64_t[:, ::1] trusted, Py_ssize_t target, double budget,
        deadline
    )
    @cython.locals(beaten=bint, new=Py_ssize_t, slot=Py_ssize_t)
    cdef Py_ssize_t _settle(
        self, double[:, ::1] link_weight, double[:, ::1] host_weight, double[:, ::1] bound,
        double[:, ::1] delay_bound, uint64_t[:, ::1] trusted
    ) noexcept nogil
    @cython.locals(lacking=uint64_t)
    cdef bint _is_dominated(self, Py_ssize_t label, Py_ssize_t vertex) noexcept nogil
