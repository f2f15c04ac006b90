from clkit_ext.sort cimport Entry


cdef struct Block:
    double total  # of the pooled values, each times its size
    double size
    Py_ssize_t end  # one past the block's last entry


cdef Py_ssize_t pool(
    const Entry* entries, Py_ssize_t n, double rho, const double* sizes, Block* blocks
) noexcept nogil
