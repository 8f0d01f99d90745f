cimport cython

cdef double inf

@cython.final
cdef class Heap:
    cdef double[::1] _keys
    cdef int[::1] _items
    cdef Py_ssize_t size
    cdef void push(self, double key, int item) noexcept nogil
    cdef double least(self) noexcept nogil
    @cython.locals(slot=Py_ssize_t, child=Py_ssize_t)
    cdef int pop(self) noexcept nogil
