"""Prox_p and the blocks of its Jacobian, from one sort. Reference twins: `prox`, `jacobian`.

The cost is O(n), and only the entries that may come out non-zero are sorted. With `sizes`, entry j
stands for sizes[j] coefficients that are held equal. `prox_by_block` does the same within each block
of the penalty. Its twins are `block_prox` and `block_jacobian`.
"""

import numpy as np

from libc.math cimport copysign, fabs

from clkit_ext.pava cimport Block, pool
from clkit_ext.screen cimport Tails, sort_tails
from clkit_ext.sort cimport Entry, entries_of, entry_buffer, sort_entries, sort_vector

cdef enum:
    LONG = 128  # a shorter block is sorted whole


cdef struct Output:
    double* x  # all zero on entry
    Py_ssize_t* members  # NULL if the blocks are not wanted
    Py_ssize_t* starts
    Py_ssize_t blocks


cdef inline void emit(Output* out, const Entry* entries, Py_ssize_t count, double value) noexcept nogil:
    cdef Py_ssize_t i, start
    out.x[entries[0].index] = value  # most blocks have one entry, and so skip the loop's set-up
    for i in range(1, count):
        out.x[entries[i].index] = value
    if out.members:
        start = out.starts[out.blocks]
        for i in range(count):
            out.members[start + i] = entries[i].index
        out.blocks += 1
        out.starts[out.blocks] = start + count


cdef void threshold_run(
    const Entry* entries, Py_ssize_t count, double balance, int side,
    double beta, double rho, const double* sizes, Block* blocks, Output* out,
) noexcept nogil:
    """Pool a sorted run, and soft-threshold its blocks.

    `balance` is the number of coefficients from the run's start downwards, less those above it.
    A run that is only the upper or lower tail (side +1 or -1) is trusted for that sign alone.
    """
    cdef Py_ssize_t j, length
    cdef double mean, size, left
    cdef Output local = out[0]  # unlike `out`, this can stay in registers
    for j in range(pool(entries, count, rho, sizes, blocks)):
        size = blocks[j].size
        length = <Py_ssize_t> size
        if sizes:
            length, left = 0, size
            while left > 0:  # exact, since sizes are whole numbers
                left -= sizes[entries[length].index]
                length += 1
        mean = blocks[j].total / size - rho * (balance - size)
        if fabs(mean) > beta and mean * side >= 0:
            emit(&local, entries, length, mean - copysign(beta, mean))
        balance -= 2 * size
        entries += length
    out[0] = local


cdef inline void threshold_entry(Py_ssize_t index, double value, double beta, Output* out) noexcept nogil:
    """With rho = 0 nothing is pooled, not even entries that tie."""
    cdef Entry single
    if fabs(value) > beta:
        single.index = index
        emit(out, &single, 1, value - copysign(beta, value))


cdef void threshold_tails(
    const Entry* entries, Tails tails, Py_ssize_t n, double beta, double rho, Block* blocks, Output* out
) noexcept nogil:
    cdef Py_ssize_t bottom = tails.count - tails.top
    if tails.count == n:
        threshold_run(entries, n, n, 0, beta, rho, NULL, blocks, out)
    else:
        threshold_run(entries, tails.top, n, 1, beta, rho, NULL, blocks, out)
        threshold_run(entries + tails.top, bottom, 2 * bottom - n, -1, beta, rho, NULL, blocks, out)


