cimport cython
from tscli.model.overbooking cimport Overbooking
from tscli.model.prices cimport Pricing

cdef double MEAN

@cython.final
cdef class Ledger:
    cdef readonly object network, load, reserves
    cdef readonly Overbooking overbooking
    cdef double[::1] _sums, _lost, _residual, _price, _priced
    cdef const double[::1] _capacity, _allowance
    cdef int[::1] _holders, _stale
    cdef unsigned char[::1] _is_stale
    cdef Py_ssize_t _stales
    cdef Pricing _pricing
    cdef frozenset _closed
    cdef object _state
    cpdef state_for(self, request)
    cpdef hold(self, held)
    cpdef free(self, held)
    cdef _refresh(self)
    cdef _relieve(self, Py_ssize_t resource)
    cdef _touch(self, Py_ssize_t resource)
    @cython.locals(resource=Py_ssize_t, amount=double, is_first=bint)
    cpdef add(self, dict load)
    @cython.locals(resource=Py_ssize_t, amount=double)
    cpdef remove(self, dict load)
    @cython.locals(r=Py_ssize_t)
    cpdef list entries(self, resources)
    @cython.locals(resource=Py_ssize_t)
    cpdef put_back(self, list entries)
    cdef double _plus(self, Py_ssize_t resource, double step)
