cimport cython
from tscli.paths.graphs.distances cimport Distances
from tscli.paths.graphs.outlook cimport Outlook
from tscli.paths.graphs.prospects cimport Prospects
from tscli.paths.graphs.router cimport Router

cdef double inf, CLOSE
cdef Py_ssize_t TRIES, PATIENCE, BRANCHES, MOST_CELLS

cdef struct Partial:
    double hosts, paths, floor, score

@cython.final
cdef class Placer:
    cdef readonly object best
    cdef readonly bint is_proven
    cdef object _shape, _deadline
    cdef Distances _net
    cdef Outlook _outlook
    cdef readonly Router router
    cdef bint _is_proving, _is_whole
    cdef readonly Py_ssize_t steps
    cdef Py_ssize_t _last_step, _branches
    cdef double _cutoff
    cdef Partial[::1] _partials
    cdef int[:, ::1] _layouts
    cdef double[:, ::1] _options
    cdef int[::1] _next
    cdef bint _begin(self, Py_ssize_t partials, Py_ssize_t branches) except -1
    @cython.locals(depth=Py_ssize_t)
    cpdef beam(self, Py_ssize_t width)
    @cython.locals(limit=double, least=double, score=double, worst=Py_ssize_t, routed=Py_ssize_t)
    @cython.locals(parent=Py_ssize_t, row=Py_ssize_t, index=Py_ssize_t, _=Py_ssize_t)
    cdef list _step(self, int[::1] parents, Py_ssize_t depth, Py_ssize_t width, list spare)
    cpdef prove(self, Py_ssize_t steps)
    @cython.locals(floor=double)
    cdef _descend(self, Py_ssize_t row, Py_ssize_t depth)
    cdef bint _place(
        self, Py_ssize_t parent, Py_ssize_t child, Py_ssize_t depth, double limit
    ) except -1
    @cython.locals(least=double, best=Py_ssize_t)
    cdef void _choose_next(self, Py_ssize_t row) noexcept nogil
    @cython.locals(point=Py_ssize_t, late=int, others=double, is_leaf=bint)
    @cython.locals(branches=Py_ssize_t)
    cdef bint _grow(
        self, Py_ssize_t parent, Py_ssize_t child, Py_ssize_t before, Py_ssize_t depth, double limit
    ) except -1
    cdef _keep(self, double cost)
