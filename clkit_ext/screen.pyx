"""Sort only the entries of y that Prox_p might leave non-zero.

With lambda_k = beta + rho (n - 2k + 1), if the prox has exactly K positive entries then the K-th
largest y exceeds lambda_K. One histogram of y bounds the largest K for which that can hold, and
the negative side is its mirror image.
"""

from libc.math cimport INFINITY, fabs
from libc.string cimport memset

from clkit_ext.sort cimport Entry, sort_entries, sort_vector

cdef enum:
    BINS = 512
    WORTHWHILE = 128  # a shorter vector is simply sorted
cdef double MOSTLY = 0.6  # and so is one of which this share must be kept


cdef double cutoff(
    const Py_ssize_t* counts, int stride, Py_ssize_t n, double beta, double rho, Py_ssize_t* kept
) noexcept nogil:
    """A value below which no entry can come out positive. `counts` runs from the lowest bin up."""
    cdef double reach = beta + rho * (n - 1), width = 2 * reach / (BINS - 2), floor
    cdef Py_ssize_t i, rank = n
    for i in range(BINS):
        # Bin i covers [floor, floor + width); the end bins are unbounded. The extra half widths
        # absorb the rounding in the choice of a bin.
        floor = (i - 1) * width - reach
        if counts[i * stride] and floor + 1.5 * width > beta + rho * (n - 2 * rank + 1):
            kept[0] += rank
            return floor - 0.5 * width if i else -INFINITY
        rank -= counts[i * stride]
    return INFINITY


cdef bint is_mostly_kept(const double* y, Py_ssize_t n, double reach) noexcept nogil:
    """A guess from a sample. It decides only the speed."""
    cdef Py_ssize_t i, beyond = 0
    for i in range(WORTHWHILE):
        beyond += fabs(y[i * (n // WORTHWHILE)]) > reach
    return beyond > MOSTLY * WORTHWHILE


cdef Tails sort_tails(
    const double* y, Py_ssize_t n, double beta, double rho, Entry* entries, Entry* scratch
) noexcept nogil:
    """Fill `entries` with both tails of y, sorted. A count of n means that all of y is there."""
    cdef Py_ssize_t counts[BINS]
    cdef Py_ssize_t i, kept = 0, top = 0, count = 0
    cdef double reach = beta + rho * (n - 1), scale = (BINS - 2) / (2 * reach)
    cdef double above, below, edge = reach * (BINS - 1.0) / (BINS - 2)
    if n >= WORTHWHILE and 1e-300 < reach < 1e300 and not is_mostly_kept(y, n, reach):
        memset(counts, 0, sizeof(counts))
        for i in range(n):
            counts[<int> (min(edge, max(-edge, y[i])) * scale + BINS // 2)] += 1
        above = cutoff(counts, 1, n, beta, rho, &kept)
        below = -cutoff(counts + BINS - 1, -1, n, beta, rho, &kept)
        if below < above and kept < MOSTLY * n:
            for i in range(n):  # each entry is written, and then kept or not, with no branch to guess
                entries[count] = Entry(y[i], i)
                top += y[i] >= above
                count += <int> (y[i] >= above) + <int> (y[i] <= below)
            sort_entries(entries, count, scratch)
            return Tails(top, count)
    sort_vector(y, n, entries, scratch)
    return Tails(n, n)
