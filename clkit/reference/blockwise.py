"""Beyond the paper: the penalty with blocks. Each object is the paper's, taken one block at a time.

`blocks` numbers the block of each coefficient, from 0. `beta` and `rho` are each one number, or one for
each block. Only coefficients of one block are paired.
"""

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, each_block, vector
from .certificate import _sums_and_budgets
from .computable import jacobian
from .proximal import penalty, prox


def block_penalty(x: ArrayLike, beta: ArrayLike, rho: ArrayLike, blocks: ArrayLike) -> float:
    """p(x) = Σ_B [β_B Σ_{j∈B} |x_j| + ρ_B Σ_{j<k∈B} |x_j − x_k|].

    >>> block_penalty([3, 1, 0], beta=[0, 1], rho=0.5, blocks=[0, 1, 1])
    1.5
    """
    x = vector("x", x)
    return sum(penalty(x[B], beta_B, rho_B) for B, beta_B, rho_B in each_block(beta, rho, blocks, x.size))


def block_prox(y: ArrayLike, beta: ArrayLike, rho: ArrayLike, blocks: ArrayLike) -> Array:
    """Prox_p(y). No term joins two blocks, so Proposition 3 gives each block's part.

    >>> block_prox([4, 3.5, -1], beta=0, rho=0.5, blocks=[0, 0, 1])
    array([ 3.75,  3.75, -1.  ])
    """
    x = vector("y", y)
    for B, beta_B, rho_B in each_block(beta, rho, blocks, x.size):
        x[B] = prox(x[B], beta_B, rho_B)
    return x


def block_jacobian(y: ArrayLike, beta: ArrayLike, rho: ArrayLike, blocks: ArrayLike) -> Array:
    """M, which holds the M of §2.3 for each block, and is zero between blocks.

    >>> block_jacobian([4, 3.5, 4], beta=0, rho=0.5, blocks=[0, 0, 1])
    array([[0.5, 0.5, 0. ],
           [0.5, 0.5, 0. ],
           [0. , 0. , 1. ]])
    """
    y = vector("y", y)
    M = np.zeros((y.size, y.size))
    for B, beta_B, rho_B in each_block(beta, rho, blocks, y.size):
        M[np.ix_(B, B)] = jacobian(y[B], beta_B, rho_B)
    return M


def free_directions(n: int, beta: ArrayLike, rho: ArrayLike, blocks: ArrayLike) -> Array:
    """A matrix whose columns span the d with p(d) = 0.

    A coefficient with β = ρ = 0 is free on its own. A block with β = 0 < ρ is free to move as one.

    >>> free_directions(3, beta=0, rho=[0, 1], blocks=[0, 1, 1]).T
    array([[1., 0., 0.],
           [0., 1., 1.]])
    """
    parts = each_block(beta, rho, blocks, n)
    columns = [np.zeros((n, 0))]
    for B, beta_B, rho_B in parts:
        if beta_B == 0:
            units = np.eye(n)[:, B]
            columns.append(units if rho_B == 0 else units.sum(axis=1, keepdims=True))
    return np.hstack(columns)


def block_dual_norm(u: ArrayLike, beta: ArrayLike, rho: ArrayLike, blocks: ArrayLike) -> float:
    """p°(u) for a u that is orthogonal to the free directions: the largest of the blocks' dual norms.

    Each block's maximum runs over the k with F(k) > 0, since the others are free directions.

    >>> block_dual_norm([1, 3, -3], beta=[2, 0], rho=[0, 1], blocks=[0, 1, 1])
    3.0
    """
    u, norm = vector("u", u), 0.0
    for B, beta_B, rho_B in each_block(beta, rho, blocks, u.size):
        sums, F = _sums_and_budgets(u[B], beta_B, rho_B)
        norm = np.max(sums[F > 0] / F[F > 0], initial=norm)
    return float(norm)
