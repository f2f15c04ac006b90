from libc.stdint cimport int32_t, int64_t


cdef enum Kind:
    NUMBER = 0
    NOMINAL = 1
    ORDINAL = 2


cdef class Quadratic:
    cdef const int64_t[::1] starts
    cdef const int64_t[::1] kinds
    cdef const double[::1] weights
    cdef double[::1] x
    cdef double[::1] step
    cdef Py_ssize_t terms, widest

    cdef void forces(self, Py_ssize_t term, double* out) noexcept nogil
    cdef void push(self, Py_ssize_t term, const double* step) noexcept nogil
    cdef void pulls(self, Py_ssize_t term, double* out) noexcept nogil
    cdef double assign(self, Py_ssize_t term, const double* values) noexcept nogil


cdef class RowQuadratic(Quadratic):
    cdef const double[:, ::1] numbers
    cdef const int32_t[:, ::1] codes
    cdef const double[::1] curvature
    cdef double[::1] residual


cdef class GramQuadratic(Quadratic):
    cdef const double[:, ::1] slab
    cdef double[::1] force, pending
    cdef bint is_behind
