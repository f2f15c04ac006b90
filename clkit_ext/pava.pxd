from clkit_ext.sort cimport Entry


cdef struct Block:
    double total  # of the pooled values, each times its size
    double size


cdef Py_ssize_t pool(
    const Entry* entries, Py_ssize_t n, double rho, const double* sizes, Block* blocks
) noexcept nogil
