"""A^T Diag(w) A for a sparse A, which each Newton step on a loss needs afresh."""

from libc.stdint cimport int32_t, int64_t

ctypedef fused index_t:
    int32_t
    int64_t


def add_sparse_gram(
    double[:, ::1] upper, const double[::1] data, const index_t[::1] indices, const index_t[::1] indptr,
    const double[::1] w,
):
    """Add the upper triangle, for A in CSR form with sorted rows. O(sum of the rows' squared lengths)."""
    cdef Py_ssize_t row, i, j, end
    cdef double scale, other
    cdef double* target
    cdef double* second
    with nogil:
        for row in range(w.shape[0]):
            if w[row] == 0:
                continue
            i, end = indptr[row], indptr[row + 1]
            while i + 1 < end:  # two rows of the result share each read of A
                scale, other = w[row] * data[i], w[row] * data[i + 1]
                target, second = &upper[indices[i], 0], &upper[indices[i + 1], 0]
                target[indices[i]] += scale * data[i]
                for j in range(i + 1, end):
                    target[indices[j]] += scale * data[j]
                    second[indices[j]] += other * data[j]
                i += 2
            if i < end:
                upper[indices[i], indices[i]] += w[row] * data[i] * data[i]
