from clkit_ext.pattern cimport Pattern
from clkit_ext.sort cimport Entry


cdef struct Split:
    int first  # it concerns the variables ranked[first:last]
    int cut
    int last
    int side  # +1 or -1 if they leave zero that way; 0 if they are a cluster, which parts at `cut`


cdef class Pricing:
    cdef Pattern pattern
    cdef const double[::1] norms
    cdef double tolerance, noise
    cdef int count
    cdef int[::1] starts, ends, members
    cdef unsigned char[::1] buffer, storage
    cdef Entry* ranked
    cdef Entry* scores
    cdef Entry* scratch
    cdef Split* splits

    cdef void offer(self, Split split, double score) noexcept nogil
    cdef double margin(self, int B, double size, double norm) noexcept nogil
    cdef void price_cluster(self, int slot, int first, int last) noexcept nogil
    cdef void price_zero(self, int B, int first, int last, int side, int most) noexcept nogil
    cdef void apply(self, Split split) noexcept nogil
    cdef int split(self, double noise, int most) noexcept nogil
