from clkit_ext.sort cimport Entry


cdef struct Tails:
    Py_ssize_t top  # entries[:top] are the largest of y
    Py_ssize_t count  # entries[top:count] are the smallest of y


cdef Tails sort_tails(
    const double* y, Py_ssize_t n, double beta, double rho, Entry* entries, Entry* scratch
) noexcept nogil
