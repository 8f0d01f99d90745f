cimport cython
from libc.stdint cimport uint64_t
from tscli.paths.graph cimport Graph
from tscli.paths.workspace cimport Weights, Workspace

cdef double inf
cdef Py_ssize_t WHOLE, SPARE
cdef double[:, ::1] _NO_BOUND

@cython.final
cdef class Path:
    cdef readonly double weight
    cdef readonly tuple arcs
    @cython.locals(arc=Py_ssize_t, start=Py_ssize_t)
    cpdef route(self)

@cython.final
cdef class Start:
    cdef readonly Py_ssize_t vertex
    cdef readonly object admissible
    cdef readonly double budget

@cython.final
cdef class Search:
    cdef readonly object network, service, trust, admissible
    cdef readonly double budget, nudge
    cdef readonly double[:, ::1] link_weight, host_weight
    cdef object _region
    cdef Graph _graph
    cdef Weights _owned
    cdef Search _origin
    cdef double[:, ::1] _bound
    cdef const double[::1] _residual
    cdef uint64_t[::1] _operators
    cdef uint64_t[:, ::1] _trusted
    cdef Py_ssize_t _source, _target
    @cython.locals(vnf=Py_ssize_t)
    cdef _set_service(self, service)
    @cython.locals(is_valid=bint)
    cdef _weigh(self, const double[::1] price, const double[::1] residual, traffic)
    @cython.locals(twin=Search)
    cdef Search _copy(self)
    @cython.locals(node=Py_ssize_t)
    cpdef list hosts(self, Py_ssize_t layer)
    @cython.locals(node=Py_ssize_t)
    cpdef keep_hosts(self, Py_ssize_t layer, kept)
    @cython.locals(layer=Py_ssize_t, arc=Py_ssize_t)
    cpdef Search without(self, arcs)
    @cython.locals(layer=Py_ssize_t, link=Py_ssize_t)
    cpdef Search closing(self, resources, operators)
    cpdef Search unnudged(self)
    cpdef Search within(self, operators)
    @cython.locals(layer=Py_ssize_t, link=Py_ssize_t)
    cdef list _link_weights(self, route)
    @cython.locals(layer=Py_ssize_t, host=Py_ssize_t)
    cdef list _host_weights(self, route)
    @cython.locals(link=Py_ssize_t, host=Py_ssize_t)
    cpdef penalise(self, route, double per_link, double per_host)
    @cython.locals(bandwidth=double, layer=Py_ssize_t, host=int, site=int, need=int, vnf=int)
    cpdef bint stands_alone(self, route) except -1
    cdef Start _start(self)
    cpdef Path cheapest(self, deadline, effort=*)
    cpdef Path completion(self, Start start, double[:, ::1] bound, deadline, effort=*)
    cdef double[:, ::1] _delay_bound(self, Py_ssize_t most_links)
    cdef Path _labelled(
        self, Start start, uint64_t[:, ::1] trusted, double[:, ::1] bound,
        double[:, ::1] delay_bound, Py_ssize_t labels, deadline
    )
    @cython.locals(is_whole=bint)
    cdef _sweep(
        self, double[:, ::1] bound, double[:, ::1] link_weight, double[:, ::1] host_weight,
        Py_ssize_t most_links
    )
    cdef Workspace _borrow(self)
