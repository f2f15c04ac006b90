cdef struct Entry:
    double value
    Py_ssize_t index


cdef Entry* entries_of(unsigned char[::1] buffer) noexcept nogil
cdef unsigned char[::1] entry_buffer(Py_ssize_t n)
cdef void sort_entries(Entry* entries, Py_ssize_t n, Entry* scratch) noexcept nogil
cdef void sort_vector(const double* y, Py_ssize_t n, Entry* entries, Entry* scratch) noexcept nogil
