cimport cython
from libc.stdint cimport int64_t, uint64_t
from tscli.paths.graph cimport Graph

cdef double inf

cdef struct Service:
    int64_t first, last, source, target
    double bandwidth, budget

cdef struct Stage:
    int64_t service, placement, uses, row, opens, closes, again

@cython.final
cdef class Scarcity:
    cdef Graph graph
    cdef Service[::1] services
    cdef Stage[::1] stages
    cdef double[::1] room
    cdef double[:, ::1] link_cost, host_cost, amount
    cdef readonly double[:, ::1] link_share
    cdef readonly double[:, :, ::1] host_share
    cdef uint64_t[:, ::1] admissible
    cdef readonly int[:, ::1] reach, crowded
    cdef bint _settle(self) noexcept nogil
    cdef void _share_links(self) noexcept nogil
    @cython.locals(placement=Py_ssize_t, least=double, most=double, total=double)
    cdef void _share_hosts(self) noexcept nogil
    cdef void _find_runs(self) noexcept nogil
    @cython.locals(stage=Py_ssize_t, load=double)
    cdef bint _run_fits(self, Py_ssize_t first, Py_ssize_t last, Py_ssize_t node) noexcept nogil

cdef double _share(double amount, double room, double least, double most) noexcept nogil
