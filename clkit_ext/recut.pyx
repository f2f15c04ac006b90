"""Cut each factor's levels into groups afresh, with the other terms held.

The cut minimises twice the quadratic, plus `price` for each group, less log_gamma[its size]. Groups
are runs of the levels, sorted by their own best effects, and dynamic programming finds the best
runs. A nominal factor is cut only at 2·PLACES places, so past that its cost is that of a sort.

Reference twin: `levels.best_cut`.
"""

import numpy as np

from libc.math cimport INFINITY, fabs, floor
from libc.stdint cimport int64_t

from clkit_ext.quadratic cimport NOMINAL, NUMBER, Quadratic
from clkit_ext.sort cimport Entry, entries_of, entry_buffer, sort_entries

cdef Py_ssize_t PLACES = 128
cdef double TIE = 1e-9  # of two cuts this close in cost the first wins, whatever the rounding


cdef class Cutter:
    """`ends` lists the places where a group may end, and `pulls` and `weights` the sums up to each."""

    cdef double[::1] pull, value, pulls, weights, least
    cdef int64_t[::1] ends, begins
    cdef unsigned char[::1] buffer, scratch

    def __init__(self, Py_ssize_t widest):
        self.pull, self.value, self.pulls, self.weights, self.least = np.zeros((5, widest + 1))
        self.ends, self.begins = np.zeros((2, widest + 1), np.int64)
        self.buffer, self.scratch = entry_buffer(widest), entry_buffer(widest)

    cdef Py_ssize_t arrange(self, const double* w, Py_ssize_t size, bint nominal) noexcept nogil:
        """Return the number of places. They are evenly spaced in rank, and again in effect."""
        cdef Entry* entries = entries_of(self.buffer)
        cdef Py_ssize_t i, n = 0, places = 0, stride
        cdef double pull = 0, weight = 0, per_effect, tied, this = 0, following = 0
        cdef bint is_due = False
        for i in range(size):
            if w[i] > 0:
                entries[n] = Entry(self.pull[i] / w[i], i)
                n += 1
        if not n:
            return 0
        if nominal:
            sort_entries(entries, n, entries_of(self.scratch))
        stride = 1 + (n - 1) // PLACES if nominal else 1
        per_effect = PLACES / (entries[0].value - entries[n - 1].value + 1e-300)
        tied = TIE * max(fabs(entries[0].value), fabs(entries[n - 1].value))
        for i in range(n):
            pull += self.pull[entries[i].index]
            weight += w[entries[i].index]
            if i < n - 1:
                this, following = entries[i].value, entries[i + 1].value
                is_due |= i % stride == 0 or floor(this * per_effect) != floor(following * per_effect)
            # Levels that are tied are in an order that rounding chose, so a place waits for their end.
            if i == n - 1 or not nominal or (is_due and this - following > tied):
                is_due = False
                places += 1
                self.ends[places], self.pulls[places], self.weights[places] = i + 1, pull, weight
        return places

    cdef void cut(self, Py_ssize_t places, double price, const double* log_gamma) noexcept nogil:
        cdef Entry* entries = entries_of(self.buffer)
        cdef Py_ssize_t i, start, end
        cdef double cost, total
        for end in range(1, places + 1):
            self.least[end] = INFINITY
            for start in range(end):
                total = self.pulls[end] - self.pulls[start]
                cost = self.least[start] + price - total * total / (self.weights[end] - self.weights[start])
                if log_gamma:
                    cost -= log_gamma[self.ends[end] - self.ends[start]]
                if cost + TIE * price < self.least[end]:
                    self.least[end], self.begins[end] = cost, start
        end = places
        while end:
            start = self.begins[end]
            total = (self.pulls[end] - self.pulls[start]) / (self.weights[end] - self.weights[start])
            for i in range(self.ends[start], self.ends[end]):
                self.value[entries[i].index] = total
            end = start


def recut(
    Quadratic quadratic,
    const double[::1] prices,
    const double[::1] log_gamma,
    double tol,
    Py_ssize_t max_sweeps,
):
    """Sweep until the steps' squared lengths sum to at most `tol`.

    A term whose price is negative is held, and one whose price is zero gets its best effects. A
    number is zero unless it gains its price.
    """
    cdef Cutter cutter = Cutter(quadratic.widest)
    cdef Py_ssize_t term, k, size, sweep = 0
    cdef double moved = INFINITY, price
    cdef const double* w
    cdef bint nominal
    with nogil:
        while sweep < max_sweeps and moved > tol:
            sweep, moved = sweep + 1, 0
            for term in range(quadratic.terms):
                price, nominal = prices[term], quadratic.kinds[term] == NOMINAL
                if price < 0:
                    continue
                quadratic.pulls(term, &cutter.pull[0])
                w = &quadratic.weights[quadratic.starts[term]]
                size = quadratic.starts[term + 1] - quadratic.starts[term]
                if price == 0 or quadratic.kinds[term] == NUMBER:
                    for k in range(size):
                        cutter.value[k] = cutter.pull[k] / w[k] if w[k] > 0 else 0
                        if cutter.value[k] * cutter.pull[k] < price:
                            cutter.value[k] = 0
                else:
                    cutter.cut(cutter.arrange(w, size, nominal), price, &log_gamma[0] if nominal else NULL)
                moved += quadratic.assign(term, &cutter.value[0])
