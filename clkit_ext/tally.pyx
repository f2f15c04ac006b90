"""Products with a table's one-hot matrix, straight from the integer codes of its factors.

`codes` has a row for each factor, and level k of factor f is column firsts[f] + k. The rows of the
table are taken a stretch at a time, so that each factor touches only its own rows of the result while
the stretch is in the cache.
"""

import numpy as np

from libc.stdint cimport int32_t, int64_t

cdef Py_ssize_t STRETCH = 2048


def add_effects(const int32_t[:, ::1] codes, const int64_t[::1] firsts, const double[::1] x, double[::1] eta):
    """η += Ax."""
    cdef Py_ssize_t f, i
    cdef const double* effects
    with nogil:
        for f in range(codes.shape[0]):
            effects = &x[firsts[f]]
            for i in range(codes.shape[1]):
                eta[i] += effects[codes[f, i]]


def add_many_effects(
    const int32_t[:, ::1] codes, const int64_t[::1] firsts, const double[:, ::1] X, double[:, ::1] etas
):
    """The same for each column of X."""
    cdef Py_ssize_t f, i, j
    cdef const double* effects
    cdef double* eta
    with nogil:
        for i in range(codes.shape[1]):
            eta = &etas[i, 0]
            for f in range(codes.shape[0]):
                effects = &X[firsts[f] + codes[f, i], 0]
                for j in range(X.shape[1]):
                    eta[j] += effects[j]


def add_sums(const int32_t[:, ::1] codes, const int64_t[::1] firsts, const double[::1] r, double[::1] out):
    """out += Aᵀr."""
    cdef Py_ssize_t f, i
    cdef double* sums
    with nogil:
        for f in range(codes.shape[0]):
            sums = &out[firsts[f]]
            for i in range(codes.shape[1]):
                sums[codes[f, i]] += r[i]


def add_cross_products(
    const int32_t[:, ::1] codes,
    const int64_t[::1] firsts,
    const double[:, ::1] weighted,
    const double[::1] w,
    double[:, ::1] out,
):
    """Add the factors' rows of the weighted Gram matrix, left of its diagonal blocks.

    The numbers are the first columns. `weighted` has a row for each row of the table: its numbers
    times its weight. It costs f²/2 + fk additions a row, for f factors and k numbers.
    """
    cdef Py_ssize_t f, g, i, size, start = 0, count = codes.shape[0], k = weighted.shape[1]
    cdef int32_t[:, ::1] columns = np.empty((min(STRETCH, codes.shape[1]), count), np.int32)
    cdef const int32_t* column
    cdef const double* numbers
    cdef double* row
    cdef double weight
    with nogil:
        while start < codes.shape[1]:
            size = min(STRETCH, codes.shape[1] - start)
            for f in range(count):
                for i in range(size):
                    columns[i, f] = firsts[f] + codes[f, start + i]
                for i in range(size):
                    column, numbers, weight = &columns[i, 0], &weighted[start + i, 0], w[start + i]
                    row = &out[column[f], 0]
                    for g in range(k):
                        row[g] += numbers[g]
                    for g in range(f):
                        row[column[g]] += weight
            start += size
