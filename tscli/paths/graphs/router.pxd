cimport cython
from libc.stdint cimport uint64_t
from tscli.paths.graphs.distances cimport Distances
from tscli.paths.graphs.legs cimport LegSearch

cdef double inf, CLOSE
cdef Py_ssize_t DEEPEST
cdef unsigned char BANNED, KEPT

@cython.final
cdef class Router:
    cdef Distances _net
    cdef readonly LegSearch search
    cdef object _deadline
    cdef readonly bint is_proven
    cdef readonly Py_ssize_t spent
    cdef Py_ssize_t _points, _legs, _depth, _left
    cdef double _best, _limit
    cdef readonly int[::1] layout
    cdef int[:, ::1] _saved
    cdef uint64_t[:, ::1] _sets
    cdef readonly double[::1] load
    cdef double[::1] _kept
    cpdef void enter(self, int[:, ::1] layouts, Py_ssize_t row) noexcept nogil
    cdef void save(self, int[:, ::1] layouts, Py_ssize_t row) noexcept nogil
    @cython.locals(start=int, index=int)
    cdef void _carry(self, Py_ssize_t leg, double keep, double more) noexcept nogil
    @cython.locals(start=int, index=int, cost=double)
    cdef double _cost(self, Py_ssize_t first, Py_ssize_t stop) noexcept nogil
    @cython.locals(is_routed=bint, leg=Py_ssize_t, point=Py_ssize_t, index=int, member=Py_ssize_t)
    cpdef double add(self, Py_ssize_t before, Py_ssize_t depth, double below) except -1
    cdef void _clear(self) noexcept nogil
    @cython.locals(start=int, index=int)
    cdef void _touch(self, Py_ssize_t leg) noexcept
    @cython.locals(leg=Py_ssize_t, is_routed=bint)
    cdef bint _reroute(self, Py_ssize_t service, double[::1] taken) except -1
    @cython.locals(start=int, index=int, worst=Py_ssize_t, excess=double)
    cdef Py_ssize_t _overloaded(self) noexcept nogil
    @cython.locals(leg=Py_ssize_t)
    cdef bint _has_breach(self) noexcept
    @cython.locals(start=int, index=int)
    cdef Py_ssize_t _outsider(self, Py_ssize_t leg) noexcept
    @cython.locals(is_routed=bint)
    cpdef double cheapest(
        self, Py_ssize_t depth, double known, double below, Py_ssize_t branches
    ) except -1
    @cython.locals(cost=double, link=Py_ssize_t)
    cdef _resolve(self, Py_ssize_t level)
    @cython.locals(widest=Py_ssize_t, is_wider=bint, is_routed=bint, is_crowded_out=bint)
    cdef _split_link(self, Py_ssize_t level, Py_ssize_t link)
    @cython.locals(start=int, index=int)
    cdef bint _crosses(self, Py_ssize_t leg, Py_ssize_t link) noexcept nogil
    @cython.locals(node=Py_ssize_t, group=Py_ssize_t, leg=Py_ssize_t, bit=uint64_t)
    @cython.locals(is_left_out=int, is_routed=bint)
    cdef bint _split_trust(self, Py_ssize_t level) except -1
    @cython.locals(node=Py_ssize_t, leg=Py_ssize_t)
    cdef Py_ssize_t _at_fault(self, Py_ssize_t level, Py_ssize_t group, Py_ssize_t first) noexcept
    @cython.locals(hop=int)
    cpdef tuple links(self, Py_ssize_t leg)
