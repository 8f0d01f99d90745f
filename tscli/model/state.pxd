cimport cython

@cython.locals(bandwidth=double, amount=double)
cpdef add_traffic(dict load, request, embedding, network)
@cython.locals(load=dict, amount=double)
cpdef dict load_of(request, embedding, network, dict onto=*)
@cython.locals(before=double)
cdef _add(dict load, resource, double amount)
@cython.locals(resource=Py_ssize_t, amount=double, cost=double)
cdef double _cost(dict load, const double[:] price) except? -1
@cython.locals(r=Py_ssize_t, amount=double)
cdef list _overloaded(dict load, const double[:] residual, const double[:] allowance)

@cython.final
cdef class Shares:
    cdef object _services, _vnfs, _sharers
    cpdef dict of_host(self, number, position, host, dict onto=*)
