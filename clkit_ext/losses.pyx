"""A loss with its first two derivatives, from one exponential for each row. O(m).

Each function fills `slopes` and `curvatures`, and returns the sum over the rows, all weighted by w. A
row of weight zero adds nothing, whatever its eta. Reference twins: `loss_value`, `loss_gradient`,
`loss_curvature`.
"""

from libc.math cimport exp, expm1, fabs, log1p

cdef double FLATTEST = -700  # e^eta stays a normal number
# Above e^200 the derivatives are those at it, so that their squares stay finite. No optimum lies there.
# The value is never cut off, so the objective and the gap stay true.
cdef double STEEPEST = exp(200)
cdef enum:
    RUN = 256  # rows that are summed apart, which keeps the rounding of a long sum small


def logistic(
    const double[::1] eta, const double[::1] y, const double[::1] w,
    double[::1] slopes, double[::1] curvatures,
):
    """The sum of log(1 + e^eta) - y eta, from e^-|eta|, which cannot overflow.

    Neighbours of equal weight share one logarithm, that of the product of their 1 + e^-|eta|.
    """
    cdef Py_ssize_t i, m = eta.shape[0]
    cdef double decay, lesser, side, excess = 0, linear = 0, total = 0
    with nogil:
        for i in range(m):
            slopes[i] = exp(max(-fabs(eta[i]), FLATTEST))
        for i in range(m):
            decay, side = slopes[i], eta[i] > 0
            lesser = decay / (1 + decay)  # the chance of the less likely class
            slopes[i] = w[i] * ((side - y[i]) + (1 - 2 * side) * lesser)
            curvatures[i] = w[i] * lesser * (1 - lesser)
            linear += (side - y[i]) * eta[i]
            excess = excess * (1 + decay) + decay  # the product, less 1
            if i + 1 == m or w[i + 1] != w[i] or i % RUN == 0:
                total += w[i] * (log1p(excess) + linear) if w[i] else 0
                excess = linear = 0
    return total


def poisson(
    const double[::1] eta, const double[::1] y, const double[::1] log_y, const double[::1] w,
    double[::1] slopes, double[::1] curvatures,
):
    """The sum of e^eta - y eta + y log y - y."""
    cdef Py_ssize_t i, m = eta.shape[0]
    cdef double mean, apart, term, part = 0, total = 0
    with nogil:
        for i in range(m):
            slopes[i] = exp(max(eta[i], FLATTEST))
        for i in range(m):
            mean, apart = slopes[i], eta[i] - log_y[i]
            # Large counts would cancel in the second form.
            term = y[i] * (expm1(apart) - apart) if y[i] > 30 else mean - y[i] * (1 + apart)
            part += w[i] * term if w[i] else 0
            mean = min(mean, STEEPEST)
            slopes[i], curvatures[i] = w[i] * (mean - y[i]), w[i] * mean
            if i % RUN == 0:
                total, part = total + part, 0
    return total + part
