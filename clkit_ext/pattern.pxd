from clkit_ext.cholesky cimport Factor


cdef struct Cluster:
    double value
    double size  # the number of coefficients in it
    double smooth  # the derivative of the quadratic in `value`
    double pull  # the derivative of p in `value`, for each coefficient
    double direction


cdef class Pattern:
    cdef const double[:, ::1] G
    cdef const double[::1] sizes
    cdef double[::1] ridge, row, products
    cdef double beta, rho, total
    cdef int k, t, zero
    cdef int[::1] label, ranking
    cdef unsigned char[::1] storage
    cdef Cluster* clusters
    cdef Factor factor

    cdef void add_rows(self, double* target, int j, double scale) noexcept nogil
    cdef void open(self, const int* members, int count, double value, int rank) noexcept nogil
    cdef void close(self, int slot, int heir) noexcept nogil
    cdef void merge(self, int a, int b) noexcept nogil
    cdef int rank_of(self, int slot) noexcept nogil
    cdef void update_pulls(self) noexcept nogil
