"""One sweep of a Gibbs sampler in which each term's effects are normal, with a variance of its own.

Given the other terms, level k has a best effect z_k, whose error has the variance e_k = noise / w_k.
If the effects have the variance v, the z_k are independent with the variances v + e_k, about a free
mean. That gives the odds of each v on a list, and the effect of level k is then normal, with the
mean z_k·v / (v + e_k). A factor of K levels costs K operations for each variance.

Reference twin: `levels.shrink_levels`.
"""

import numpy as np

from libc.math cimport INFINITY, exp, log, sqrt

from clkit_ext.quadratic cimport NUMBER, Quadratic

cdef double UNLIKELY = 1e-9  # a variance with a smaller probability adds nothing to the mean


def shrink(
    Quadratic quadratic,
    const double[::1] variances,
    double[:, ::1] odds,
    double noise,
    const double[::1] uniforms,
    const double[::1] normals,
    double[::1] means,
):
    """Draw each term in turn, and add the mean of its distribution to `means`.

    `odds` has a row for each term. It holds the prior odds of the variances, and is overwritten
    with the posterior probabilities. A factor's means are taken about its centre.
    """
    cdef Py_ssize_t term, k, s, first, size, drawn, count = variances.shape[0]
    cdef double[::1] z = np.empty(quadratic.widest), e = np.empty(quadratic.widest), centres = np.zeros(count)
    cdef double best, total, left, v, kept
    cdef const double* w
    cdef double* p
    cdef double* centre
    with nogil:
        for term in range(quadratic.terms):
            first, size = quadratic.starts[term], quadratic.starts[term + 1] - quadratic.starts[term]
            w, p = &quadratic.weights[first], &odds[term, 0]
            quadratic.pulls(term, &z[0])
            for k in range(size):
                z[k], e[k] = (z[k] / w[k], noise / w[k]) if w[k] > 0 else (0.0, -1.0)
            best, total = -INFINITY, 0
            for s in range(count):
                centres[s] = 0
                centre = NULL if quadratic.kinds[term] == NUMBER else &centres[s]
                p[s] = log(p[s]) + evidence(&z[0], &e[0], size, variances[s], centre) if p[s] else -INFINITY
                best = max(best, p[s])
            for s in range(count):
                p[s] = exp(p[s] - best)
                total += p[s]
            left, drawn = uniforms[term], 0
            for s in range(count):
                p[s] /= total
                if p[s] > UNLIKELY:
                    if left >= 0:
                        drawn = s
                    left -= p[s]
                    v = variances[s]
                    for k in range(size):
                        if w[k] > 0:
                            means[first + k] += p[s] * v / (v + e[k]) * (z[k] - centres[s])
            v = variances[drawn]
            for k in range(size):
                if w[k] > 0:
                    kept = v / (v + e[k])
                    z[k] = centres[drawn] + kept * (z[k] - centres[drawn])
                    z[k] += sqrt(kept * e[k]) * normals[first + k]
            quadratic.assign(term, &z[0])


cdef double evidence(
    const double* z, const double* e, Py_ssize_t size, double v, double* centre
) noexcept nogil:
    """The log-likelihood of v, up to a constant. A level whose e is negative has no rows."""
    cdef double precision, total = 0, first = 0, second = 0, product = 1, logs = 0
    cdef Py_ssize_t k
    for k in range(size):
        if e[k] >= 0:
            precision = 1 / (v + e[k])
            total += precision
            first += precision * z[k]
            second += precision * z[k] * z[k]
            product *= precision * e[k]  # a logarithm for each level would take most of the time
            if product < 1e-200:
                logs, product = logs + log(product), 1
    if centre and total > 0:
        centre[0] = first / total
        second += log(total) - first * centre[0]
    return (logs + log(product) - second) / 2
