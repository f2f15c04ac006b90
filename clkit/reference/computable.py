"""§2.3: one computable element M of the generalized Jacobian 𝓜(y) of Prox_p."""

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, check_non_negative, vector
from .blocks import gamma_matrix, sigma_matrix
from .projection import active_set
from .proximal import s_rho, sorting_permutation, weights


def active_sigma_matrix(y: ArrayLike, rho: float) -> Array:
    """Equation (9): Σ = Σ_K for K = I_D(P_y y − ρw).

    For ρ = 0 nothing holds tied entries together, so Σ = 0.

    >>> active_sigma_matrix([1, 6, 2], rho=1).diagonal()
    array([0., 1.])
    """
    check_non_negative(rho=rho)
    y = vector("y", y)
    K = active_set(sorting_permutation(y) @ y - rho * weights(y.size)) if rho > 0 else ()
    return sigma_matrix(K, y.size)


def theta_matrix(y: ArrayLike, beta: float, rho: float) -> Array:
    """Equation (10): Θ = Diag(θ), with θ_i = 0 if |S_ρ(y)|_i ≤ β and 1 otherwise.

    The rule is kept for β = 0, so M always spans the non-zero clusters. An entry of S_ρ(y) that is exactly
    0 then gets θ_i = 0 although the threshold is the identity; Theorem 1's identity still holds.

    >>> theta_matrix([1, 6, 2], beta=3, rho=1).diagonal()
    array([0., 1., 0.])
    """
    check_non_negative(beta=beta)
    return np.diag(np.where(np.abs(s_rho(y, rho)) <= beta, 0.0, 1.0))


def jacobian(y: ArrayLike, beta: float, rho: float) -> Array:
    """§2.3: M = Θ P_yᵀ Γ P_y ∈ 𝓜(y), with Γ from Proposition 6. For ρ = 0 it is just Θ.

    M averages over each non-zero cluster of Prox_p(y), and is 0 elsewhere.

    >>> jacobian([1, 6, 2], beta=1, rho=1)
    array([[0.5, 0. , 0.5],
           [0. , 1. , 0. ],
           [0.5, 0. , 0.5]])
    """
    P = sorting_permutation(y)
    return theta_matrix(y, beta, rho) @ P.T @ gamma_matrix(active_sigma_matrix(y, rho)) @ P
