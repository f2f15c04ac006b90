"""A pattern: the clusters of a point, their order, and the factor of their summed columns.

On one pattern p is linear, so the objective is a quadratic in the t cluster values. Non-zero
clusters sit in slots 0 to t - 1, in the order of the factor's columns. Block B has a zero cluster,
which may be empty, in the fixed slot `zero` + B. `ranking` lists all slots, block after block, and
within a block by falling value.
"""

import numpy as np

from libc.math cimport fabs
from libc.string cimport memcpy, memmove, memset
from scipy.linalg.cython_blas cimport daxpy

from clkit_ext.cholesky cimport Factor

# A proximal term this small relative to each column keeps dependent columns solvable.
cdef double RIDGE = 1e-13


cdef class Pattern:
    def __init__(
        self, const double[:, ::1] G, const double[::1] g, const double[::1] sizes,
        const Py_ssize_t[::1] block, const double[::1] beta, const double[::1] rho,
    ):
        """Start with no cluster but zero. The quadratic has gradient g, and Hessian G + Diag(ridge)."""
        cdef int B
        squares = np.diagonal(G)
        positive = squares[squares > 0]
        squares = np.maximum(squares, positive.min() if positive.size else 1.0)
        self.ridge, self.norms = RIDGE * squares, np.sqrt(squares)
        self.G, self.gradient, self.sizes, self.beta, self.rho = G, np.array(g), sizes, beta, rho
        self.k = self.zero = G.shape[0]
        self.t, self.block, self.blocks = 0, block, beta.shape[0]
        self.total = np.bincount(block, sizes, self.blocks)
        self.label = np.add(block, self.zero).astype(np.intc)
        self.ranking = np.arange(self.zero, self.zero + self.blocks + self.k + 1, dtype=np.intc)
        self.products = np.empty(self.k + 1)
        # rows[spare[t]], rows[spare[t + 1]], ... belong to no cluster. Most are never touched.
        # Rows a power of two apart would all map to the same cache lines.
        self.rows, triangle = np.empty((2, self.k, 8 * (self.k // 8 + 1 | 1)))
        self.spare = np.arange(self.k, dtype=np.intc)
        self.storage = np.zeros((self.k + self.blocks) * sizeof(Cluster), dtype=np.uint8)
        self.clusters = <Cluster*> &self.storage[0]
        for B in range(self.blocks):
            self.clusters[self.zero + B].size, self.clusters[self.zero + B].block = self.total[B], B
        self.factor = Factor(triangle)

    cdef void add(self, double* target, double scale, const double* row) noexcept nogil:
        cdef int one = 1
        daxpy(&self.k, &scale, <double*> row, &one, target, &one)

    cdef void sum_rows(self, double* target, const int* members, int count) noexcept nogil:
        cdef int i
        memcpy(target, &self.G[members[0], 0], self.k * sizeof(double))
        for i in range(count):
            if i:
                self.add(target, 1.0, &self.G[members[i], 0])
            target[members[i]] += self.ridge[members[i]]

    cdef void seat(self, const int* members, int count, double value, int rank) noexcept nogil:
        """As `open`, when the first spare row already holds the members' sum."""
        cdef int i, slot = self.t, block = <int> self.block[members[0]]
        cdef double size = 0, floor = 0
        cdef double* row = &self.rows[self.spare[slot], 0]
        for i in range(count):
            self.label[members[i]] = slot
            size += self.sizes[members[i]]
            floor += self.ridge[members[i]]
        memset(&self.products[0], 0, (slot + 1) * sizeof(double))
        for i in range(self.k):
            if self.label[i] < self.zero:
                self.products[self.label[i]] += row[i]
        self.factor.append(&self.products[0], self.products[slot], floor)
        self.clusters[slot] = Cluster(value, size, 0.0, 0.0, 0.0, value, row, block, 0)
        self.clusters[self.zero + block].size -= size
        memmove(&self.ranking[rank + 1], &self.ranking[rank], (self.t + self.blocks - rank) * sizeof(int))
        self.ranking[rank] = slot
        self.t += 1

    cdef void open(self, const int* members, int count, double value, int rank) noexcept nogil:
        """Move variables from the zero cluster to a new one, at the given place in the ranking."""
        self.sum_rows(&self.rows[self.spare[self.t], 0], members, count)
        self.seat(members, count, value, rank)

    cdef void close(self, int slot, int heir) noexcept nogil:
        """Give a cluster's variables to `heir`, and drop its column. Later slots move down by one."""
        cdef int i, other, zero = self.zero, rank = self.rank_of(slot)
        cdef int* label = &self.label[0]
        self.clusters[heir].size += self.clusters[slot].size
        self.clusters[heir].smooth += self.clusters[slot].smooth
        self.factor.remove(slot)
        self.t -= 1
        memmove(&self.ranking[rank], &self.ranking[rank + 1], (self.t + self.blocks - rank) * sizeof(int))
        self.spare[self.t] = <int> ((self.clusters[slot].row - &self.rows[0, 0]) // self.rows.shape[1])
        memmove(&self.clusters[slot], &self.clusters[slot + 1], (self.t - slot) * sizeof(Cluster))
        for i in range(self.t + self.blocks):
            other = self.ranking[i]
            self.ranking[i] = other - ((other > slot) & (other < zero))
        for i in range(self.k):
            other = heir if label[i] == slot else label[i]
            label[i] = other - ((other > slot) & (other < zero))

    cdef void merge(self, int a, int b) noexcept nogil:
        """Join two clusters whose values have met."""
        cdef int slot = min(a, b), heir = max(a, b)
        cdef Cluster* leaving = &self.clusters[slot]
        self.add(&self.gradient[0], self.clusters[heir].priced - leaving.priced, leaving.row)
        if heir < self.zero:
            self.factor.add_column(slot, heir)
            self.add(self.clusters[heir].row, 1.0, leaving.row)
        self.close(slot, heir)

    cdef void divide(self, const int* members, int upper, int count) noexcept nogil:
        """Given all of a cluster's members, rank the first `upper` above the rest."""
        cdef int i, slot = self.label[members[0]], rank = self.rank_of(slot), lower = count - upper
        cdef double share = 0, length = 0, value = self.clusters[slot].value
        cdef double* whole = self.clusters[slot].row
        for i in range(count):
            length += self.norms[members[i]]
            if i + 1 == upper:
                share = length
        self.close(slot, self.zero + self.clusters[slot].block)
        # The part with the longer columns gets its row by subtraction, which costs it no digits.
        cdef double* shorter = &self.rows[self.spare[self.t + 1], 0]
        if 2 * share < length:
            self.sum_rows(shorter, members, upper)
            self.add(whole, -1.0, shorter)
            self.seat(members + upper, lower, value, rank)
            self.seat(members, upper, value, rank)
        else:
            self.sum_rows(shorter, members + upper, lower)
            self.add(whole, -1.0, shorter)
            self.seat(members, upper, value, rank)
            self.seat(members + upper, lower, value, rank + 1)

    cdef double update_gradient(self) noexcept nogil:
        """Account for the clusters' moves. Return sum |x_j| norms[j], which bounds the rounding."""
        cdef int j
        cdef double magnitude = 0
        cdef Cluster* cluster
        for j in range(self.t):
            cluster = &self.clusters[j]
            self.add(&self.gradient[0], cluster.value - cluster.priced, cluster.row)
            cluster.priced = cluster.value
        for j in range(self.k):
            magnitude += fabs(self.clusters[self.label[j]].value) * self.norms[j]
        return magnitude

    cdef void gather_gradient(self) noexcept nogil:
        cdef int j
        for j in range(self.t):
            self.clusters[j].smooth = 0
        for j in range(self.k):
            if self.label[j] < self.zero:
                self.clusters[self.label[j]].smooth += self.gradient[j]

    cdef int rank_of(self, int slot) noexcept nogil:
        cdef int rank = 0
        while self.ranking[rank] != slot:
            rank += 1
        return rank

    cdef void update_pulls(self) noexcept nogil:
        """Each coefficient feels beta from zero, and rho from its block's other clusters."""
        cdef int rank, side = 1, B = -1
        cdef double above = 0
        cdef Cluster* cluster
        for rank in range(self.t + self.blocks):
            cluster = &self.clusters[self.ranking[rank]]
            if cluster.block != B:
                B, above, side = cluster.block, 0, 1
            cluster.pull = self.rho[B] * (self.total[B] - 2 * above - cluster.size)
            if self.ranking[rank] >= self.zero:
                side = -1
            else:
                cluster.pull += side * self.beta[B]
            cluster.side = side
            above += cluster.size