cdef unsigned char[::1] workspace(Py_ssize_t n):
    """n entries, and then the sort's scratch space, which is free again when the blocks need it."""
    return entry_buffer(n + (n * sizeof(Block)) // sizeof(Entry) + 1)


cdef int fill(const double[::1] y, double beta, double rho, const double[::1] sizes, Output* out) except -1:
    cdef Py_ssize_t i, n = y.shape[0]
    if rho == 0:
        with nogil:
            for i in range(n):
                threshold_entry(i, y[i], beta, out)
        return 0

    cdef unsigned char[::1] buffer = workspace(n)
    cdef Entry* entries = entries_of(buffer)
    cdef Block* blocks = <Block*> (entries + n)
    cdef Tails tails
    cdef double total = 0
    with nogil:
        if sizes is not None:
            for i in range(n):
                total += sizes[i]
            sort_vector(&y[0], n, entries, entries + n)
            threshold_run(entries, n, total, 0, beta, rho, &sizes[0], blocks, out)
        else:
            tails = sort_tails(&y[0], n, beta, rho, entries, entries + n)
            threshold_tails(entries, tails, n, beta, rho, blocks, out)
    return 0


def prox(const double[::1] y, double beta, double rho, const double[::1] sizes=None):
    """Prox_p(y)."""
    x = np.zeros(y.shape[0])
    cdef double[::1] x_view = x
    cdef Output out = Output(&x_view[0], NULL, NULL, 0)
    fill(y, beta, rho, sizes, &out)
    return x


def prox_blocks(const double[::1] y, double beta, double rho, const double[::1] sizes=None):
    """Prox_p(y), and its non-zero blocks: block j is members[starts[j]:starts[j + 1]]."""
    cdef Py_ssize_t n = y.shape[0]
    x, members, starts = np.zeros(n), np.empty(n, dtype=np.intp), np.empty(n + 1, dtype=np.intp)
    cdef double[::1] x_view = x
    cdef Py_ssize_t[::1] members_view = members, starts_view = starts
    cdef Output out = Output(&x_view[0], &members_view[0], &starts_view[0], 0)
    starts_view[0] = 0
    fill(y, beta, rho, sizes, &out)
    return x, members[:starts_view[out.blocks]].copy(), starts[:out.blocks + 1].copy()


def prox_by_block(
    const double[::1] y, const Py_ssize_t[::1] order, const Py_ssize_t[::1] bounds,
    const double[::1] beta, const double[::1] rho, const double[::1] sizes, bint with_jacobian,
):
    """As `prox_blocks`, when the penalty's block B holds the entries order[bounds[B]:bounds[B + 1]]."""
    cdef Py_ssize_t i, B, count, longest = 0, n = y.shape[0], room = n if with_jacobian else 0
    for B in range(beta.shape[0]):
        if rho[B] > 0:
            longest = max(longest, bounds[B + 1] - bounds[B])
    x, members, starts = np.zeros(n), np.empty(room + 1, dtype=np.intp), np.empty(room + 1, dtype=np.intp)
    cdef double[::1] x_view = x, values = np.empty(longest + 1)
    cdef Py_ssize_t[::1] members_view = members, starts_view = starts
    cdef Output out = Output(&x_view[0], NULL, &starts_view[0], 0)
    if with_jacobian:
        out.members = &members_view[0]
    cdef unsigned char[::1] buffer = workspace(longest)
    cdef Entry* entries = entries_of(buffer)
    cdef Block* blocks = <Block*> (entries + longest)
    cdef const double* weights = NULL if sizes is None else <double*> &sizes[0]
    cdef const Py_ssize_t* places
    cdef Tails tails
    cdef double total
    starts_view[0] = 0
    with nogil:
        for B in range(beta.shape[0]):
            places, count = &order[0] + bounds[B], bounds[B + 1] - bounds[B]
            if rho[B] == 0 or count <= 1:
                # Where nothing is penalised the prox is the identity, and so is M, even at zero.
                for i in range(count):
                    if beta[B] == 0:
                        entries[0].index = places[i]
                        emit(&out, entries, 1, y[places[i]])
                    else:
                        threshold_entry(places[i], y[places[i]], beta[B], &out)
            elif weights or count < LONG:
                total = 0
                for i in range(count):
                    entries[i] = Entry(y[places[i]], places[i])
                    total += weights[places[i]] if weights else 1.0
                sort_entries(entries, count, entries + longest)
                threshold_run(entries, count, total, 0, beta[B], rho[B], weights, blocks, &out)
            else:
                for i in range(count):
                    values[i] = y[places[i]]
                tails = sort_tails(&values[0], count, beta[B], rho[B], entries, entries + longest)
                for i in range(tails.count):
                    entries[i].index = places[entries[i].index]
                threshold_tails(entries, tails, count, beta[B], rho[B], blocks, &out)
    return x, members[:starts_view[out.blocks]], starts[:out.blocks + 1]
