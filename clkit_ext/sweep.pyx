"""One sweep of coordinate descent over clusters. Reference twin: none; the tests hold it to the optimum.

Each cluster in turn goes to its best value, given all the others. On the way it passes their values,
which are the kinks of p, and it merges with one if it stops there. Before it moves, a cluster sheds the
part that the forces tear off, as in the polish. The objective never rises, and ties and zeros are
exact. A sweep costs about one product with A and one with A^T, plus O(the kinks that are passed).
"""

import numpy as np

from libc.math cimport INFINITY, copysign, fabs

from clkit_ext.squares cimport Squares
from clkit_ext.sort cimport Entry, entries_of, entry_buffer, sort_entries


cdef struct Node:  # a cluster, in its block's list by falling value
    double value
    double size
    double lead  # the number of its block's coefficients below it, less the number above
    Node* beside[2]  # its neighbours below and above
    int first  # its variables are first, after[first], ... until -1. A zero cluster lists none.
    bint is_zero


cdef inline void link(Node* lower, Node* upper) noexcept nogil:
    lower.beside[1], upper.beside[0] = upper, lower


cdef inline void insert(Node* node, Node* origin, int way) noexcept nogil:
    """Put `node` next to `origin`: above it if `way` is 1, and below it if 0."""
    node.beside[way], node.beside[1 - way] = origin.beside[way], origin
    node.beside[way].beside[1 - way] = origin.beside[way] = node


