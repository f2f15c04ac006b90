"""The penalty p and its dual norm, each in O(n). Reference twins: `penalty`, `dual_norm`.

With `sizes`, entry j stands for sizes[j] equal entries. The functions `by_block` do the same within
each block. Their twins are `block_penalty` and `block_dual_norm`.
"""

import numpy as np

from libc.math cimport fabs

from clkit_ext.screen cimport Tails, sort_tails
from clkit_ext.sort cimport Entry, entries_of, entry_buffer, sort_entries, sort_vector


cdef double penalty_of(
    const double* x, const Py_ssize_t* places, Py_ssize_t n, double beta, double rho, const double* sizes,
    Entry* entries,
) noexcept nogil:
    """p of the n entries of x at `places`, or of the first n. Only the non-zero entries are sorted.

    Each step between neighbours in sorted order is counted once for every pair that spans it, so
    all terms are non-negative and nothing cancels.
    """
    cdef Py_ssize_t i, j, count = 0
    cdef double size, total = n, nonzero = 0, above = 0, absolute = 0, pairwise = 0
    if sizes:
        total = 0
        for i in range(n):
            total += sizes[places[i] if places else i]
    for i in range(n):
        j = places[i] if places else i
        if x[j] != 0:
            size = sizes[j] if sizes else 1.0
            absolute += size * fabs(x[j])
            nonzero += size
            entries[count] = Entry(x[j], <Py_ssize_t> size)
            count += 1
    if rho > 0:
        entries[count] = Entry(0.0, <Py_ssize_t> (total - nonzero))
        sort_entries(entries, count + 1, entries + count + 1)
        for i in range(count):
            above += entries[i].index
            pairwise += (entries[i].value - entries[i + 1].value) * (above * (total - above))
    return beta * absolute + rho * pairwise


def penalty(const double[::1] x, double beta, double rho, const double[::1] sizes=None):
    """p(x)."""
    cdef unsigned char[::1] buffer = entry_buffer(2 * x.shape[0] + 2)
    cdef const double* weights = NULL if sizes is None else <double*> &sizes[0]
    cdef double value
    with nogil:
        value = penalty_of(&x[0], NULL, x.shape[0], beta, rho, weights, entries_of(buffer))
    return value


def penalty_by_block(
    const double[::1] x, const Py_ssize_t[::1] order, const Py_ssize_t[::1] bounds,
    const double[::1] beta, const double[::1] rho, const double[::1] sizes,
):
    """Each block's penalty. Block B holds the entries order[bounds[B]:bounds[B + 1]]."""
    values = np.empty(beta.shape[0])
    cdef double[::1] out = values
    cdef unsigned char[::1] buffer = entry_buffer(2 * x.shape[0] + 2)
    cdef Entry* entries = entries_of(buffer)
    cdef const double* weights = NULL if sizes is None else <double*> &sizes[0]
    cdef Py_ssize_t B, count
    with nogil:
        for B in range(beta.shape[0]):
            count = bounds[B + 1] - bounds[B]
            out[B] = penalty_of(&x[0], &order[0] + bounds[B], count, beta[B], rho[B], weights, entries)
    return values


cdef double best_ratio(
    const Entry* first, Py_ssize_t count, int step, double n, double beta, double rho, const double* sizes
) noexcept nogil:
    """The largest (sum of k entries) / F(k) for k < n, read forwards or, negated, backwards."""
    cdef Py_ssize_t i
    cdef double size, k = 0, total = 0, best = 0, bound
    for i in range(count):
        size = sizes[first[i * step].index] if sizes else 1.0
        k += size
        total += step * size * first[i * step].value
        bound = k * (beta + rho * (n - k))
        if total > best * bound and k < n:
            best = total / bound
    return best


cdef double proper_norm_of(
    const double* u, Py_ssize_t n, double beta, double rho, const double* sizes, Entry* entries
) noexcept nogil:
    cdef Py_ssize_t i
    cdef double found, total = 0, best = 0
    cdef Tails tails
    if sizes:
        for i in range(n):
            total += sizes[i]
        sort_vector(u, n, entries, entries + n)
        return max(
            best_ratio(entries, n, 1, total, beta, rho, sizes),
            best_ratio(entries + n - 1, n, -1, total, beta, rho, sizes),
        )
    if n <= 1:
        return 0
    for i in range(n):
        best = max(best, fabs(u[i]))
    best /= beta + rho * (n - 1)
    # If some k beats `best`, one does within the support of the prox of best * p. Where F
    # increases, the best k of all lies there too, and one round is enough.
    while rho > 0 and best > 0:
        tails = sort_tails(u, n, best * beta, best * rho, entries, entries + n)
        found = max(
            best_ratio(entries, tails.top, 1, n, beta, rho, NULL),
            best_ratio(
                entries + tails.count - 1, n if tails.count == n else tails.count - tails.top,
                -1, n, beta, rho, NULL,
            ),
        )
        if found <= best:
            break
        best = found
        if tails.count == n or beta >= rho * (n - 1):
            break
    return best


def proper_dual_norm(const double[::1] u, double beta, double rho, const double[::1] sizes=None):
    """The dual norm's maximum over k < n. The term k = n, |sum(u)| / (n beta), is the caller's."""
    cdef unsigned char[::1] buffer = entry_buffer(2 * u.shape[0])
    cdef const double* weights = NULL if sizes is None else <double*> &sizes[0]
    cdef double value
    with nogil:
        value = proper_norm_of(&u[0], u.shape[0], beta, rho, weights, entries_of(buffer))
    return value


def dual_norm_by_block(
    const double[::1] u, const Py_ssize_t[::1] bounds,
    const double[::1] beta, const double[::1] rho, const double[::1] sizes,
):
    """The dual norm of each block u[bounds[B]:bounds[B + 1]], over the k with F(k) > 0."""
    norms = np.zeros(beta.shape[0])
    cdef double[::1] out = norms
    cdef unsigned char[::1] buffer = entry_buffer(2 * u.shape[0])
    cdef Entry* entries = entries_of(buffer)
    cdef const double* weights
    cdef Py_ssize_t i, B, first, count
    cdef double size, total, force
    with nogil:
        for B in range(beta.shape[0]):
            first, count = bounds[B], bounds[B + 1] - bounds[B]
            if count == 0 or beta[B] + rho[B] == 0:
                continue
            weights = NULL if sizes is None else <double*> &sizes[first]
            out[B] = proper_norm_of(&u[first], count, beta[B], rho[B], weights, entries)
            if beta[B] > 0:
                total = force = 0
                for i in range(count):
                    size = weights[i] if weights else 1.0
                    total += size
                    force += size * u[first + i]
                out[B] = max(out[B], fabs(force) / (total * beta[B]))
    return norms
