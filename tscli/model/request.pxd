cimport cython

@cython.locals(link=Py_ssize_t, summed=double)
cdef double _sum_over(route, const double[::1] by_link) except -1
