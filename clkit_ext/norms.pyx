"""The penalty p and its dual norm, each in O(n). Reference twins: `penalty`, `dual_norm`.

With `sizes`, entry j stands for sizes[j] equal entries.
"""

from libc.math cimport fabs

from clkit_ext.screen cimport Tails, sort_tails
from clkit_ext.sort cimport Entry, entries_of, entry_buffer, sort_entries, sort_vector


cdef double count_all(const double[::1] sizes, Py_ssize_t n) noexcept nogil:
    if sizes is None:
        return n
    cdef Py_ssize_t i
    cdef double total = 0
    for i in range(n):
        total += sizes[i]
    return total


def penalty(const double[::1] x, double beta, double rho, const double[::1] sizes=None):
    """p(x). Only the non-zero entries are sorted.

    Each step between neighbours in sorted order is counted once for every pair that spans it, so
    all terms are non-negative and nothing cancels.
    """
    cdef Py_ssize_t i, count = 0, n = x.shape[0]
    cdef unsigned char[::1] buffer = entry_buffer(2 * n + 2)
    cdef Entry* entries = entries_of(buffer)
    cdef double size, total, zeros, above = 0, absolute = 0, pairwise = 0
    with nogil:
        total = zeros = count_all(sizes, n)
        for i in range(n):
            if x[i] != 0:
                size = 1.0 if sizes is None else sizes[i]
                absolute += size * fabs(x[i])
                zeros -= size
                entries[count] = Entry(x[i], <Py_ssize_t> size)
                count += 1
        if rho > 0:
            entries[count] = Entry(0.0, <Py_ssize_t> zeros)
            sort_entries(entries, count + 1, entries + count + 1)
            for i in range(count):
                above += entries[i].index
                pairwise += (entries[i].value - entries[i + 1].value) * (above * (total - above))
    return beta * absolute + rho * pairwise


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


def proper_dual_norm(const double[::1] u, double beta, double rho, const double[::1] sizes=None):
    """The dual norm's maximum over k < n. The term k = n, |sum(u)| / (n beta), is the caller's."""
    cdef Py_ssize_t i, n = u.shape[0]
    cdef unsigned char[::1] buffer = entry_buffer(2 * n)
    cdef Entry* entries = entries_of(buffer)
    cdef double total, found, best = 0
    cdef Tails tails
    with nogil:
        if sizes is not None:
            total = count_all(sizes, n)
            sort_vector(&u[0], n, entries, entries + n)
            best = max(
                best_ratio(entries, n, 1, total, beta, rho, &sizes[0]),
                best_ratio(entries + n - 1, n, -1, total, beta, rho, &sizes[0]),
            )
        elif n > 1:
            for i in range(n):
                best = max(best, fabs(u[i]))
            best /= beta + rho * (n - 1)
            # If some k beats `best`, one does within the support of the prox of best * p. Where F
            # increases, the best k of all lies there too, and one round is enough.
            while rho > 0 and best > 0:
                tails = sort_tails(&u[0], n, best * beta, best * rho, entries, entries + n)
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
