"""The polish, run to the end: an active-set method over patterns of clusters.

It minimises  g^T d + d^T (G + Diag(ridge)) d / 2 + p(x + d)  over d, where variable j stands for
sizes[j] equal coefficients of block[j]. On the current pattern that is one linear system. The step
towards its solution merges two clusters if it stops at a kink; once the step arrives, the clusters
that violate the optimality conditions are split. The objective falls at every step, and ties and
zeros are exact. A step costs O(t^2), and a search for splits O(k t).

Reference twin: `polish`, which takes other steps to the same point.
"""

import numpy as np

from libc.float cimport DBL_EPSILON

from clkit_ext.linesearch cimport LineSearch, Stop
from clkit_ext.pattern cimport Cluster, Pattern
from clkit_ext.pricing cimport Pricing

from clkit_ext.sort import descending_order

cdef enum:
    FEWEST_SPLITS = 4
    MOST_SPLITS = 48
    PATIENCE = 40  # Newton steps with no merge, before the pattern is taken as solved


cdef inline bint is_below(const Cluster* a, const Cluster* b) noexcept nogil:
    return a.block == b.block and a.value < b.value


cdef class Polish:
    cdef Pattern pattern
    cdef LineSearch search
    cdef Pricing pricing
    cdef double[::1] work
    cdef int batch, offered, t_before, idle
    cdef bint arrived, moved, last_step
    cdef readonly bint finished, stuck
    cdef readonly Py_ssize_t steps
    cdef readonly double flops

    def __init__(
        self, const double[:, ::1] G, const double[::1] g, const double[::1] x, const double[::1] sizes,
        const Py_ssize_t[::1] block, const double[::1] beta, const double[::1] rho, double tolerance,
    ):
        self.pattern = Pattern(G, g, sizes, block, beta, rho)
        self.search, self.pricing = LineSearch(self.pattern), Pricing(self.pattern, tolerance)
        self.work = np.empty(x.shape[0] + 1)
        self.batch, self.moved = FEWEST_SPLITS, True
        self.open_clusters(x)

    @property
    def x(self):
        cdef int j
        x = np.empty(self.pattern.k)
        cdef double[::1] out = x
        for j in range(self.pattern.k):
            out[j] = self.pattern.clusters[self.pattern.label[j]].value
        return x

    @property
    def n_clusters(self):
        return self.pattern.t

    def restart(self, const double[::1] g, const double[::1] beta, const double[::1] rho):
        """Go on from the present point, where the gradient is g, with a multiple of the penalty."""
        cdef int slot
        self.pattern.gradient[:] = g
        self.pattern.beta, self.pattern.rho = beta, rho
        for slot in range(self.pattern.t):
            self.pattern.clusters[slot].priced = self.pattern.clusters[slot].value
        self.pattern.gather_gradient()
        self.finished = self.stuck = self.arrived = self.last_step = False
        self.moved, self.offered, self.idle, self.steps, self.flops = True, 0, 0, 0, 0

    def run(self, double flops):
        """Work until `finished` or `stuck`, or until about `flops` more operations are spent."""
        cdef double limit = self.flops + flops
        with nogil:
            while not (self.finished or self.stuck) and self.flops < limit:
                if not self.arrived:
                    self.newton_step()
                elif self.last_step:
                    self.finished = True
                else:
                    self.split()
                self.stuck = self.steps > 50 * self.pattern.k + 1000

    cdef int open_clusters(self, const double[::1] x) except -1:
        """Make the pattern that of x. With rho = 0, variables that tie stay apart."""
        cdef const Py_ssize_t[::1] block = self.pattern.block
        cdef const double[::1] rho = self.pattern.rho
        by_value = descending_order(x)
        cdef int[::1] order = by_value[np.asarray(block)[by_value].argsort(kind="stable")].astype(np.intc)
        cdef int j, B, first = 0, k = self.pattern.k
        cdef double value
        cdef double[::1] floors = np.zeros(k)
        with nogil:
            for j in range(k):
                value, B = x[order[j]], <int> block[order[j]]
                if value != 0:
                    floors[self.pattern.t] += self.pattern.ridge[order[j]]
                if j + 1 < k and x[order[j + 1]] == value and block[order[j + 1]] == B and rho[B] > 0:
                    continue
                if value != 0:
                    self.pattern.open(&order[first], j + 1 - first, value, self.pattern.t + B + (value < 0))
                first = j + 1
            self.pattern.gather_gradient()
        return self.pattern.factor.decompose(floors)

    cdef void newton_step(self) noexcept nogil:
        cdef Cluster* clusters = self.pattern.clusters
        cdef int* ranking = &self.pattern.ranking[0]
        cdef int slot, rank, place, t = self.pattern.t
        self.pattern.update_pulls()
        for slot in range(t):
            self.work[slot] = -clusters[slot].smooth - clusters[slot].size * clusters[slot].pull
        cdef double curvature = self.pattern.factor.solve(&self.work[0])
        self.flops += 4.0 * t * t + 2000
        if not curvature > 0:
            self.arrived = True
            return
        for slot in range(t):
            clusters[slot].direction = self.work[slot]
        cdef Stop stop = self.search.search(curvature)
        self.steps += 1
        # Once every split is undone, a step only corrects rounding.
        self.moved |= stop.step > 0 and t > self.t_before

        for slot in range(t):
            clusters[slot].value += stop.step * clusters[slot].direction
            clusters[slot].smooth -= stop.step * (
                clusters[slot].smooth + clusters[slot].size * clusters[slot].pull
            )
        if stop.upper >= 0:
            self.pattern.merge(stop.upper, stop.lower)
        for rank in range(1, self.pattern.t + self.pattern.blocks):
            slot, place = ranking[rank], rank
            while place > 0 and is_below(&clusters[ranking[place - 1]], &clusters[slot]):
                ranking[place] = ranking[place - 1]
                place -= 1
            ranking[place] = slot
        self.idle = 0 if stop.upper >= 0 else self.idle + 1
        self.arrived = stop.straight or self.idle >= PATIENCE

    cdef void split(self) noexcept nogil:
        """Bring the gradient up to date, and split. With nothing to split, refine once and end."""
        cdef int t = self.pattern.t
        cdef double noise = DBL_EPSILON * self.pattern.update_gradient()
        # Offer more splits at once while most of them last.
        if self.offered and 2 * (t - self.t_before) > self.offered:
            self.batch = min(2 * self.batch, MOST_SPLITS)
        else:
            self.batch = max(self.batch * 3 // 4, FEWEST_SPLITS)
        # Splits made together can all be undone before any step is taken. One alone must descend.
        cdef int most = self.batch if self.moved else self.offered > 1
        self.offered = self.pricing.split(noise, most) if most else 0
        self.flops += 2.0 * self.offered * t * t + (40.0 + 2 * t) * self.pattern.k
        self.pattern.gather_gradient()
        self.t_before, self.last_step = t, self.offered == 0
        self.arrived = self.moved = False
        self.idle = 0
