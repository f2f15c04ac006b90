"""Join clusters two at a time, always the pair whose joining costs least.

With values v and their covariance V, making clusters i and j equal raises the quadratic by half of
Wald's statistic (v_i − v_j)² / (V_ii + V_jj − 2V_ij), and changes v and V by rank one. t clusters
cost t³/3 operations in all.

Reference twin: `levels.merge_clusters`.
"""

import numpy as np

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int64_t

cdef double TIE = 1e-6  # of two joins this close in cost the first wins, whatever the rounding

cdef enum Rule:
    ANY_PAIR = 1
    NEIGHBOURS = 2
    TO_ZERO = 4


def agglomerate(double[:, ::1] V, double[::1] values, const int64_t[::1] starts, const int64_t[::1] rules):
    """Return each join's statistic, and the values of all clusters before and after each join.

    Block b holds the clusters starts[b]:starts[b + 1], and rules[b] says which joins it allows. The
    joins go on until none is allowed. V and `values` are used up.
    """
    cdef Py_ssize_t t = V.shape[0], live = t, done = 0
    cdef double[::1] costs = np.empty(t), u = np.empty(t)
    cdef double[:, ::1] history = np.empty((t + 1, t))
    # Live clusters are kept in the first rows of V. `slot` is a cluster's row, or −1 once it is zero.
    cdef int64_t[::1] slot = np.arange(t, dtype=np.int64), members = np.arange(t, dtype=np.int64)
    cdef int64_t[::1] counts = np.diff(starts)
    cdef Py_ssize_t b, p, q, i, j, k, block = 0, stays = 0, goes = 0, end
    cdef double best, cost, variance, shift
    cdef double* row
    with nogil:
        while True:
            for k in range(t):
                history[done, k] = values[slot[k]] if slot[k] >= 0 else 0
            best = INFINITY
            for b in range(rules.shape[0]):
                end = starts[b] + counts[b]
                for p in range(starts[b], end):
                    i = slot[members[p]]
                    if rules[b] & TO_ZERO:
                        cost = values[i] * values[i] / V[i, i]
                        if cost + TIE * (1 + fabs(cost)) < best:
                            best, block, stays, goes = cost, b, -1, p
                    for q in range(p + 1, end if rules[b] & ANY_PAIR else min(p + 2, end)):
                        if not rules[b] & (ANY_PAIR | NEIGHBOURS):
                            break
                        j = slot[members[q]]
                        shift = values[i] - values[j]
                        cost = shift * shift / (V[i, i] + V[j, j] - 2 * V[i, j])
                        if cost + TIE * (1 + fabs(cost)) < best:
                            best, block, stays, goes = cost, b, p, q
            if best == INFINITY:
                break
            costs[done] = best
            done += 1

            j = slot[members[goes]]
            i = slot[members[stays]] if stays >= 0 else -1
            for k in range(live):
                u[k] = V[j, k] - (V[i, k] if i >= 0 else 0)
            variance = u[j] - (u[i] if i >= 0 else 0)
            shift = (values[j] - (values[i] if i >= 0 else 0)) / variance
            for k in range(live):
                values[k] -= shift * u[k]
            for p in range(live):
                row, shift = &V[p, 0], u[p] / variance
                for k in range(live):
                    row[k] -= shift * u[k]

            counts[block] -= 1
            for p in range(goes, starts[block] + counts[block]):
                members[p] = members[p + 1]
            live -= 1
            for k in range(live + 1):
                V[j, k] = V[live, k]
            for k in range(live + 1):
                V[k, j] = V[k, live]
            values[j] = values[live]
            for k in range(t):
                if slot[k] == j:
                    slot[k] = i
                if slot[k] == live:
                    slot[k] = j
    return costs.base[:done], history.base[: done + 1]
