"""§2.2, up to Proposition 4: the generalized HS-Jacobian of the projection Π_D."""

from collections.abc import Iterable
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, check_enumerable, check_size, index_set, vector
from .proximal import pava


def difference_matrix(j: int) -> Array:
    """§2.1 and Lemma 1: the (j − 1) × j matrix B_j with B_j x = (x_1 − x_2, …, x_{j−1} − x_j). B is B_n.

    >>> difference_matrix(3)
    array([[ 1., -1.,  0.],
           [ 0.,  1., -1.]])
    """
    check_size(j=j)
    return np.eye(j - 1, j) - np.eye(j - 1, j, k=1)


def active_set(y: ArrayLike) -> tuple[int, ...]:
    """Equation (4): I_D(y) = {i : B_i Π_D(y) = 0}, the positions that tie with the next one.

    >>> active_set([5, 1, 3, 0])
    (1,)
    """
    x = pava(y)
    return tuple(i for i in range(x.size - 1) if x[i] == x[i + 1])


def multiplier(y: ArrayLike) -> Array:
    """Equation (3): the λ ≤ 0 with Π_D(y) − y + Bᵀλ = 0 and λᵀBΠ_D(y) = 0.

    B has full row rank, so M_D(y) holds this one point: the running sum of y − Π_D(y), which comes back
    to 0 at the end of each block.

    >>> multiplier([5, 1, 3, 0])
    array([ 0., -1.,  0.])
    """
    y = vector("y", y)
    running_sums = []
    for block in np.split(y, np.flatnonzero(np.diff(pava(y))) + 1):
        # Measured from the block's first entry, a sum over tied entries is exactly 0.
        sums, k = np.cumsum(block - block[0]), np.arange(1, block.size + 1)
        running_sums += [np.minimum(sums - k * sums[-1] / block.size, 0)[:-1], np.zeros(1)]
    return np.concatenate(running_sums)[:-1]


def index_family(y: ArrayLike) -> list[tuple[int, ...]]:
    """§2.2: K_D(y) = {K : supp(λ) ⊆ K ⊆ I_D(y)}, smallest first. Every B_K has full row rank.

    Each active constraint whose multiplier is 0 doubles the list; more than 12 of them are refused.

    >>> index_family([2, 1, 3])
    [(1,), (0, 1)]
    """
    support = np.flatnonzero(multiplier(y)).tolist()
    optional = [i for i in active_set(y) if i not in support]
    check_enumerable(len(optional), "K_D(y)")
    extras = (extra for size in range(len(optional) + 1) for extra in combinations(optional, size))
    return [tuple(sorted([*support, *extra])) for extra in extras]


def null_space_projector(K: Iterable[int], n: int) -> Array:
    """Proposition 5, left side: I_n − B_Kᵀ(B_K B_Kᵀ)†B_K, the projector onto {x : B_K x = 0}.

    >>> null_space_projector([0], n=2)
    array([[0.5, 0.5],
           [0.5, 0.5]])
    """
    check_size(n=n)
    B_K = difference_matrix(n)[index_set(K, n)]
    return np.eye(n) - B_K.T @ np.linalg.pinv(B_K @ B_K.T) @ B_K


def hs_jacobian(y: ArrayLike) -> list[Array]:
    """Proposition 4: all of Q_D(y) = {I_n − B_Kᵀ(B_K B_Kᵀ)⁻¹B_K : K ∈ K_D(y)}.

    >>> [Q.round(12).tolist() for Q in hs_jacobian([1, 1])]
    [[[1.0, 0.0], [0.0, 1.0]], [[0.5, 0.5], [0.5, 0.5]]]
    """
    y = vector("y", y)
    return [null_space_projector(K, y.size) for K in index_family(y)]


def hs_jacobian_element(y: ArrayLike) -> Array:
    """Proposition 4: the pseudo-inverse element Q̂_{D,0}(y) of Q_D(y), which takes K = I_D(y).

    >>> hs_jacobian_element([1, 1])
    array([[0.5, 0.5],
           [0.5, 0.5]])
    """
    y = vector("y", y)
    return null_space_projector(active_set(y), y.size)
