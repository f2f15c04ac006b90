"""The triangular factor R of Z^T Z = R^T R, kept up to date in O(t^2) as Z's t columns change.

Of SciPy's BLAS, only routines that stay on the calling thread are used, so its thread pool sleeps
and never competes with NumPy's.
"""

import numpy as np

from libc.math cimport sqrt
from libc.string cimport memmove
from scipy.linalg.cython_blas cimport drot, dtrsv


cdef double substitute(Factor factor, char* transpose, double* vector) noexcept nogil:
    """Solve with R^T ("N": BLAS sees the rows as columns) or R ("T"); return the squared length."""
    cdef int i, one = 1, stride = factor.R.shape[1]
    cdef double square = 0
    if factor.order:
        dtrsv("L", transpose, "N", &factor.order, &factor.R[0, 0], &stride, vector, &one)
    for i in range(factor.order):
        square += vector[i] * vector[i]
    return square


cdef class Factor:
    def __init__(self, double[:, ::1] R):
        """R needs a row and a column for each of Z's. Until `decompose`, it merely collects Z^T Z."""
        self.collecting, self.R, self.order = True, R, 0

    cdef void append(self, double* products, double square, double floor) noexcept nogil:
        """Add a column z, given Z^T z (overwritten) and z^T z. Its squared pivot is at least `floor`."""
        cdef int i, t = self.order
        if self.collecting:
            memmove(&self.R[t, 0], products, t * sizeof(double))
            self.R[t, t] = square
        else:
            square -= substitute(self, "N", products)
            for i in range(t):
                self.R[i, t] = products[i]
            self.R[t, t] = sqrt(max(square, floor))
        self.order += 1

    cdef int decompose(self, double[::1] floors) except -1:
        """Factor the collected columns at once, or one by one if some of them need their floor."""
        cdef int i, t = self.order
        self.collecting = False
        collected = np.asarray(self.R)[:t, :t]
        try:
            collected[:] = np.linalg.cholesky(collected.T, upper=True)
        except np.linalg.LinAlgError:
            self.order = 0
            with nogil:
                for i in range(t):
                    self.append(&self.R[i, 0], self.R[i, i], floors[i])
        return 0

    cdef void remove(self, int column) noexcept nogil:
        """Drop a column, and rotate the rows below it back into a triangle."""
        cdef int i, length, one = 1, t = self.order
        cdef double radius, cosine, sine
        for i in range(column + 1):
            memmove(&self.R[i, column], &self.R[i, column + 1], (t - column - 1) * sizeof(double))
        for i in range(column, t - 1):
            length = t - 1 - i
            memmove(&self.R[i + 1, i], &self.R[i + 1, i + 1], length * sizeof(double))
            radius = sqrt(self.R[i, i] * self.R[i, i] + self.R[i + 1, i] * self.R[i + 1, i])
            cosine, sine = self.R[i, i] / radius, self.R[i + 1, i] / radius
            drot(&length, &self.R[i, i], &one, &self.R[i + 1, i], &one, &cosine, &sine)
        self.order -= 1

    cdef void add_column(self, int source, int target) noexcept nogil:
        """Add one column of Z to a later one, which keeps R triangular."""
        cdef int i
        for i in range(source + 1):
            self.R[i, target] += self.R[i, source]

    cdef double solve(self, double* vector) noexcept nogil:
        """Overwrite v with (Z^T Z)^-1 v, and return v^T (Z^T Z)^-1 v."""
        cdef double square = substitute(self, "N", vector)
        substitute(self, "T", vector)
        return square
