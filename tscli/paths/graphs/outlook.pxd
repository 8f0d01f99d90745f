cimport cython
from tscli.paths.graphs.distances cimport Distances
from tscli.paths.graphs.prospects cimport Prospects

cdef double inf

@cython.final
cdef class Outlook:
    cdef Distances _net
    cdef readonly Prospects prospects
    cdef Py_ssize_t _nodes
    cdef readonly double beyond
    cdef readonly double[:, ::1] costs
    cdef double[::1] _regret
    cdef int[::1] _crowd, _best
    @cython.locals(point=Py_ssize_t, other=Py_ssize_t, row=int, bound=double)
    cpdef double bound(self, int[::1] hosts, Py_ssize_t depth) noexcept
    @cython.locals(index=int)
    cdef void _add_legs(self, Py_ssize_t point, Py_ssize_t first, Py_ssize_t stop) noexcept
    @cython.locals(load=double, other=Py_ssize_t)
    cdef bint _fits(
        self, int[::1] hosts, Py_ssize_t depth, Py_ssize_t point, Py_ssize_t node
    ) noexcept
    @cython.locals(spare=double, gap=double, start=Py_ssize_t, leg=Py_ssize_t, member=Py_ssize_t)
    cdef void _bar_late(self, int[::1] hosts, Py_ssize_t depth) noexcept
    @cython.locals(closed=double, share=double, cost=double, delay=double)
    cdef void _bar(
        self, Py_ssize_t point, Py_ssize_t before, Py_ssize_t after, double spare
    ) noexcept
    @cython.locals(least=double, second=double, cost=double, lost=double, best=Py_ssize_t)
    @cython.locals(other=Py_ssize_t)
    cdef double _least(self, Py_ssize_t point) noexcept nogil
