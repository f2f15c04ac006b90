"""§2.2, Proposition 7 and Theorem 1: the generalized Jacobians of S_ρ and Prox_p, listed in full."""

from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, check_enumerable, check_non_negative, vector
from .projection import hs_jacobian
from .proximal import s_rho, sorting_permutation, weights


def s_rho_jacobian_set(y: ArrayLike, rho: float) -> list[Array]:
    """Proposition 7: Q_{S_ρ}(y) = {P_yᵀ Q̂ P_y : Q̂ ∈ Q_D(P_y y − ρw)}.

    The paper assumes ρ > 0. S_0 is the identity, so for ρ = 0 the set is {I}, whatever ties y has.

    >>> [Q.round(12).tolist() for Q in s_rho_jacobian_set([1, 2], rho=1)]
    [[[0.5, 0.5], [0.5, 0.5]]]
    """
    check_non_negative(rho=rho)
    y = vector("y", y)
    if rho == 0:
        return [np.eye(y.size)]
    P = sorting_permutation(y)
    return [P.T @ Q_hat @ P for Q_hat in hs_jacobian(P @ y - rho * weights(y.size))]


def soft_threshold_jacobian_set(eta: ArrayLike, beta: float) -> list[Array]:
    """Equation (5): ∂_B Prox_{β‖·‖₁}(η) = {Diag(q)}, with q_i = 0 if |η_i| < β, 1 if above, either if equal.

    >>> [Theta.diagonal().tolist() for Theta in soft_threshold_jacobian_set([3, 1, 0], beta=1)]
    [[1.0, 0.0, 0.0], [1.0, 1.0, 0.0]]
    """
    check_non_negative(beta=beta)
    size = np.abs(vector("eta", eta))
    check_enumerable(int(np.sum(size == beta)), "The B-subdifferential of soft-thresholding")
    choices = [[0.0] if s < beta else [0.0, 1.0] if s == beta else [1.0] for s in size]
    return [np.diag(q) for q in product(*choices)]


def jacobian_set(y: ArrayLike, beta: float, rho: float) -> list[Array]:
    """Equation (5), Theorem 1: 𝓜(y) = {symmetric ΘQ : Θ ∈ ∂_B Prox_{β‖·‖₁}(S_ρ(y)), Q ∈ Q_{S_ρ}(y)}.

    Each matrix is listed once. Here S_ρ(y) = (β, β), so the fused pair is either kept or zeroed:

    >>> [M.round(12).tolist() for M in jacobian_set([1, 1], beta=1, rho=1)]
    [[[0.0, 0.0], [0.0, 0.0]], [[0.5, 0.5], [0.5, 0.5]]]
    """
    Thetas, Qs = soft_threshold_jacobian_set(s_rho(y, rho), beta), s_rho_jacobian_set(y, rho)
    check_enumerable(int(np.log2(len(Thetas) * len(Qs))), "The set M(y)")
    elements = {}
    for Theta, Q in product(Thetas, Qs):
        M = Theta @ Q
        # An entry is 0 or 1/(its block's size), so this pattern identifies M in spite of rounding.
        pattern = M * len(M) > 0.5
        if np.array_equal(pattern, pattern.T):
            elements[pattern.tobytes()] = M
    return list(elements.values())
