cimport cython

cdef double inf, NUDGE

@cython.final
cdef class Adjacency:
    cdef int[::1] start, link, node

@cython.final
cdef class Graph:
    cdef readonly Py_ssize_t nodes, links, slots, resources, operators
    cdef readonly bint is_undirected
    cdef Adjacency outgoing, incoming
    cdef int[::1] link_source, link_target, node_operator
    cdef int[::1] first_site, site_node, first_need, need_resource
    cdef double[::1] link_delay, allowance, need_demand, need_fixed
    cdef readonly int[:, ::1] node_resource
    cdef list spare, spare_weights
    @cython.locals(closed=double, unpriced=double)
    cdef bint weigh_links(
        self, double[:, ::1] weights, const double[::1] price, const double[::1] residual,
        double bandwidth
    ) noexcept nogil
    @cython.locals(closed=double, is_valid=bint)
    cdef bint weigh_hosts(
        self, double[::1] weights, const double[::1] price, const double[::1] residual,
        Py_ssize_t vnf, double load
    ) noexcept nogil
    cdef double nudge(
        self, double[:, ::1] link_weight, double[:, ::1] host_weight, const double[::1] price
    ) noexcept nogil
