"""Block descent: minimise a quadratic plus each term's penalty, exactly in one term at a time.

A number x costs ρ|x|, a nominal factor ρ Σ_{j<k} |x_j − x_k|, and an ordinal one ρ Σ |x_{k+1} − x_k|.
A factor is solved by splitting. Put its levels at their common best value, and find the set that
gains most by rising. At the optimum that set lies above the others, so the penalty between the two
is linear, and each part is the same problem again. That costs a sort for each split.

Reference twin: `levels.fuse_levels`.
"""

import numpy as np

from libc.math cimport copysign, fabs
from libc.stdint cimport int64_t

from clkit_ext.quadratic cimport NOMINAL, NUMBER, Quadratic
from clkit_ext.sort cimport Entry, entries_of, entry_buffer, sort_entries

cdef double TIE = 1e-10  # a gain this small beside the penalty is rounding


cdef class Levels:
    """One factor's levels that have weight: `order` lists them, and splits rearrange it."""

    cdef double[::1] pull, value
    cdef const double* weight
    cdef int64_t[::1] order, pending, rises
    cdef unsigned char[::1] entries, scratch
    cdef Py_ssize_t count

    def __init__(self, Py_ssize_t widest):
        self.pull, self.value = np.empty(widest), np.zeros(widest)
        self.order, self.rises = np.empty(widest, np.int64), np.empty(widest, np.int64)
        self.pending = np.empty(2 * widest + 2, np.int64)
        self.entries, self.scratch = entry_buffer(widest), entry_buffer(widest)

    cdef void load(self, Quadratic quadratic, Py_ssize_t term) noexcept nogil:
        cdef Py_ssize_t k
        quadratic.pulls(term, &self.pull[0])
        self.weight, self.count = &quadratic.weights[quadratic.starts[term]], 0
        for k in range(quadratic.starts[term + 1] - quadratic.starts[term]):
            if self.weight[k] > 0:
                self.order[self.count] = k
                self.count += 1

    cdef double settle(self, Py_ssize_t start, Py_ssize_t end) noexcept nogil:
        """Put order[start:end] at their common best value, and return it."""
        cdef double pull = 0, weight = 0
        cdef Py_ssize_t i
        for i in range(start, end):
            pull += self.pull[self.order[i]]
            weight += self.weight[self.order[i]]
        for i in range(start, end):
            self.value[self.order[i]] = pull / weight
        return pull / weight

    cdef Entry* by_force(self, Py_ssize_t start, Py_ssize_t end) noexcept nogil:
        """The forces on order[start:end] at their common value, largest first."""
        cdef Entry* entries = entries_of(self.entries)
        cdef double common = self.settle(start, end)
        cdef Py_ssize_t i, k
        for i in range(start, end):
            k = self.order[i]
            entries[i - start] = Entry(self.pull[k] - self.weight[k] * common, k)
        sort_entries(entries, end - start, entries_of(self.scratch))
        return entries

    cdef double strength(self, int64_t kind) noexcept nogil:
        """The least ρ at which the term has no effect: the dual norm of its force."""
        cdef double lifted = 0, best = 0, common
        cdef Py_ssize_t q, n = self.count
        cdef Entry* entries
        if kind == NUMBER:
            return fabs(self.pull[0])
        if kind == NOMINAL:
            entries = self.by_force(0, n)
            for q in range(1, n):
                lifted += entries[q - 1].value
                best = max(best, lifted / (q * (n - q)))
            return best
        common = self.settle(0, n)
        for q in range(n - 1):
            lifted += self.pull[self.order[q]] - self.weight[self.order[q]] * common
            best = max(best, fabs(lifted))
        return best

    cdef bint fuse(self, int64_t kind, double rho) noexcept nogil:
        """Fill `value` with the minimiser, and say whether the term has an effect."""
        cdef Py_ssize_t start, end, parts = 0, top = 2  # `pending` is a stack of the parts to be solved
        if kind == NUMBER:
            self.value[0] = copysign(max(fabs(self.pull[0]) - rho, 0), self.pull[0]) / self.weight[0]
            return self.value[0] != 0
        self.pending[0], self.pending[1] = 0, self.count
        while top:
            top, parts = top - 2, parts + 1
            start, end = self.pending[top], self.pending[top + 1]
            if end - start == 1:
                self.settle(start, end)
            elif kind == NOMINAL:
                top = self.split_set(start, end, rho, top)
            else:
                top = self.split_chain(start, end, rho, top)
        return parts > 1

    cdef Py_ssize_t split_set(
        self, Py_ssize_t start, Py_ssize_t end, double rho, Py_ssize_t top
    ) noexcept nogil:
        """Lifting q of n levels gains their force and costs ρq(n − q)."""
        cdef Entry* entries = self.by_force(start, end)
        cdef Py_ssize_t q, risers = 0, n = end - start
        cdef double lifted = 0, best = TIE * rho * n
        for q in range(1, n):
            lifted += entries[q - 1].value
            if lifted - rho * q * (n - q) > best:
                best, risers = lifted - rho * q * (n - q), q
        if not risers:
            return top
        for q in range(n):
            self.order[start + q] = entries[q].index
            self.pull[entries[q].index] += rho * (risers - n if q < risers else risers)
        self.pending[top], self.pending[top + 1] = start, start + risers
        self.pending[top + 2], self.pending[top + 3] = start + risers, end
        return top + 4

    cdef Py_ssize_t split_chain(
        self, Py_ssize_t start, Py_ssize_t end, double rho, Py_ssize_t top
    ) noexcept nogil:
        """Lifting a set costs ρ for each of its borders. Viterbi's recursion finds the best set."""
        cdef double common = self.settle(start, end), lead = 0, toll = rho * (1 + TIE)
        cdef Entry* leads = entries_of(self.entries)  # the best gain if a level rises, less that if not
        cdef Py_ssize_t i, k, first = start
        for i in range(start, end):
            k = self.order[i]
            lead = min(max(lead, -toll), toll) + self.pull[k] - self.weight[k] * common
            leads[i].value = lead
        self.rises[end - 1] = lead > 0
        for i in range(end - 2, start - 1, -1):
            self.rises[i] = leads[i].value > 0 if fabs(leads[i].value) > toll else self.rises[i + 1]
        for i in range(start + 1, end + 1):
            if i < end and self.rises[i] == self.rises[i - 1]:
                continue
            if i < end:
                self.pull[self.order[i]] += rho if self.rises[i - 1] else -rho
                self.pull[self.order[i - 1]] -= rho if self.rises[i - 1] else -rho
            if i - first < end - start:
                self.pending[top], self.pending[top + 1] = first, i
                top += 2
            first = i
        return top


