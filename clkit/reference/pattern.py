"""Beyond the paper: the polish, an active-set method over patterns.

The *pattern* of x is its clusters, their order and their signs. On one pattern p is linear.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, check_non_negative, norm, problem, vector
from .objectives import primal_objective

NEGLIGIBLE = 1e-11  # a force this small, beside the terms that it is the sum of, is rounding


def forces(A: ArrayLike, b: ArrayLike, x: ArrayLike, beta: float, rho: float) -> Array:
    """f_i = −(Aᵀ(Ax − b))_i − β sign(x_i) − ρ Σ_j sign(x_i − x_j): all that pulls x_i up, but for its ties.

    >>> forces(np.eye(3), [1, 6, 2], x=[1, 3, 1], beta=1, rho=1)
    array([0., 0., 1.])
    """
    check_non_negative(beta=beta, rho=rho)
    A, b = problem(A, b)
    x = vector("x", x, A.shape[1])
    return A.T @ (b - A @ x) - beta * np.sign(x) - rho * np.sign(x[:, None] - x).sum(axis=1)


def best_split(A: ArrayLike, b: ArrayLike, x: ArrayLike, beta: float, rho: float) -> Array:
    """The direction d, ±1 on part of one cluster, that gains most for each member. It is 0 if x is optimal.

    Moving q of a cluster's N members gains their total force. It costs ρq(N − q), and βq more if they leave
    zero. The q with the largest forces gain most.

    >>> best_split(np.eye(3), [1, 6, 2], x=[2, 2, 2], beta=1, rho=1)
    array([0., 1., 0.])
    """
    A, b = problem(A, b)
    x, f = vector("x", x), forces(A, b, x, beta, rho)
    best, d = NEGLIGIBLE * np.abs(A.T @ b).max(), np.zeros(x.size)
    for value in np.unique(x):
        cluster = np.flatnonzero(x == value)
        N, q = cluster.size, np.arange(1, cluster.size + 1)
        for side in (1, -1):
            ranked = cluster[np.argsort(-side * f[cluster], kind="stable")]
            gains = np.cumsum(side * f[ranked]) / q - rho * (N - q) - beta * (value == 0)
            if gains.max() > best:
                best, d = gains.max(), np.zeros(x.size)
                d[ranked[: gains.argmax() + 1]] = side
    return d


def _pattern_direction(A: Array, x: Array, f: Array) -> Array:
    """The move to the best values for the pattern of x. It solves ZᵀZh = Eᵀf, with Z = AE."""
    E = (x[:, None] == np.unique(x[x != 0])).astype(float)  # a column for each non-zero cluster
    Z, force = A @ E, E.T @ f
    h = np.linalg.lstsq(Z.T @ Z, force)[0]
    # If Z has dependent columns, some of the force may meet no resistance. Follow that part to a kink.
    free = force - Z.T @ (Z @ h)
    return E @ (free if np.linalg.matrix_rank(Z.T @ Z) < h.size and norm(free) > 1e-8 * norm(force) else h)


def _advance(A: Array, b: Array, x: Array, d: Array, beta: float, rho: float) -> tuple[Array, bool]:
    """Move along d to the least objective, or to the first kink. Also say whether it was a kink."""
    # The ties that d breaks resist it, and `forces` leaves them out.
    broken = beta * np.abs(d[x == 0]).sum() + rho * np.abs(d[:, None] - d)[x[:, None] == x].sum() / 2
    gain, curvature = forces(A, b, x, beta, rho) @ d - broken, norm(A @ d) ** 2
    if gain <= 0:
        return x, False

    # Zero joins the coefficients as one more value, which never moves.
    values, speeds = np.append(x, 0), np.append(d, 0)
    apart, closing = values[:, None] - values, speeds - speeds[:, None]
    meet = np.divide(apart, closing, out=np.full(apart.shape, np.inf), where=(apart > 0) & (closing > 0))
    upper, lower = np.unravel_index(meet.argmin(), meet.shape)
    if curvature > 0 and gain / curvature < meet[upper, lower]:
        return x + gain / curvature * d, False
    if meet[upper, lower] == np.inf:  # the objective has a floor, so this gain is rounding
        return x, False

    # The two that meet are given the very same number, so that the tie is exact.
    moved = values + meet[upper, lower] * speeds
    pair = (moved == moved[upper]) | (moved == moved[lower])
    moved[pair] = 0 if pair[-1] else moved[upper]
    return moved[:-1], True


def polish(A: ArrayLike, b: ArrayLike, x: ArrayLike, beta: float, rho: float) -> Iterator[Array]:
    """Yield `x`, and then the point after each step of the polish. The last is a solution of (P).

    Step towards the best values for the pattern. Two clusters that meet on the way merge. On arrival, take
    `best_split`, or stop if there is none. The objective falls, so no pattern is arrived at twice.

    The kernel passes through kinks while the objective still falls, and makes several splits at once.

    >>> [x.round(2).tolist() for x in polish(np.eye(2), [4, 3], x=[3, 1], beta=1, rho=1)]
    [[3.0, 1.0], [2.33, 2.33], [2.5, 2.5]]
    """
    check_non_negative(beta=beta, rho=rho)
    A, b = problem(A, b)
    x, least = vector("x", x, A.shape[1]), np.inf
    yield x.copy()
    while True:
        merged = True
        while merged and x.any():
            d = _pattern_direction(A, x, forces(A, b, x, beta, rho))
            x, merged = _advance(A, b, x, d, beta, rho)
            yield x.copy()
        d, objective = best_split(A, b, x, beta, rho), primal_objective(A, b, x, beta, rho)
        if not d.any() or objective >= least:  # only rounding can keep the objective from falling
            return
        (x, _), least = _advance(A, b, x, d, beta, rho), objective
        yield x.copy()
