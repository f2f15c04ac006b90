"""The pool-adjacent-violators algorithm, in O(n). Reference twin: `pava`."""

import numpy as np

from clkit_ext.sort cimport Entry, entries_of, entry_buffer


cdef Py_ssize_t pool(
    const Entry* entries, Py_ssize_t n, double rho, const double* sizes, Block* blocks
) noexcept nogil:
    """Write the blocks of the projection of (values - rho w) onto D, and return their number.

    The mean of w drops by the sum of their sizes from one block to the next, so rho w is never
    subtracted from the values, where a large rho would wash out their digits. Entry i stands for
    sizes[index] equal entries, or for one if `sizes` is NULL.
    """
    cdef Py_ssize_t i, t = 0
    cdef double total, size
    cdef Block* last
    for i in range(n):
        size = sizes[entries[i].index] if sizes else 1.0
        total = size * entries[i].value
        while t > 0:
            last = &blocks[t - 1]
            if last.total * size - total * last.size > rho * ((last.size + size) * last.size * size):
                break
            total += last.total
            size += last.size
            t -= 1
        blocks[t] = Block(total, size)
        t += 1
    return t


def pava(const double[::1] y):
    """The projection of y onto D, the cone of non-increasing vectors."""
    cdef Py_ssize_t i, j, start = 0, n = y.shape[0]
    projection = np.empty(n)
    cdef double[::1] out = projection
    cdef unsigned char[::1] buffer = entry_buffer(n)
    cdef unsigned char[::1] stack = np.empty((n + 1) * sizeof(Block), dtype=np.uint8)
    cdef Entry* entries = entries_of(buffer)
    cdef Block* blocks = <Block*> &stack[0]
    with nogil:
        for i in range(n):
            entries[i] = Entry(y[i], i)
        for j in range(pool(entries, n, 0.0, NULL, blocks)):
            for i in range(start, start + <Py_ssize_t> blocks[j].size):
                out[i] = blocks[j].total / blocks[j].size
            start += <Py_ssize_t> blocks[j].size
    return projection
