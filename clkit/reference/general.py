"""Beyond the paper: the problem with blocks and any loss, its dual, and its certificate.

    minimise f(Ax + offset) + p(x),    maximise ⟨offset, ξ⟩ − f*(ξ) subject to ⟨Aᵀξ, x⟩ ≤ p(x) for all x.

With one block, the squared loss and no offset, these are the paper's (P) and (D).
"""

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, problem, row_offsets, vector
from .blockwise import block_dual_norm, block_penalty, free_directions
from .losses import loss_conjugate, loss_curvature, loss_gradient, loss_value

NEWTON_STEPS = 100


def general_objective(
    A: ArrayLike,
    b: ArrayLike,
    x: ArrayLike,
    beta: ArrayLike,
    rho: ArrayLike,
    blocks: ArrayLike,
    loss: str = "squared",
    offset: ArrayLike | None = None,
    w: ArrayLike | None = None,
) -> float:
    """P(x) = f(Ax + offset) + p(x).

    >>> general_objective([[1]], [3], [2], beta=1, rho=0, blocks=[0])
    2.5
    """
    A, b = problem(A, b)
    eta = A @ vector("x", x, A.shape[1]) + row_offsets(offset, b.size)
    return loss_value(eta, b, loss, w) + block_penalty(x, beta, rho, blocks)


def general_dual_objective(
    b: ArrayLike,
    xi: ArrayLike,
    loss: str = "squared",
    offset: ArrayLike | None = None,
    w: ArrayLike | None = None,
) -> float:
    """D(ξ) = ⟨offset, ξ⟩ − f*(ξ). At a feasible ξ it is at most every P(x).

    >>> general_dual_objective([3], xi=[-1])
    2.5
    """
    conjugate, xi = loss_conjugate(xi, b, loss, w), vector("xi", xi)
    return float(row_offsets(offset, xi.size) @ xi - conjugate)


def general_dual_point(
    A: ArrayLike,
    b: ArrayLike,
    x: ArrayLike,
    beta: ArrayLike,
    rho: ArrayLike,
    blocks: ArrayLike,
    loss: str = "squared",
    offset: ArrayLike | None = None,
    w: ArrayLike | None = None,
) -> Array:
    """A feasible ξ from any x, if the problem has an optimum.

    Aᵀξ must be orthogonal to the free directions. So Newton's method first minimises the loss along them,
    and ξ is the gradient there. It is then divided by max(1, p°(Aᵀξ)). That moves each mean ν = b + ξ/w
    towards b, so f*(ξ) stays finite, which a projection would not ensure.

    The fast code takes its last Newton step in ξ, so far from that minimum it finds another feasible point.

    >>> general_dual_point(np.eye(2), [1, 5], [0, 0], beta=0, rho=1, blocks=[0, 0], loss="poisson").round(9)
    array([ 1., -1.])
    """
    A, b = problem(A, b)
    eta = A @ vector("x", x, A.shape[1]) + row_offsets(offset, b.size)
    Z = A @ free_directions(A.shape[1], beta, rho, blocks)
    for _ in range(NEWTON_STEPS):
        hessian = Z.T @ (loss_curvature(eta, b, loss, w)[:, None] * Z)
        # The free columns are often dependent: the levels of a factor add up to the intercept.
        step = -Z @ np.linalg.lstsq(hessian, Z.T @ loss_gradient(eta, b, loss, w), rcond=1e-12)[0]
        size, before = np.abs(step).max(), loss_value(eta, b, loss, w)
        with np.errstate(over="ignore", invalid="ignore"):
            while np.abs(step).max() > 0.5 and not loss_value(eta + step, b, loss, w) < before:
                step /= 2
        eta = eta + step
        if size <= 1e-10 * (1 + np.abs(eta).max()):
            xi = loss_gradient(eta, b, loss, w)
            return xi / max(1.0, block_dual_norm(A.T @ xi, beta, rho, blocks))
    raise ValueError("there seems to be no optimum: the loss keeps falling along the free directions")


def general_certified_gap(
    A: ArrayLike,
    b: ArrayLike,
    x: ArrayLike,
    beta: ArrayLike,
    rho: ArrayLike,
    blocks: ArrayLike,
    loss: str = "squared",
    offset: ArrayLike | None = None,
    w: ArrayLike | None = None,
) -> float:
    """(P(x) − D(ξ)) / P(x) at ξ = `general_dual_point`, and 0 if P(x) = 0. It bounds the relative error.

    >>> counts = dict(A=np.eye(2), b=[1, 5], beta=0, rho=1, blocks=[0, 0], loss="poisson")
    >>> [round(general_certified_gap(x=np.log(means), **counts), 3) for means in ([3, 3], [2, 4])]
    [0.233, 0.0]
    """
    xi = general_dual_point(A, b, x, beta, rho, blocks, loss, offset, w)
    P = general_objective(A, b, x, beta, rho, blocks, loss, offset, w)
    return max(P - general_dual_objective(b, xi, loss, offset, w), 0.0) / P if P > 0 else 0.0