def descend(Quadratic quadratic, const double[::1] rho, double tol, Py_ssize_t max_sweeps):
    """Sweep until the steps' squared lengths sum to at most `tol`. Return the first sweep's sum.

    Between full sweeps, the terms with no effect are skipped.
    """
    cdef Levels levels = Levels(quadratic.widest)
    cdef unsigned char[::1] active = np.ones(quadratic.terms, np.uint8)
    cdef Py_ssize_t term, sweep
    cdef double moved, first = 0
    cdef bint full = True
    with nogil:
        for sweep in range(1, max_sweeps + 1):
            moved = 0
            for term in range(quadratic.terms):
                if full or active[term]:
                    levels.load(quadratic, term)
                    active[term] = levels.count and levels.fuse(quadratic.kinds[term], rho[term])
                    moved += quadratic.assign(term, &levels.value[0])
            if sweep == 1:
                first = moved
            if moved <= tol and full:
                break
            full = moved <= tol or sweep % 8 == 0
    return first


def strengths(Quadratic quadratic):
    """For each term, the least ρ at which it would have no effect, with the other terms held."""
    cdef Levels levels = Levels(quadratic.widest)
    cdef double[::1] out = np.zeros(quadratic.terms)
    cdef Py_ssize_t term
    with nogil:
        for term in range(quadratic.terms):
            levels.load(quadratic, term)
            if levels.count:
                out[term] = levels.strength(quadratic.kinds[term])
    return out.base
