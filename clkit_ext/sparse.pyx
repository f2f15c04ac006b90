"""Products with a sparse A in CSC form, none of which copies it. The tests hold them to dense NumPy."""

import numpy as np

from libc.stdint cimport int32_t, int64_t

ctypedef fused index_t:
    int32_t
    int64_t

cdef enum:
    BAND = 250  # rows whose entries stay in cache together


def sparse_product(
    const double[::1] data, const index_t[::1] indices, const index_t[::1] indptr, Py_ssize_t m,
    const double[::1] x,
):
    """A x. O(n + the non-zeros of the columns in x's support)."""
    product = np.zeros(m)
    cdef double[::1] out = product
    cdef Py_ssize_t i, j
    cdef double value
    with nogil:
        for j in range(x.shape[0]):
            value = x[j]
            if value != 0:
                for i in range(indptr[j], indptr[j + 1]):
                    out[indices[i]] += value * data[i]
    return product


def sparse_transposed_product(
    const double[::1] data, const index_t[::1] indices, const index_t[::1] indptr, const double[::1] r
):
    """A^T r. O(non-zeros)."""
    product = np.empty(indptr.shape[0] - 1)
    cdef double[::1] out = product
    cdef Py_ssize_t i, j, end
    cdef double a, b, c, d
    with nogil:
        for j in range(out.shape[0]):
            a = b = c = d = 0
            i, end = indptr[j], indptr[j + 1]
            while i + 4 <= end:  # four sums, so that no addition waits for the one before
                a += data[i] * r[indices[i]]
                b += data[i + 1] * r[indices[i + 1]]
                c += data[i + 2] * r[indices[i + 2]]
                d += data[i + 3] * r[indices[i + 3]]
                i += 4
            for i in range(i, end):
                a += data[i] * r[indices[i]]
            out[j] = (a + b) + (c + d)
    return product


def sparse_squares(
    const double[::1] data, const index_t[::1] indices, const index_t[::1] indptr, const double[::1] w
):
    """The diagonal of A^T Diag(w) A. O(non-zeros)."""
    squares = np.empty(indptr.shape[0] - 1)
    cdef double[::1] out = squares
    cdef Py_ssize_t i, j
    cdef double total
    with nogil:
        for j in range(out.shape[0]):
            total = 0
            for i in range(indptr[j], indptr[j + 1]):
                total += data[i] * data[i] * w[indices[i]]
            out[j] = total
    return squares


def sparse_gram(
    const double[::1] data, const index_t[::1] indices, const index_t[::1] indptr, const double[::1] w
):
    """A^T Diag(w) A, if each column's rows ascend. O(the sum of the rows' squared lengths).

    The columns are read one band of rows at a time. Each entry is multiplied by those that its row has
    shown so far, and then joins them.
    """
    cdef Py_ssize_t n = indptr.shape[0] - 1, i, j, row, band, first, last, end, place, filled
    gram = np.zeros((n, n))
    cdef double[:, ::1] G = gram
    cdef Py_ssize_t[::1] cursors = np.array(indptr, dtype=np.intp)
    cdef double[::1] values = np.empty(BAND * n)  # row r's s-th entry is at s * BAND + r
    cdef int[::1] columns = np.empty(BAND * n, dtype=np.intc)
    cdef Py_ssize_t ends[BAND]
    cdef double* target
    cdef double scale, square
    with nogil:
        for band in range((w.shape[0] + BAND - 1) // BAND):
            first, last = band * BAND, (band + 1) * BAND
            for row in range(BAND):
                ends[row] = row
            for j in range(n):
                i, end, target, square = cursors[j], indptr[j + 1], &G[j, 0], 0
                while i < end and indices[i] < last:
                    place, scale = indices[i] - first, w[indices[i]] * data[i]
                    filled = ends[place]
                    ends[place] += BAND
                    while place < filled:
                        target[columns[place]] += scale * values[place]
                        place += BAND
                    values[place], columns[place] = data[i], <int> j
                    square += scale * data[i]
                    i += 1
                if i > cursors[j]:
                    target[j] += square
                    cursors[j] = i
        for i in range(n):
            for j in range(i):
                G[j, i] = G[i, j]
    return gram