cdef class Sweep:
    cdef Squares f
    cdef const double[::1] squares, sizes, beta, rho, reaches
    cdef const Py_ssize_t[::1] block, order, bounds
    cdef double[::1] slopes
    cdef int[::1] after, members, label
    cdef unsigned char[::1] seen, buffer, storage
    cdef Entry* ranked
    cdef Node* nodes  # three for each block (zero and the two ends), and then the others
    cdef Node* spare  # unused nodes, chained through beside[0]
    cdef Node* fresh  # the first that was never used
    cdef double* x
    cdef double worst

    def __init__(self, Squares f, squares, sizes, block, order, bounds):
        """Block B holds the variables order[bounds[B]:bounds[B + 1]]. `squares` is a positive diag(A^T A)."""
        cdef Py_ssize_t k = len(squares)
        self.f, self.squares, self.sizes = f, squares, sizes
        self.block, self.order, self.bounds = block, order, bounds
        self.after, self.members, self.label = np.empty((3, k), dtype=np.intc)
        self.slopes, self.seen = np.empty(k), np.empty(k, dtype=np.uint8)
        self.buffer = entry_buffer(2 * k + 2)
        self.storage = np.empty((k + 3 * len(bounds)) * sizeof(Node), dtype=np.uint8)
        self.ranked, self.nodes = entries_of(self.buffer), <Node*> &self.storage[0]

    def set_penalty(self, beta, rho, reaches):
        """`reaches` are positive. They are the units in which `run` measures each block's forces."""
        self.beta, self.rho, self.reaches = beta, rho, reaches

    def run(self, double[::1] x, double[::1] state, int sweeps):
        """Update x and the quadratic's state in place. Return the largest force of the last sweep."""
        cdef int j, B, k = <int> x.shape[0], blocks = <int> self.beta.shape[0]
        self.x, self.f.state = &x[0], &state[0]
        self.spare, self.fresh = NULL, self.nodes + 3 * blocks
        with nogil:
            for B in range(blocks):
                if self.rho[B] > 0:
                    self.list_clusters(B)
            for _ in range(sweeps):
                self.worst = 0
                self.seen[:] = False
                for j in range(k):
                    B = <int> self.block[j]
                    if self.rho[B] == 0:
                        self.threshold(j, B)
                    elif self.seen[j]:
                        continue
                    elif self.x[j] == 0:
                        self.visit_zero(j, B)
                    else:
                        self.visit(self.nodes + self.label[j], B)
                for B in range(blocks):
                    if self.rho[B] > 0:
                        self.free_crowds(B)
        return self.worst

    cdef inline void threshold(self, int j, int B) noexcept nogil:
        cdef double square = self.squares[j], size = self.sizes[j]
        cdef double pull = square * self.x[j] - self.f.slope(j)
        cdef double value = copysign(max(fabs(pull) - self.beta[B] * size, 0.0), pull) / square
        if value != self.x[j]:
            self.f.shift(j, value - self.x[j])
            self.worst = max(self.worst, fabs(value - self.x[j]) * square / (size * self.reaches[B]))
            self.x[j] = value + 0.0

    cdef Node* new_node(self, double value) noexcept nogil:
        cdef Node* node = self.spare if self.spare else self.fresh
        if self.spare:
            self.spare = node.beside[0]
        else:
            self.fresh += 1
        node.value, node.size, node.first, node.is_zero = value, 0, -1, False
        return node

    cdef inline void enrol(self, int j, Node* node) noexcept nogil:
        node.size += self.sizes[j]
        if not node.is_zero:
            self.after[j], node.first, self.label[j] = node.first, j, <int> (node - self.nodes)

    cdef void list_clusters(self, int B) noexcept nogil:
        cdef Node* zero = self.nodes + 3 * B
        cdef Node* node = zero + 1
        cdef Py_ssize_t i, j, count = 1
        cdef double lead = 0
        zero.value, zero.size, zero.is_zero, zero[1].value, zero[2].value = 0, 0, True, INFINITY, -INFINITY
        self.ranked[0] = Entry(0.0, -1)
        for i in range(self.bounds[B], self.bounds[B + 1]):
            j = self.order[i]
            lead += self.sizes[j]
            if self.x[j] == 0:
                zero.size += self.sizes[j]
            else:
                self.ranked[count] = Entry(self.x[j], j)
                count += 1
        sort_entries(self.ranked, count, self.ranked + count)
        for i in range(count):
            if self.ranked[i].value != node.value:
                link(zero if self.ranked[i].index < 0 else self.new_node(self.ranked[i].value), node)
                node = node.beside[0]
            if node != zero:
                self.enrol(<int> self.ranked[i].index, node)
        link(zero + 2, node)
        node = zero[1].beside[0]
        while node != zero + 2:
            node.lead, lead, node = lead - node.size, lead - 2 * node.size, node.beside[0]

    cdef Node* detach(self, Node* origin, const int* members, int count, int way) noexcept nogil:
        """A new cluster of these variables of `origin`, just above it if `way` is 1, or else below."""
        cdef Node* part = self.new_node(origin.value)
        cdef int i, sign = 2 * way - 1
        for i in range(count):
            self.enrol(members[i], part)
        origin.size -= part.size
        part.lead, origin.lead = origin.lead + sign * origin.size, origin.lead - sign * part.size
        insert(part, origin, way)
        return part

    cdef void move(
        self, Node* node, const int* members, int count, double slope, int side, int B
    ) noexcept nogil:
        """Take a cluster to its best value. `side` is +1 if it is listed above zero, and else -1."""
        cdef int i
        cdef double floor = 0, size = node.size, start = node.value, beta = self.beta[B], rho = self.rho[B]
        for i in range(count):
            floor += 1e-10 * self.squares[members[i]]
        cdef double curvature = self.squares[members[0]]
        if count > 1:
            curvature = max(self.f.curvature(members, count), floor)
        cdef double value = start - (slope + size * (side * beta + rho * node.lead)) / curvature
        # A cluster that stays looks towards zero, so that one which never left it goes back.
        cdef int way = value > start or (value == start and side < 0), sign = 2 * way - 1
        cdef Node* met = node.beside[way]
        cdef bint merges = False
        if sign * (value - met.value) >= 0:
            link(node.beside[0], node.beside[1])
            while sign * (value - met.value) >= 0 and fabs(met.value) < INFINITY:
                value -= sign * 2 * size * (rho * met.size + beta * met.is_zero) / curvature
                if sign * (value - met.value) <= 0:
                    merges, value = True, met.value
                    break
                node.lead += sign * 2 * met.size
                met.lead -= sign * 2 * size
                met = met.beside[way]
            if merges:
                met.lead -= sign * size
                for i in range(count):
                    self.enrol(members[i], met)
                node.beside[0], self.spare = self.spare, node
            else:
                insert(node, met, 1 - way)
        node.value = value
        if value != start:
            for i in range(count):
                self.f.shift(members[i], value - start)
                self.x[members[i]] = value
            self.worst = max(self.worst, fabs(value - start) * curvature / (size * self.reaches[B]))

    cdef void visit_zero(self, int j, int B) noexcept nogil:
        cdef Node* zero = self.nodes + 3 * B
        cdef double slope = self.f.slope(j), force = -slope / self.sizes[j] - self.rho[B] * zero.lead
        self.slopes[j] = slope
        if fabs(force) > self.beta[B] + self.rho[B] * (zero.size - self.sizes[j]):
            self.move(self.detach(zero, &j, 1, force > 0), &j, 1, slope, 1 if force > 0 else -1, B)

    cdef void visit(self, Node* node, int B) noexcept nogil:
        """Move a non-zero cluster, or the part of it that gains most by leaving."""
        cdef int* members = &self.members[0]
        cdef int i, j = node.first, count = 0, cut = 0, side = 1 if node.value > 0 else -1
        cdef double slope = 0, size = 0, part = 0, gain, best = 0
        while j >= 0:
            members[count], self.seen[j], self.slopes[j] = j, True, self.f.slope(j)
            slope += self.slopes[j]
            j, count = self.after[j], count + 1
        cdef int way = -slope > node.size * (side * self.beta[B] + self.rho[B] * node.lead)
        cdef int sign = 2 * way - 1
        if count > 1:
            for i in range(count):
                self.ranked[i] = Entry(-sign * self.slopes[members[i]] / self.sizes[members[i]], members[i])
            sort_entries(self.ranked, count, self.ranked + count)
            for i in range(count):
                j = members[i] = <int> self.ranked[i].index
                size += self.sizes[j]
                part += self.slopes[j]
                gain = sign * (slope * size / node.size - part) - self.rho[B] * size * (node.size - size)
                if gain > best and i + 1 < count:
                    best, cut = gain, i + 1
        if cut:
            slope, node.first = 0, -1
            for i in range(cut):
                slope += self.slopes[members[i]]
            for i in range(cut, count):
                self.after[members[i]], node.first = node.first, members[i]
            node, count = self.detach(node, members, cut, way), cut
        self.move(node, members, count, slope, side, B)

    cdef void free_crowds(self, int B) noexcept nogil:
        """Let the zeros go that can only leave together. This sweep's slopes choose them."""
        cdef Node* zero = self.nodes + 3 * B
        cdef int* members = &self.members[0]
        cdef Py_ssize_t i
        cdef int j, way, sign, cut, count = 0
        cdef double size, total, gain, best
        for i in range(self.bounds[B], self.bounds[B + 1]):
            j = <int> self.order[i]
            if self.x[j] == 0:
                self.ranked[count] = Entry(-self.slopes[j] / self.sizes[j], j)
                count += 1
        sort_entries(self.ranked, count, self.ranked + count)
        for way in range(2):
            sign, cut, size, total, best = 2 * way - 1, 0, 0, 0, 0
            for i in range(count):
                j = members[i] = <int> self.ranked[i if way else count - 1 - i].index
                if self.x[j] != 0:  # it has just left the other way
                    break
                size += self.sizes[j]
                total -= sign * self.slopes[j]
                gain = total - size * (self.beta[B] + self.rho[B] * (zero.size - size + sign * zero.lead))
                if gain > 0 and gain * gain > best * size:
                    best, cut = gain * gain / size, <int> i + 1
            if cut:
                total = 0
                for i in range(cut):
                    total += self.f.slope(members[i])
                self.move(self.detach(zero, members, cut, way), members, cut, total, sign, B)
