from clkit_ext.pattern cimport Pattern
from clkit_ext.sort cimport Entry


cdef struct Stop:
    double step
    int upper  # the two clusters that meet there, or -1
    int lower
    bint straight  # the full step, with no kink on the way


cdef class LineSearch:
    cdef Pattern pattern
    cdef unsigned char[::1] buffer
    cdef Entry* kinks
    cdef Entry* trial
    cdef Py_ssize_t count, room, slots

    cdef void record(self, int upper, int lower, double step) noexcept nogil
    cdef bint record_crossings(self, double limit) noexcept nogil
    cdef Stop walk(self, double curvature, double limit) noexcept nogil
    cdef void record_zeros(self, double limit) noexcept nogil
    cdef Stop search(self, double curvature) noexcept nogil
