"""A pattern: the clusters of a point, their order, and the factor of their summed columns.

On one pattern p is linear, so the objective is a quadratic in the t cluster values. Non-zero
clusters sit in slots 0 to t - 1, in the order of the factor's columns. The zero cluster has the
fixed slot `zero`, and may be empty. `ranking` lists all t + 1 slots by falling value.
"""

import numpy as np

from libc.string cimport memmove, memset
from scipy.linalg.cython_blas cimport daxpy

from clkit_ext.cholesky cimport Factor


cdef class Pattern:
    def __init__(
        self, const double[:, ::1] G, double[::1] ridge, const double[::1] sizes, double beta, double rho
    ):
        """Start with every variable at zero. The quadratic's Hessian is G + Diag(ridge)."""
        self.G, self.ridge, self.sizes, self.beta, self.rho = G, ridge, sizes, beta, rho
        self.k = self.zero = G.shape[0]
        self.t = 0
        self.total = np.sum(sizes)
        self.label = np.full(self.k, self.zero, dtype=np.intc)
        self.ranking = np.full(self.k + 2, self.zero, dtype=np.intc)
        self.row, self.products = np.empty(self.k), np.empty(self.k + 1)
        self.storage = np.zeros((self.k + 1) * sizeof(Cluster), dtype=np.uint8)
        self.clusters = <Cluster*> &self.storage[0]
        self.clusters[self.zero].size = self.total
        self.factor = Factor(self.k)

    cdef void add_rows(self, double* target, int j, double scale) noexcept nogil:
        """Add `scale` times row j of the Hessian to `target`."""
        cdef int one = 1
        daxpy(&self.k, &scale, <double*> &self.G[j, 0], &one, target, &one)
        target[j] += scale * self.ridge[j]

    cdef void open(self, const int* members, int count, double value, int rank) noexcept nogil:
        """Move variables from the zero cluster to a new one, at the given place in the ranking."""
        cdef int i, slot = self.t
        cdef double size = 0, floor = 0
        memset(&self.row[0], 0, self.k * sizeof(double))
        for i in range(count):
            self.label[members[i]] = slot
            size += self.sizes[members[i]]
            floor += self.ridge[members[i]]
            self.add_rows(&self.row[0], members[i], 1.0)
        memset(&self.products[0], 0, (slot + 1) * sizeof(double))
        for i in range(self.k):
            if self.label[i] != self.zero:
                self.products[self.label[i]] += self.row[i]
        self.factor.append(&self.products[0], self.products[slot], floor)
        self.clusters[slot] = Cluster(value, size, 0.0, 0.0, 0.0)
        self.clusters[self.zero].size -= size
        memmove(&self.ranking[rank + 1], &self.ranking[rank], (self.t + 1 - rank) * sizeof(int))
        self.ranking[rank] = slot
        self.t += 1

    cdef void close(self, int slot, int heir) noexcept nogil:
        """Give a cluster's variables to `heir`, and drop its column. Later slots move down by one."""
        cdef int i, other, zero = self.zero, rank = self.rank_of(slot)
        cdef int* label = &self.label[0]
        self.clusters[heir].size += self.clusters[slot].size
        self.clusters[heir].smooth += self.clusters[slot].smooth
        self.factor.remove(slot)
        memmove(&self.ranking[rank], &self.ranking[rank + 1], (self.t - rank) * sizeof(int))
        self.t -= 1
        memmove(&self.clusters[slot], &self.clusters[slot + 1], (self.t - slot) * sizeof(Cluster))
        for i in range(self.t + 1):
            other = self.ranking[i]
            self.ranking[i] = other - ((other > slot) & (other != zero))
        for i in range(self.k):
            other = heir if label[i] == slot else label[i]
            label[i] = other - ((other > slot) & (other != zero))

    cdef void merge(self, int a, int b) noexcept nogil:
        """Join two clusters whose values have met."""
        if max(a, b) != self.zero:
            self.factor.add_column(min(a, b), max(a, b))
        self.close(min(a, b), max(a, b))

    cdef int rank_of(self, int slot) noexcept nogil:
        cdef int rank = 0
        while self.ranking[rank] != slot:
            rank += 1
        return rank

    cdef void update_pulls(self) noexcept nogil:
        """Each coefficient feels beta from zero, and rho from every coefficient in another cluster."""
        cdef int rank
        cdef double above = 0, sign = 1
        cdef Cluster* cluster
        for rank in range(self.t + 1):
            cluster = &self.clusters[self.ranking[rank]]
            cluster.pull = self.rho * (self.total - 2 * above - cluster.size)
            if self.ranking[rank] == self.zero:
                sign = -1
            else:
                cluster.pull += sign * self.beta
            above += cluster.size
