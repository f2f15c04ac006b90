"""§3.3: the second-order sparsity of AMAᵀ, for the computable element M at y."""

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, Indices, matrix, vector
from .blocks import h_matrix, u_j_matrix
from .computable import active_sigma_matrix, theta_matrix
from .proximal import sorting_permutation


def alpha_set(y: ArrayLike, beta: float, rho: float) -> Indices:
    """§3.3: α = {i : θ_i = 1}, the entries that survive the threshold.

    >>> alpha_set([5, 9, 0, 5], beta=3, rho=0.5).tolist()
    [0, 1, 3]
    """
    return np.flatnonzero(theta_matrix(y, beta, rho).diagonal())


def gamma_set(y: ArrayLike, beta: float, rho: float) -> Indices:
    """§3.3: γ = {i ∈ α : h̃_i = 1} with H̃ = P_yᵀ H P_y, the entries of α that are fused with no other.

    >>> gamma_set([5, 9, 0, 5], beta=3, rho=0.5).tolist()
    [1]
    """
    P, alpha = sorting_permutation(y), alpha_set(y, beta, rho)
    H_tilde = P.T @ h_matrix(active_sigma_matrix(y, rho)) @ P
    return alpha[H_tilde.diagonal()[alpha] == 1]


def u_tilde_matrix(y: ArrayLike, beta: float, rho: float) -> Array:
    """§3.3: Ũ, the rows α of ΘP_yᵀU_J without its zero columns.

    It is |α| × t, with a column for each cluster of two or more entries of α. The rest of α is γ.

    >>> u_tilde_matrix([5, 9, 0, 5], beta=3, rho=0.5).round(3).T
    array([[0.707, 0.   , 0.707]])
    """
    P, U_J = sorting_permutation(y), u_j_matrix(active_sigma_matrix(y, rho))
    rows = (theta_matrix(y, beta, rho) @ P.T @ U_J)[alpha_set(y, beta, rho)]
    return rows[:, rows.any(axis=0)]


def ama_split(A: ArrayLike, y: ArrayLike, beta: float, rho: float) -> tuple[Array, Array]:
    """§3.3: the thin factors A_γ and A_αŨ in AMAᵀ = A_γA_γᵀ + (A_αŨ)(A_αŨ)ᵀ.

    >>> single, fused = ama_split([[1, 2, 3, 4]], [5, 9, 0, 5], beta=3, rho=0.5)
    >>> single @ single.T + fused @ fused.T
    array([[16.5]])
    """
    A = matrix("A", A)
    y = vector("y", y, A.shape[1])
    A_alpha, A_gamma = A[:, alpha_set(y, beta, rho)], A[:, gamma_set(y, beta, rho)]
    return A_gamma, A_alpha @ u_tilde_matrix(y, beta, rho)
