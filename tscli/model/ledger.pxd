cimport cython
from tscli.model.prices cimport Pricing

@cython.final
cdef class Ledger:
    cdef readonly object network, load
    cdef double[::1] _sums, _lost, _residual, _price
    cdef const double[::1] _capacity, _allowance
    cdef int[::1] _holders
    cdef Pricing _pricing
    cdef set _changed
    cdef frozenset _closed
    cdef object _state
    @cython.locals(resource=Py_ssize_t)
    cdef _refresh(self)
    @cython.locals(resource=Py_ssize_t, amount=double)
    cpdef add(self, dict load)
    @cython.locals(resource=Py_ssize_t, amount=double)
    cpdef remove(self, dict load)
    cdef double _plus(self, Py_ssize_t resource, double step)
