cdef class Factor:
    cdef double[:, ::1] R
    cdef int order
    cdef bint collecting

    cdef void append(self, double* products, double square, double floor) noexcept nogil
    cdef int decompose(self, double[::1] floors) except -1
    cdef void remove(self, int column) noexcept nogil
    cdef void add_column(self, int source, int target) noexcept nogil
    cdef double solve(self, double* vector) noexcept nogil
