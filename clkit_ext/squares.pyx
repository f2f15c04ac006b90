"""The sum of squares that coordinate descent lowers, from a Gram matrix or from sparse columns."""

import numpy as np

from scipy.linalg.cython_blas cimport daxpy


cdef class Squares:
    """|Ax - b|^2 / 2, as coordinate descent sees it. `state` is affine in x, and gives each slope."""

    cdef double slope(self, int j) noexcept nogil:
        """The derivative in x_j."""

    cdef double curvature(self, const int* members, int count) noexcept nogil:
        """The squared length of the sum of these columns."""

    cdef void shift(self, int j, double step) noexcept nogil:
        """Account for a change in x_j."""


cdef class GramSquares(Squares):
    """The state is the gradient. A shift costs O(k)."""

    cdef const double[:, ::1] G

    def __init__(self, const double[:, ::1] G):
        self.G = G

    cdef double slope(self, int j) noexcept nogil:
        return self.state[j]

    cdef double curvature(self, const int* members, int count) noexcept nogil:
        cdef int i, j
        cdef double total = 0
        for i in range(count):
            for j in range(count):
                total += self.G[members[i], members[j]]
        return total

    cdef void shift(self, int j, double step) noexcept nogil:
        cdef int one = 1, k = <int> self.G.shape[0]
        daxpy(&k, &step, <double*> &self.G[j, 0], &one, self.state, &one)


cdef class SparseSquares(Squares):
    """A = S - u v^T, with S in CSC form and |u| = 1. Each call costs O(the columns' non-zeros).

    The residual is held as its part q along u and the rest. The state is (s, u^T s, q), where s is any
    vector that differs from the residual only along u, so that a shift need not touch all m rows.
    """

    cdef const double[::1] data, Stu, Atu
    cdef const int[::1] rows
    cdef const Py_ssize_t[::1] starts
    cdef double[::1] total
    cdef Py_ssize_t m

    def __init__(self, data, rows, starts, Py_ssize_t m, Stu, Atu):
        self.data, self.rows, self.starts, self.m, self.Stu, self.Atu = data, rows, starts, m, Stu, Atu
        self.total = np.zeros(m)

    cdef double slope(self, int j) noexcept nogil:
        cdef Py_ssize_t i
        cdef const double* data = &self.data[0]
        cdef const int* rows = &self.rows[0]
        cdef double product = self.Atu[j] * self.state[self.m + 1] - self.Stu[j] * self.state[self.m]
        for i in range(self.starts[j], self.starts[j + 1]):
            product += data[i] * self.state[rows[i]]
        return product

    cdef double curvature(self, const int* members, int count) noexcept nogil:
        cdef Py_ssize_t i, j
        cdef double square = 0, Stu = 0, Atu = 0
        for j in range(count):
            Stu += self.Stu[members[j]]
            Atu += self.Atu[members[j]]
            for i in range(self.starts[members[j]], self.starts[members[j] + 1]):
                self.total[self.rows[i]] += self.data[i]
        for j in range(count):
            for i in range(self.starts[members[j]], self.starts[members[j] + 1]):
                square += self.total[self.rows[i]] * self.total[self.rows[i]]
                self.total[self.rows[i]] = 0
        return square - Stu * Stu + Atu * Atu

    cdef void shift(self, int j, double step) noexcept nogil:
        cdef Py_ssize_t i
        cdef const double* data = &self.data[0]
        cdef const int* rows = &self.rows[0]
        cdef double* state = self.state
        for i in range(self.starts[j], self.starts[j + 1]):
            state[rows[i]] += step * data[i]
        state[self.m] += step * self.Stu[j]
        state[self.m + 1] += step * self.Atu[j]
