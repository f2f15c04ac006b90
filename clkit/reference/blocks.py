"""§2.2, Proposition 5 to Proposition 6: the projector onto {x : B_K x = 0} averages over blocks."""

from collections.abc import Iterable
from itertools import groupby

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, check_size, index_set
from .projection import difference_matrix


def sigma_matrix(K: Iterable[int], n: int) -> Array:
    """Proposition 5: Σ_K = Diag(σ_K), of order n − 1, with (σ_K)_i = 1 for i ∈ K and 0 otherwise.

    >>> sigma_matrix([1], n=3)
    array([[0., 0.],
           [0., 1.]])
    """
    check_size(n=n)
    sigma = np.zeros(n - 1)
    sigma[index_set(K, n)] = 1
    return np.diag(sigma)


def t_matrix(j: int) -> Array:
    """Lemma 1: T_j = I_j − B_jᵀ(B_j B_jᵀ)⁻¹B_j, which turns out to be E_j / j.

    >>> t_matrix(2)
    array([[0.5, 0.5],
           [0.5, 0.5]])
    """
    B_j = difference_matrix(j)
    return np.eye(j) - B_j.T @ np.linalg.solve(B_j @ B_j.T, B_j)


def _layout(Sigma: ArrayLike) -> list[tuple[bool, int]]:
    """For each block Λ_i of Σ: whether i ∈ J, and the order of Γ_i."""
    Sigma = np.asarray(Sigma)
    if Sigma.ndim != 2 or not np.array_equal(Sigma, np.diag(np.diag(Sigma) == 1)):
        raise ValueError("Sigma must be a square diagonal matrix of 0s and 1s; build it with `sigma_matrix`")
    runs = [(in_J, len(list(run))) for in_J, run in groupby((np.diag(Sigma) == 1).tolist())]
    runs = runs or [(False, 0)]  # n = 1 has no constraint
    first, last = 0, len(runs) - 1
    # A run of n_i constraints touches n_i + 1 entries. A zero run cedes one to each neighbouring run.
    return [
        (in_J, n_i + 1 if in_J else n_i + 1 - (i != first) - (i != last))
        for i, (in_J, n_i) in enumerate(runs)
    ]


def gamma_blocks(Sigma: ArrayLike) -> list[Array]:
    """Proposition 6: Γ_1, …, Γ_N, one for each run Λ_i of n_i ones or n_i zeros on Σ's diagonal.

    A run of ones (i ∈ J) gives E_{n_i+1} / (n_i + 1). A run of zeros gives I_{n_i} at either end and
    I_{n_i−1}, which may be empty, in between. When Σ = 0 the paper's rule gives I_{n−1}; it must be I_n.

    >>> [block.tolist() for block in gamma_blocks(sigma_matrix([1], n=3))]
    [[[1.0]], [[0.5, 0.5], [0.5, 0.5]]]
    """
    return [np.ones((size, size)) / size if in_J else np.eye(size) for in_J, size in _layout(Sigma)]


def gamma_matrix(Sigma: ArrayLike) -> Array:
    """Proposition 6: Γ = Diag(Γ_1, …, Γ_N), which equals I_n − Bᵀ(ΣBBᵀΣ)†B.

    >>> gamma_matrix(sigma_matrix([1], n=3))
    array([[1. , 0. , 0. ],
           [0. , 0.5, 0.5],
           [0. , 0.5, 0.5]])
    """
    blocks = gamma_blocks(Sigma)
    n = sum(len(block) for block in blocks)
    Gamma, start = np.zeros((n, n)), 0
    for block in blocks:
        stop = start + len(block)
        Gamma[start:stop, start:stop] = block
        start = stop
    return Gamma


def h_matrix(Sigma: ArrayLike) -> Array:
    """Proposition 6: H = Diag(Υ_1, …, Υ_N) in Γ = H + UUᵀ. Υ_i is 0 for i ∈ J, and Γ_i otherwise.

    >>> h_matrix(sigma_matrix([1], n=3)).diagonal()
    array([1., 0., 0.])
    """
    return np.diag(np.concatenate([np.zeros(k) if in_J else np.ones(k) for in_J, k in _layout(Sigma)]))


def u_matrix(Sigma: ArrayLike) -> Array:
    """Proposition 6: the n × N matrix U. For j ∈ J, column j is 1/√(n_j + 1) on Γ_j's rows; the rest is 0.

    >>> u_matrix(sigma_matrix([1, 2, 3], n=5)).T
    array([[0. , 0. , 0. , 0. , 0. ],
           [0. , 0.5, 0.5, 0.5, 0.5]])
    """
    layout = _layout(Sigma)
    entries = [1 / np.sqrt(size) if in_J else 0.0 for in_J, size in layout]
    return np.repeat(np.diag(entries), [size for _, size in layout], axis=0)


def u_j_matrix(Sigma: ArrayLike) -> Array:
    """Proposition 6: U_J, the non-zero columns of U, so that Γ = H + U_J U_Jᵀ.

    >>> u_j_matrix(sigma_matrix([1, 2, 3], n=5)).T
    array([[0. , 0.5, 0.5, 0.5, 0.5]])
    """
    U = u_matrix(Sigma)
    return U[:, U.any(axis=0)]
