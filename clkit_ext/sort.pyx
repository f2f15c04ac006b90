"""A stable descending bucket sort that carries indices: the permutation P_y in O(n).

Each level deals the entries into buckets and leaves the small ones to an insertion sort. The
first level of a long vector cuts the range of values evenly. Deeper levels cut the range of bit
patterns, so each one settles at least five more bits, however skewed the values are.
"""

import numpy as np

from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

cdef enum:
    SMALL = 24  # insertion sort wins below this
    BUCKETS = 2048  # few enough that their write positions stay in cache


cdef unsigned char[::1] entry_buffer(Py_ssize_t n):
    return np.empty((n + 1) * sizeof(Entry), dtype=np.uint8)


cdef Entry* entries_of(unsigned char[::1] buffer) noexcept nogil:
    return <Entry*> &buffer[0]


cdef inline uint64_t key(double value) noexcept nogil:
    """An integer that falls as `value` rises."""
    cdef uint64_t bits
    value += 0.0  # -0.0 must tie with 0.0
    memcpy(&bits, &value, 8)
    return bits ^ (((bits >> 63) - 1) >> 1)


cdef inline void insert_all(const Entry* source, Py_ssize_t n, Entry* target) noexcept nogil:
    cdef Py_ssize_t i, j
    cdef Entry entry
    for i in range(n):
        entry = source[i]
        j = i
        while j > 0 and target[j - 1].value < entry.value:
            target[j] = target[j - 1]
            j -= 1
        target[j] = entry


cdef inline Py_ssize_t counts_to_starts(Py_ssize_t* counts, Py_ssize_t buckets) noexcept nogil:
    """Turn the counts into their running total, and return the largest."""
    cdef Py_ssize_t i, count, total = 0, largest = 0
    for i in range(buckets):
        count = counts[i]
        counts[i] = total
        total += count
        largest = max(largest, count)
    return largest


cdef void sort_entries(Entry* entries, Py_ssize_t n, Entry* scratch) noexcept nogil:
    """Sort in place. `scratch` has room for n entries."""
    if n <= SMALL:
        insert_all(entries, n, entries)
        return
    cdef Py_ssize_t ends[BUCKETS]
    cdef Py_ssize_t i, bucket, start = 0
    cdef double low = entries[0].value, high = low
    for i in range(n):
        low = min(low, entries[i].value)
        high = max(high, entries[i].value)
    cdef uint64_t first = key(high), span = key(low) - first
    if span == 0:
        return
    cdef int shift = 0
    while (span >> shift) >= <uint64_t> min(4 * n, BUCKETS):
        shift += 1
    cdef Py_ssize_t buckets = <Py_ssize_t> (span >> shift) + 1

    memset(ends, 0, buckets * sizeof(Py_ssize_t))
    for i in range(n):
        ends[(key(entries[i].value) - first) >> shift] += 1
    cdef Py_ssize_t largest = counts_to_starts(ends, buckets)
    for i in range(n):
        bucket = (key(entries[i].value) - first) >> shift
        scratch[ends[bucket]] = entries[i]
        ends[bucket] += 1
    if largest > SMALL:
        for bucket in range(buckets):
            if ends[bucket] - start > SMALL:
                sort_entries(scratch + start, ends[bucket] - start, entries)
            start = ends[bucket]
    insert_all(scratch, n, entries)


cdef void sort_vector(const double* y, Py_ssize_t n, Entry* entries, Entry* scratch) noexcept nogil:
    """Fill `entries` with y, sorted. Of `scratch`, only the largest bucket's worth is touched."""
    cdef Py_ssize_t ends[BUCKETS]
    cdef Py_ssize_t i, bucket, start = 0, buckets = min(n // 256 + 1, BUCKETS)
    cdef double low = y[0], high = y[0]
    for i in range(n):
        low = min(low, y[i])
        high = max(high, y[i])
    cdef double scale = (buckets - 0.5) / (high - low)
    if not 0 < scale < 1e300:
        for i in range(n):
            entries[i] = Entry(y[i], i)
        sort_entries(entries, n, scratch)
        return

    memset(ends, 0, buckets * sizeof(Py_ssize_t))
    for i in range(n):
        ends[<Py_ssize_t> ((high - y[i]) * scale)] += 1
    counts_to_starts(ends, buckets)
    for i in range(n):
        bucket = <Py_ssize_t> ((high - y[i]) * scale)
        entries[ends[bucket]] = Entry(y[i], i)
        ends[bucket] += 1
    for bucket in range(buckets):
        sort_entries(entries + start, ends[bucket] - start, scratch)
        start = ends[bucket]


def descending_order(const double[::1] y):
    """The indices that sort y downwards, ties in their given order."""
    cdef Py_ssize_t i, n = y.shape[0]
    order = np.empty(n, dtype=np.intp)
    if n == 0:
        return order
    cdef Py_ssize_t[::1] out = order
    cdef unsigned char[::1] buffer = entry_buffer(2 * n)
    cdef Entry* entries = entries_of(buffer)
    with nogil:
        sort_vector(&y[0], n, entries, entries + n)
        for i in range(n):
            out[i] = entries[i].index
    return order
