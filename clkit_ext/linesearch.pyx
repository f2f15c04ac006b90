"""The exact minimum of the objective along a Newton direction, through the kinks of p.

At step s the slope is curvature * (s - 1), plus a jump for each pair of clusters that has crossed.
Most crossings are cheap, and are passed. The search stops where the slope turns non-negative: if
that is at a kink, its two clusters should merge. O(t + crossings).
"""

from clkit_ext.pattern cimport Cluster, Pattern
from clkit_ext.sort cimport Entry, entries_of, entry_buffer, sort_entries


cdef class LineSearch:
    def __init__(self, Pattern pattern):
        self.pattern = pattern
        self.room, self.slots = 4096 + 8 * pattern.k, pattern.k + pattern.blocks
        self.buffer = entry_buffer(2 * self.room + pattern.k)
        self.kinks = entries_of(self.buffer)
        self.trial = self.kinks + 2 * self.room

    cdef void record(self, int upper, int lower, double limit) noexcept nogil:
        """Note where two clusters meet, if they do so by step `limit`."""
        cdef Cluster* clusters = self.pattern.clusters
        cdef double closing = clusters[lower].direction - clusters[upper].direction
        cdef double distance = max(clusters[upper].value - clusters[lower].value, 0.0)
        # Negated, since the sort is descending. It is written either way, which spares a branch.
        self.kinks[self.count] = Entry(-distance / closing, upper * self.slots + lower)
        self.count += <int> (closing > 0) & <int> (distance <= limit * closing)

    cdef bint record_crossings(self, double limit) noexcept nogil:
        """Note the non-zero pairs that swap by step `limit`: they are an insertion sort's moves."""
        cdef int rank, slot, place, filled = 0, B = -1
        cdef double value
        for rank in range(self.pattern.t + self.pattern.blocks):
            slot = self.pattern.ranking[rank]
            if self.pattern.clusters[slot].block != B:
                B, filled = self.pattern.clusters[slot].block, 0
            if slot >= self.pattern.zero or self.pattern.rho[B] == 0:
                continue
            value = self.pattern.clusters[slot].value + limit * self.pattern.clusters[slot].direction
            place = filled
            while place > 0 and self.trial[place - 1].value < value:
                if self.count == self.room:
                    return False
                self.record(<int> self.trial[place - 1].index, slot, limit)
                self.trial[place] = self.trial[place - 1]
                place -= 1
            self.trial[place] = Entry(value, slot)
            filled += 1
        return True

    cdef Stop walk(self, double curvature, double limit) noexcept nogil:
        """The minimum on [0, limit], if the recorded kinks were the only ones."""
        cdef Cluster* clusters = self.pattern.clusters
        cdef Py_ssize_t i
        cdef int upper, lower, B
        cdef double step, weight, slope = -curvature
        sort_entries(self.kinks, self.count, self.kinks + self.room)
        for i in range(self.count):
            step = -self.kinks[i].value
            if step > limit or slope + step * curvature > 0:
                break
            upper = <int> (self.kinks[i].index // self.slots)
            lower = <int> (self.kinks[i].index % self.slots)
            B = clusters[upper].block
            weight = self.pattern.rho[B] * clusters[upper].size * clusters[lower].size
            if upper >= self.pattern.zero:
                weight += self.pattern.beta[B] * clusters[lower].size
            elif lower >= self.pattern.zero:
                weight += self.pattern.beta[B] * clusters[upper].size
            slope += 2 * weight * (clusters[lower].direction - clusters[upper].direction)
            if slope + step * curvature >= 0:
                return Stop(step, upper, lower, False)
        return Stop(min(-slope / curvature, limit), -1, -1, self.count == 0 and limit == 1)

    cdef void record_zeros(self, double limit) noexcept nogil:
        """Start a new list, with the clusters that reach a kink at zero by step `limit`."""
        cdef Cluster* clusters = self.pattern.clusters
        cdef int rank, slot, B, zero
        self.count = 0
        for rank in range(self.pattern.t + self.pattern.blocks):
            slot = self.pattern.ranking[rank]
            B = clusters[slot].block
            zero = self.pattern.zero + B
            if slot == zero or self.pattern.beta[B] + self.pattern.rho[B] * clusters[zero].size == 0:
                continue
            if clusters[slot].side > 0:
                self.record(slot, zero, limit)
            else:
                self.record(zero, slot, limit)

    cdef Stop search(self, double curvature) noexcept nogil:
        cdef Cluster* clusters = self.pattern.clusters
        cdef int rank, upper, lower, B
        cdef bint can_cross = False
        # Any subset of the kinks bounds the step, and so the crossings that must be listed.
        self.record_zeros(1.0)
        for rank in range(self.pattern.t + self.pattern.blocks - 1):
            upper, lower = self.pattern.ranking[rank], self.pattern.ranking[rank + 1]
            B = clusters[upper].block
            if self.pattern.rho[B] > 0 and clusters[lower].block == B:
                can_cross = True
                if max(upper, lower) < self.pattern.zero:
                    self.record(upper, lower, 1.0)
        if not can_cross:
            return self.walk(curvature, 1.0)
        cdef Stop bound = self.walk(curvature, 1.0)
        cdef double limit = bound.step
        self.record_zeros(limit)
        while not self.record_crossings(limit):
            limit /= 4
            self.record_zeros(limit)
        cdef Stop stop = self.walk(curvature, limit)
        # The kink at the bound itself may have been lost to rounding.
        return bound if stop.upper < 0 and stop.step == bound.step else stop
