cimport cython

ctypedef double[::1] Vector

@cython.final
cdef class Matrix:
    cdef int[::1] _start, _low, _high
    cdef Vector _share, _running, load, cost
    cdef void find_loads(self, Vector x) noexcept nogil
    cdef void find_costs(self, Vector y) noexcept nogil

cdef void _project(Vector x, Vector step, Py_ssize_t first, Py_ssize_t stop) noexcept nogil

@cython.locals(
    x=Vector, y=Vector, x_next=Vector, y_next=Vector, x_step=Vector, y_step=Vector, mirrored=Vector
)
cpdef iterate(Matrix matrix, int[::1] groups, Vector x_start, Vector y_start, Py_ssize_t steps)
