cdef class Squares:
    cdef double* state

    cdef double slope(self, int j) noexcept nogil
    cdef double curvature(self, const int* members, int count) noexcept nogil
    cdef void shift(self, int j, double step) noexcept nogil
