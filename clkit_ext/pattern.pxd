from clkit_ext.cholesky cimport Factor


cdef struct Cluster:
    double value
    double size  # the number of coefficients in it
    double smooth  # the derivative of the quadratic in `value`
    double pull  # the derivative of p in `value`, for each coefficient
    double direction
    double priced  # the value that `gradient` has taken into account
    double* row  # the sum of its variables' rows of the Hessian
    int block
    int side  # +1 if it is ranked above its block's zero cluster, else -1


cdef class Pattern:
    cdef const double[:, ::1] G
    cdef const double[::1] sizes, beta, rho, total
    cdef const Py_ssize_t[::1] block
    cdef double[::1] ridge, norms, gradient, products
    cdef double[:, ::1] rows
    cdef int k, t, zero, blocks
    cdef int[::1] label, ranking, spare
    cdef unsigned char[::1] storage
    cdef Cluster* clusters
    cdef Factor factor

    cdef void add(self, double* target, double scale, const double* row) noexcept nogil
    cdef void sum_rows(self, double* target, const int* members, int count) noexcept nogil
    cdef void seat(self, const int* members, int count, double value, int rank) noexcept nogil
    cdef void open(self, const int* members, int count, double value, int rank) noexcept nogil
    cdef void close(self, int slot, int heir) noexcept nogil
    cdef void merge(self, int a, int b) noexcept nogil
    cdef void divide(self, const int* members, int upper, int count) noexcept nogil
    cdef double update_gradient(self) noexcept nogil
    cdef void gather_gradient(self) noexcept nogil
    cdef int rank_of(self, int slot) noexcept nogil
    cdef void update_pulls(self) noexcept nogil
