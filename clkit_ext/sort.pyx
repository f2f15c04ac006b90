"""A stable descending bucket sort that carries indices: the permutation P_y in O(n).

Each level deals the entries into buckets and leaves the small ones to an insertion sort. A level
cuts the range of values evenly. Where that leaves a crowd in one bucket, the next level cuts the
range of bit patterns, which settles at least five more bits, however skewed the values are.
"""

import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

cdef enum:
    SMALL = 31  # insertion sort wins up to here; all ones in binary
    BUCKETS = 2048  # few enough that their write positions stay in cache

ctypedef fused item_t:
    double  # its index is its place
    Entry


cdef struct Ruler:
    Py_ssize_t buckets
    double high, scale  # the scale is 0 if the ruler measures bit patterns
    uint64_t first
    int shift


cdef unsigned char[::1] entry_buffer(Py_ssize_t n):
    return np.empty((n + 1) * sizeof(Entry), dtype=np.uint8)


cdef Entry* entries_of(unsigned char[::1] buffer) noexcept nogil:
    return <Entry*> &buffer[0]


cdef inline Entry entry_at(const item_t* items, Py_ssize_t i) noexcept nogil:
    if item_t is double:
        return Entry(items[i], i)
    else:
        return items[i]


cdef inline uint64_t key(double value) noexcept nogil:
    """An integer that falls as `value` rises."""
    cdef uint64_t bits
    value += 0.0  # -0.0 must tie with 0.0
    memcpy(&bits, &value, 8)
    return bits ^ (((bits >> 63) - 1) >> 1)


cdef inline Ruler ruler_for(const item_t* items, Py_ssize_t n, bint evenly) noexcept nogil:
    """Up to two buckets for each entry, or for a long run, buckets that the next level can finish."""
    cdef Py_ssize_t i, buckets = min(2 * n if n <= 2 * BUCKETS else n // 256, BUCKETS)
    cdef double a, b, low = entry_at(items, 0).value, high = low
    for i in range(n // 2 + 1):  # from both ends, which halves the chain of dependent comparisons
        a, b = entry_at(items, i).value, entry_at(items, n - 1 - i).value
        low, high = min(low, min(a, b)), max(high, max(a, b))
    buckets = max(buckets, 2 * SMALL)
    cdef Ruler ruler = Ruler(buckets, high, (buckets - 0.5) / (high - low), key(high), 0)
    if not (evenly and 0 < ruler.scale < 1e300):
        while (key(low) - ruler.first) >> ruler.shift >= <uint64_t> buckets:
            ruler.shift += 1
        ruler.scale, ruler.buckets = 0, <Py_ssize_t> ((key(low) - ruler.first) >> ruler.shift) + 1
    return ruler


cdef inline Py_ssize_t bucket_of(Ruler ruler, double value) noexcept nogil:
    cdef uint64_t bucket
    if ruler.scale:
        bucket = <Py_ssize_t> ((ruler.high - value) * ruler.scale)
    else:
        bucket = (key(value) - ruler.first) >> ruler.shift
    return min(bucket, <uint64_t> ruler.buckets - 1)  # a NaN has no place, but must stay within bounds


cdef inline bint deal(
    const item_t* items, Py_ssize_t n, Ruler ruler, Entry* target, Py_ssize_t* ends
) noexcept nogil:
    """Copy the items to their buckets, note where each bucket ends, and return whether any is big."""
    cdef Py_ssize_t i, bucket, count, total = 0, bits = 0
    cdef Entry entry
    memset(ends, 0, ruler.buckets * sizeof(Py_ssize_t))
    for i in range(n):
        ends[bucket_of(ruler, entry_at(items, i).value)] += 1
    for bucket in range(ruler.buckets):
        count, ends[bucket] = ends[bucket], total
        total += count
        bits |= count
    for i in range(n):
        entry = entry_at(items, i)
        bucket = bucket_of(ruler, entry.value)
        count = ends[bucket]
        ends[bucket] = count + 1
        target[count] = entry
    return bits > SMALL


cdef inline void insert_all(const Entry* source, Py_ssize_t n, Entry* target) noexcept nogil:
    """An insertion sort. A move by one place is too common to predict, so it takes no branch."""
    if n == 0:
        return
    cdef Py_ssize_t i, j, index, swap
    cdef Entry entry, lowest = source[0]  # the lowest so far is held back, and written last
    cdef double value, second = INFINITY
    for i in range(1, n):
        value, index = source[i].value, source[i].index
        swap = (index ^ lowest.index) & -<Py_ssize_t> (lowest.value < value)
        entry = Entry(max(lowest.value, value), lowest.index ^ swap)
        lowest = Entry(min(value, lowest.value), index ^ swap)
        j = i - 1
        if second < entry.value:
            while j > 0 and target[j - 1].value < entry.value:
                target[j] = target[j - 1]
                j -= 1
        target[j] = entry
        second = min(second, entry.value)
    target[n - 1] = lowest


cdef void sort_level(Entry* entries, Py_ssize_t n, Entry* scratch, bint evenly) noexcept nogil:
    if n <= SMALL:
        insert_all(entries, n, entries)
        return
    cdef Py_ssize_t ends[BUCKETS]
    cdef Py_ssize_t bucket, count, start = 0
    cdef Ruler ruler = ruler_for(entries, n, evenly)
    if ruler.buckets == 1:
        return
    if deal(entries, n, ruler, scratch, ends):
        for bucket in range(ruler.buckets):
            count = ends[bucket] - start
            if count > SMALL:
                sort_level(scratch + start, count, entries, 4 * count < n)
            start = ends[bucket]
    insert_all(scratch, n, entries)


cdef void sort_entries(Entry* entries, Py_ssize_t n, Entry* scratch) noexcept nogil:
    """Sort in place. `scratch` has room for n entries."""
    sort_level(entries, n, scratch, True)


cdef void sort_vector(const double* y, Py_ssize_t n, Entry* entries, Entry* scratch) noexcept nogil:
    """Fill `entries` with y, sorted. Of `scratch`, only the largest bucket's worth is touched."""
    cdef Py_ssize_t ends[BUCKETS]
    cdef Py_ssize_t bucket, start = 0
    cdef Ruler ruler = ruler_for(y, n, True)
    deal(y, n, ruler, entries, ends)
    for bucket in range(ruler.buckets):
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


def order_by_label(const Py_ssize_t[::1] labels, Py_ssize_t count):
    """A counting sort: the indices with label B are order[bounds[B]:bounds[B + 1]], ascending."""
    cdef Py_ssize_t i, n = labels.shape[0]
    order, bounds = np.empty(n, dtype=np.intp), np.zeros(count + 2, dtype=np.intp)
    cdef Py_ssize_t[::1] out = order, ends = bounds
    with nogil:
        for i in range(n):
            ends[labels[i] + 2] += 1
        for i in range(count):
            ends[i + 2] += ends[i + 1]
        for i in range(n):
            out[ends[labels[i] + 1]] = i
            ends[labels[i] + 1] += 1
    return order, bounds[:count + 1]
