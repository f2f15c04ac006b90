"""Products with the blocks of M = U U^T. Reference twins: `jacobian`, `ama_split`.

Block j holds the indices members[starts[j]:starts[j + 1]]. Column j of U holds `scales` at those
indices, so Z = A U takes one read of the members' columns and no other part of A.
"""

import numpy as np

from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy

ctypedef fused index_t:
    int32_t
    int64_t


def apply_jacobian(const Py_ssize_t[::1] members, const Py_ssize_t[::1] starts, const double[::1] v):
    """M v: each block's mean of v on that block, and zero elsewhere. O(n)."""
    product = np.zeros(v.shape[0])
    cdef double[::1] out = product
    cdef Py_ssize_t i, j
    cdef double mean
    with nogil:
        for j in range(starts.shape[0] - 1):
            mean = 0
            for i in range(starts[j], starts[j + 1]):
                mean += v[members[i]]
            mean /= starts[j + 1] - starts[j]
            for i in range(starts[j], starts[j + 1]):
                out[members[i]] = mean
    return product


def combine_dense(
    const double[:, :] A,
    const Py_ssize_t[::1] members,
    const Py_ssize_t[::1] starts,
    const double[::1] scales,
):
    """Z = A U, in Fortran order. The rows or the columns of A must be contiguous. O(m len(members))."""
    cdef Py_ssize_t i, j, row, place, m = A.shape[0], t = starts.shape[0] - 1
    cdef bint by_columns = A.strides[0] == sizeof(double)
    cdef Py_ssize_t stride = A.strides[0] // <Py_ssize_t> sizeof(double)
    Z = np.empty((m, t), order="F")
    if t == 0 or m == 0:
        return Z
    cdef double[:, :] out = Z
    cdef const double* source
    cdef double* target
    cdef const double* sources[8]
    cdef double by[8]
    cdef double scale
    with nogil:
        if by_columns:
            for j in range(t):
                target = &out[0, j]
                source, scale = &A[0, members[starts[j]]], scales[starts[j]]
                for row in range(m):
                    target[row] = scale * source[row]
                i = starts[j] + 1
                while i + 4 <= starts[j + 1]:  # reading four columns at once hides the memory's latency
                    for place in range(4):
                        sources[place], by[place] = &A[0, members[i + place]], scales[i + place]
                    for row in range(m):
                        target[row] += (
                            (by[0] * sources[0][row] + by[1] * sources[1][row])
                            + (by[2] * sources[2][row] + by[3] * sources[3][row])
                        )
                    i += 4
                for i in range(i, starts[j + 1]):
                    source, scale = &A[0, members[i]], scales[i]
                    for row in range(m):
                        target[row] += scale * source[row]
        else:
            row = 0
            if starts[t] == t and m >= 8:  # no sums, so the loads need not wait for anything
                while row < m:
                    row = min(row, m - 8)
                    source, target = &A[row, 0], &out[row, 0]
                    for j in range(t):
                        i, scale = members[j], scales[j]
                        for place in range(8):
                            target[j * m + place] = scale * source[place * stride + i]
                    row += 8
            while row < m:  # eight rows at once hide the memory's latency, and fill a cache line of Z
                for place in range(8):
                    sources[place] = &A[min(row + place, m - 1), 0]
                for j in range(t):
                    for place in range(8):
                        by[place] = 0
                    for i in range(starts[j], starts[j + 1]):
                        for place in range(8):
                            by[place] += scales[i] * sources[place][members[i]]
                    if row + 8 <= m:
                        memcpy(&out[row, j], by, 8 * sizeof(double))
                    else:
                        memcpy(&out[row, j], by, (m - row) * sizeof(double))
                row += 8
    return Z


def combine_sparse(
    const double[::1] data,
    const index_t[::1] indices,
    const index_t[::1] indptr,
    Py_ssize_t m,
    const Py_ssize_t[::1] members,
    const Py_ssize_t[::1] starts,
    const double[::1] scales,
):
    """Z = A U for A in CSC form, as CSC arrays with unsorted rows. O(non-zeros of the members)."""
    cdef Py_ssize_t i, j, entry, row, count, filled = 0, room = 0, t = starts.shape[0] - 1
    with nogil:
        for j in range(t):
            count = 0
            for i in range(starts[j], starts[j + 1]):
                count += indptr[members[i] + 1] - indptr[members[i]]
            room += min(count, m)
    dtype = np.int32 if index_t is int32_t else np.int64
    values, rows, pointers = np.empty(room), np.empty(room, dtype=dtype), np.zeros(t + 1, dtype=dtype)
    cdef double[::1] z_data = values
    cdef index_t[::1] z_indices = rows, z_indptr = pointers
    cdef Py_ssize_t[::1] place = np.full(m, -1, dtype=np.intp)  # where each row was last written
    with nogil:
        for j in range(t):
            for i in range(starts[j], starts[j + 1]):
                for entry in range(indptr[members[i]], indptr[members[i] + 1]):
                    row = indices[entry]
                    if place[row] < z_indptr[j]:
                        place[row] = filled
                        z_indices[filled] = <index_t> row
                        z_data[filled] = 0
                        filled += 1
                    z_data[place[row]] += scales[i] * data[entry]
            z_indptr[j + 1] = <index_t> filled
    return values[:filled], rows[:filled], pointers
