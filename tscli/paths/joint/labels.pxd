cimport cython
from libc.stdint cimport int64_t, uint8_t, uint64_t
from tscli.paths.graph cimport Graph
from tscli.paths.heap cimport Heap
from tscli.paths.joint.scarcity cimport Scarcity
from tscli.paths.joint.ways cimport Ways

cdef double inf, GAP, MOST_BANDS
cdef Py_ssize_t NEXT_SERVICE, CLOSED, OPEN, STINT
cdef (uint64_t, uint64_t, uint64_t) SPLIT_MIX

cdef struct Label:
    double cost, weight, key, delay
    uint64_t loads
    int stage, node, parent, arc, use, rival

@cython.final
cdef class Labels:
    cdef Scarcity _scarcity
    cdef Graph _graph
    cdef Ways _ways, _soonest
    cdef Heap _heap
    cdef Label[::1] _labels
    cdef uint64_t[:, :, ::1] _trusted
    cdef uint64_t[:, ::1] _operators
    cdef uint64_t[::1] _bits
    cdef uint8_t[::1] _watched
    cdef int[::1] _buckets, _placed, _hops
    cdef double[::1] _load, _per_delay, _amount
    cdef readonly double[::1] blocked
    cdef readonly Py_ssize_t made, work
    cdef Py_ssize_t _most, _counted
    cdef double _cutoff, _gap, _haste, _greed, _nudge
    @cython.locals(grain=double, ended=bint)
    cpdef bint improve(self, goal, double below, order, deadline)
    cdef list _paths(self, Py_ssize_t index)
    @cython.locals(arrived=bint, slot=Py_ssize_t)
    cdef bint _extend(self, Py_ssize_t index) noexcept nogil
    cdef void _count_uses(self, Py_ssize_t use, double keep) noexcept nogil
    cdef Py_ssize_t _cross(
        self, Py_ssize_t index, Py_ssize_t number, Py_ssize_t slot
    ) noexcept nogil
    cdef uint64_t _hashed(self, Py_ssize_t resource, double amount) noexcept nogil
    cdef bint _has_been(self, Py_ssize_t index, Py_ssize_t node) noexcept nogil
    cdef Py_ssize_t _host(self, Py_ssize_t index) noexcept nogil
    cdef Py_ssize_t _lacking(
        self, Py_ssize_t node, Py_ssize_t placement, Py_ssize_t beside
    ) noexcept nogil
    cdef Py_ssize_t _turn_to_next(self, Py_ssize_t index, Py_ssize_t number) noexcept nogil
    @cython.locals(key=double)
    cdef bint _is_promising(self, Py_ssize_t index, Py_ssize_t obstacle) noexcept nogil
    @cython.locals(finest=double, before=uint64_t)
    cdef void _queue(self, Py_ssize_t index) noexcept nogil
    @cython.locals(
        vertex=uint64_t, place=uint64_t, is_beaten=bint, beats=bint, band=int64_t,
        below=int64_t, index=Py_ssize_t, previous=Py_ssize_t, mask=uint64_t
    )
    cdef bint _file(self, double bands) noexcept nogil
    cdef bint _admits_all(self, Py_ssize_t label, Py_ssize_t other) noexcept nogil

@cython.locals(x=uint64_t)
cdef uint64_t _mixed(uint64_t a, uint64_t b) noexcept nogil
