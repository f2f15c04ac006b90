"""A quadratic in the effects of a table's terms, which can be changed one term at a time.

Term j owns the effects x[starts[j]:starts[j + 1]]. The first term is the intercept, the numbers
follow, and then the factors. A row has one level of each factor, so a term's own block of the
Hessian is diagonal: it is `weights`. The *force* is minus the gradient.
"""

import numpy as np

cdef double ROUNDING = 1e-26  # the target has unit size, so a shorter step is not worth a pass


cdef class Quadratic:
    """x is changed in place, and the force follows it."""

    def __init__(self, starts, kinds, weights, x):
        self.starts, self.kinds, self.weights, self.x = starts, kinds, weights, x
        self.terms, self.widest = len(kinds), np.diff(starts).max()
        self.step = np.empty(self.widest)

    cdef void forces(self, Py_ssize_t term, double* out) noexcept nogil:
        """The force on each of the term's effects."""

    cdef void push(self, Py_ssize_t term, const double* step) noexcept nogil:
        """Update the force for a step in the term's effects."""

    cdef void pulls(self, Py_ssize_t term, double* out) noexcept nogil:
        """The force if the term's effects were zero. Over a level's weight, that is its best effect."""
        cdef Py_ssize_t k, first = self.starts[term]
        self.forces(term, out)
        for k in range(self.starts[term + 1] - first):
            out[k] += self.weights[first + k] * self.x[first + k]

    cdef double assign(self, Py_ssize_t term, const double* values) noexcept nogil:
        """Give the term new effects, and return the step's squared length in the Hessian's norm.

        A factor's mean goes to the intercept. A level with no weight is left at that mean.
        """
        cdef Py_ssize_t k, first = self.starts[term], size = self.starts[term + 1] - first
        cdef const double* w = &self.weights[first]
        cdef double* x = &self.x[first]
        cdef double length = 0, total = 0, mean = 0, anchor = 0
        for k in range(size):
            self.step[k] = values[k] - x[k] if w[k] > 0 else 0
            length += w[k] * self.step[k] * self.step[k]
        if self.kinds[term] != NUMBER:
            for k in range(size):
                if w[k] > 0:
                    if total == 0:
                        anchor = values[k]  # so that equal values end exactly at zero
                    total += w[k]
                    mean += w[k] * (values[k] - anchor)
            mean = anchor + mean / total if total > 0 else 0
        if length > ROUNDING:
            self.push(term, &self.step[0])
        for k in range(size):
            x[k] = values[k] - mean if w[k] > 0 else 0
        self.x[0] += mean
        return length

    def all_forces(self):
        """The force on every effect."""
        cdef Py_ssize_t term
        cdef double[::1] out = np.empty(self.x.shape[0])
        with nogil:
            for term in range(self.terms):
                self.forces(term, &out[self.starts[term]])
        return out.base

    def move_to(self, const double[::1] x):
        """Set every effect."""
        cdef Py_ssize_t term
        with nogil:
            for term in range(self.terms):
                self.assign(term, &x[self.starts[term]])


cdef class RowQuadratic(Quadratic):
    """Held as each row's curvature and weighted residual. A term costs one pass over its column."""

    def __init__(self, starts, kinds, weights, x, numbers, codes, curvature, residual):
        super().__init__(starts, kinds, weights, x)
        self.numbers, self.codes, self.curvature, self.residual = numbers, codes, curvature, residual

    cdef void forces(self, Py_ssize_t term, double* out) noexcept nogil:
        cdef Py_ssize_t i, m = self.residual.shape[0]
        cdef const double* r = &self.residual[0]
        cdef const int32_t* code
        if self.kinds[term] == NUMBER:
            out[0] = dot(&self.numbers[term, 0], r, m)
            return
        code = &self.codes[term - self.numbers.shape[0], 0]
        for i in range(self.starts[term + 1] - self.starts[term]):
            out[i] = 0
        for i in range(m):
            out[code[i]] += r[i]

    cdef void push(self, Py_ssize_t term, const double* step) noexcept nogil:
        cdef Py_ssize_t i, m = self.residual.shape[0]
        cdef double* r = &self.residual[0]
        cdef const double* w = &self.curvature[0]
        cdef const double* number
        cdef const int32_t* code
        cdef double first = step[0]
        if self.kinds[term] == NUMBER:
            number = &self.numbers[term, 0]
            for i in range(m):
                r[i] -= w[i] * number[i] * first
        else:
            code = &self.codes[term - self.numbers.shape[0], 0]
            for i in range(m):
                r[i] -= w[i] * step[code[i]]


cdef class GramQuadratic(Quadratic):
    """Held as the force, and as the Hessian's columns for all terms but a last, widest factor.

    The block that is left out is diagonal, so memory grows only linearly with that factor's levels.
    The force on that factor follows the other terms only when it is asked for, in one orderly read.
    """

    def __init__(self, starts, kinds, weights, x, slab, force):
        super().__init__(starts, kinds, weights, x)
        self.slab, self.force, self.pending = slab, force, np.zeros(slab.shape[1])

    cdef void forces(self, Py_ssize_t term, double* out) noexcept nogil:
        cdef Py_ssize_t k, first = self.starts[term], width = self.slab.shape[1]
        if first >= width and self.is_behind:
            for k in range(width, self.slab.shape[0]):
                self.force[k] -= dot(&self.slab[k, 0], &self.pending[0], width)
            for k in range(width):
                self.pending[k] = 0
            self.is_behind = False
        for k in range(self.starts[term + 1] - first):
            out[k] = self.force[first + k]

    cdef void push(self, Py_ssize_t term, const double* step) noexcept nogil:
        cdef Py_ssize_t i, k, width = self.slab.shape[1]
        cdef Py_ssize_t first = self.starts[term], size = self.starts[term + 1] - first
        cdef double* force = &self.force[0]
        cdef const double* row
        cdef double move
        for k in range(size):
            row, move = &self.slab[first + k, 0], step[k]
            if move != 0:
                for i in range(width):
                    force[i] -= move * row[i]
        if first >= width:
            for k in range(size):
                force[first + k] -= self.weights[first + k] * step[k]
        else:
            for k in range(size):
                self.pending[first + k] += step[k]
            self.is_behind = True


cdef inline double dot(const double* u, const double* v, Py_ssize_t n) noexcept nogil:
    """Four running sums, since one would wait for each addition."""
    cdef double a = 0, b = 0, c = 0, d = 0
    cdef Py_ssize_t i
    for i in range(0, n - 3, 4):
        a += u[i] * v[i]
        b += u[i + 1] * v[i + 1]
        c += u[i + 2] * v[i + 2]
        d += u[i + 3] * v[i + 3]
    for i in range(n - n % 4, n):
        a += u[i] * v[i]
    return (a + b) + (c + d)
