"""Split the clusters that the optimality conditions cannot hold together.

Give each coefficient the force -gradient - pull. Lifting s of a cluster's N coefficients above the
rest gains their total force and costs rho s (N - s), plus beta s if they leave zero. The s with the
largest forces gain most, so one sort of each cluster finds its splits. O(k).
"""

import numpy as np

from libc.math cimport INFINITY, fabs

from clkit_ext.pattern cimport Cluster, Pattern
from clkit_ext.sort cimport Entry, entries_of, entry_buffer, sort_entries


cdef class Pricing:
    def __init__(self, Pattern pattern, double tolerance):
        cdef int k = pattern.k
        self.pattern, self.norms, self.tolerance = pattern, pattern.norms, tolerance
        self.starts, self.ends, self.members = np.empty((3, k + pattern.blocks + 1), dtype=np.intc)
        self.buffer = entry_buffer(5 * k)
        self.ranked = entries_of(self.buffer)
        self.scores, self.scratch = self.ranked + k, self.ranked + 3 * k
        self.storage = np.empty(2 * k * sizeof(Split), dtype=np.uint8)
        self.splits = <Split*> &self.storage[0]

    cdef void offer(self, Split split, double score) noexcept nogil:
        self.splits[self.count] = split
        self.scores[self.count] = Entry(score, self.count)
        self.count += 1

    cdef double margin(self, int B, double size, double norm) noexcept nogil:
        """The gain below which a split is within the tolerance, or within rounding."""
        cdef double each = self.pattern.beta[B] + self.pattern.rho[B] * (self.pattern.total[B] - size)
        return self.tolerance * (size * each) + self.noise * norm

    cdef void price_cluster(self, int slot, int first, int last) noexcept nogil:
        """Offer the split of a non-zero cluster that gains most for the length of its column."""
        cdef double whole = self.pattern.clusters[slot].size, mean = 0, length = 0
        cdef double size = 0, norm = 0, force = 0, gain, shorter, best = 0
        cdef int i, j, cut = -1, B = self.pattern.clusters[slot].block
        sort_entries(self.ranked + first, last - first, self.scratch)
        for i in range(first, last):
            j = <int> self.ranked[i].index
            mean += self.pattern.sizes[j] * self.ranked[i].value / whole
            length += self.norms[j]
        for i in range(first, last - 1):
            j = <int> self.ranked[i].index
            size += self.pattern.sizes[j]
            norm += self.norms[j]
            force += self.pattern.sizes[j] * (self.ranked[i].value - mean)
            gain = force - self.pattern.rho[B] * size * (whole - size)
            shorter = max(min(norm, length - norm), 1e-16 * length)
            if gain > best * shorter and gain > self.margin(B, min(size, whole - size), shorter):
                best, cut = gain / shorter, i + 1
        if cut >= 0:
            self.offer(Split(first, cut, last, 0), best)

    cdef void price_zero(self, int B, int first, int last, int side, int most) noexcept nogil:
        """Offer up to `most` runs of block B's sorted zero cluster, each to leave behind the one before."""
        cdef double rest = self.pattern.clusters[self.pattern.zero + B].size, ceiling = INFINITY
        cdef double size, norm, force, gain, best, best_size = 0, gone = 0
        cdef double beta = self.pattern.beta[B], rho = self.pattern.rho[B]
        cdef int i, j, cut
        cdef Entry* entry
        while most > 0:
            size = norm = force = best = 0
            cut = 0
            for i in range(last - first):
                entry = &self.ranked[first + i if side > 0 else last - 1 - i]
                if side * entry.value <= beta - rho * (rest + gone):
                    break  # from here on each variable costs more than it gains
                j = <int> entry.index
                size += self.pattern.sizes[j]
                norm += self.norms[j]
                force += side * self.pattern.sizes[j] * entry.value
                gain = force - size * (beta + rho * (rest - size - gone))
                if gain > best * norm and gain > self.margin(B, size, norm):
                    best, best_size, cut = gain / norm, size, i + 1
                if cut and i + 1 >= 2 * cut + 8:
                    break
            if cut == 0:
                return
            ceiling = min(ceiling, best)  # a run must not leave before the one ahead of it
            if side > 0:
                self.offer(Split(first, first, first + cut, side), ceiling)
                first += cut
            else:
                self.offer(Split(last - cut, last, last, side), ceiling)
                last -= cut
            rest -= best_size
            gone += best_size
            most -= 1

    cdef void apply(self, Split split) noexcept nogil:
        cdef int i, rank, count = split.last - split.first
        cdef int* members = &self.members[0]
        for i in range(count):
            members[i] = <int> self.ranked[split.first + i].index
        if split.side:
            rank = self.pattern.rank_of(self.pattern.label[members[0]])
            self.pattern.open(members, count, 0.0, rank + (split.side < 0))
        else:
            self.pattern.divide(members, split.cut - split.first, count)

    cdef int split(self, double noise, int most) noexcept nogil:
        """Make the best splits, `most` at the most, and return their number.

        `noise` times a column's norm bounds the rounding error in its gradient.
        """
        cdef int i, j, slot, pile, B, first, last, offered, t = self.pattern.t, zero = self.pattern.zero
        cdef int piles = t + self.pattern.blocks
        cdef Cluster* clusters = self.pattern.clusters
        cdef double force
        cdef int* starts = &self.starts[0]
        cdef int* ends = &self.ends[0]
        cdef const double* gradient = &self.pattern.gradient[0]
        self.noise, self.count = noise, 0
        self.pattern.update_pulls()

        # Deal the variables out by cluster, the zero clusters last and without their idle members.
        for pile in range(piles + 1):
            starts[pile] = 0
        for j in range(self.pattern.k):
            slot = self.pattern.label[j]
            starts[(slot if slot < t else slot - zero + t) + 1] += 1
        for pile in range(piles):
            ends[pile] = starts[pile]
            starts[pile + 1] += starts[pile]
        for j in range(self.pattern.k):
            slot = self.pattern.label[j]
            pile, B = slot if slot < t else slot - zero + t, clusters[slot].block
            force = -gradient[j] / self.pattern.sizes[j] - clusters[slot].pull
            if slot < t or fabs(force) > self.pattern.beta[B] - self.pattern.rho[B] * clusters[slot].size:
                self.ranked[ends[pile]] = Entry(force, j)
                ends[pile] += 1

        for slot in range(t):
            if ends[slot] - starts[slot] > 1:
                self.price_cluster(slot, starts[slot], ends[slot])
        for B in range(self.pattern.blocks):
            first, last, offered = starts[t + B], ends[t + B], self.count
            sort_entries(self.ranked + first, last - first, self.scratch)
            self.price_zero(B, first, last, 1, most)
            if self.count > offered:
                first = self.splits[self.count - 1].last
            self.price_zero(B, first, last, -1, most)

        sort_entries(self.scores, self.count, self.scratch)
        for i in range(min(most, self.count)):
            self.apply(self.splits[self.scores[i].index])
        return min(most, self.count)
