"""§3.1: Algorithm 1, the semismooth Newton augmented Lagrangian method for (D)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, check_non_negative, check_positive, check_size, norm, problem
from .certificate import certified_gap
from .dual_newton import grad_psi, ssn
from .proximal import prox, prox_conjugate


class Iterate(NamedTuple):
    """(ξᵏ, uᵏ, xᵏ), the certified gap of xᵏ, and the σ and number of Newton steps that led to it."""

    xi: Array
    u: Array
    x: Array
    gap: float
    sigma: float
    newton_steps: int


class SsnalResult(NamedTuple):
    """The iterate with the smallest certified gap, whether that gap met `tol`, and all iterates from x⁰."""

    x: Array
    xi: Array
    u: Array
    gap: float
    converged: bool
    history: tuple[Iterate, ...]


def ssnal(
    A: ArrayLike,
    b: ArrayLike,
    beta: float,
    rho: float,
    *,
    tol: float = 1e-8,
    max_iter: int = 100,
    sigma0: float | None = None,
    growth: float = 3.0,
) -> SsnalResult:
    """Algorithm 1 (SSNAL), Theorem 2: solve (P) from x⁰ = 0 until `certified_gap` is at most `tol`.

    The paper leaves its sequences open. These choices do not depend on the units of A and b:
    σ_0 = 1/‖A‖₂² unless given, and σ is multiplied by `growth` each round, up to 10⁸σ_0;
    δ_k = ½(k + 1)⁻², ε_k = δ_k √σ_0 ‖b‖ and δ′_k = δ_k √σ_0.

    Rounding can keep the gap above about 1e-10, and an ill-conditioned A may need a larger `sigma0`.
    Either way the result is the best iterate, with `converged=False`.

    >>> result = ssnal(np.eye(3), [1, 6, 2], beta=1, rho=1)
    >>> result.x.round(3), result.converged
    (array([1.5, 3. , 1.5]), True)
    """
    A, b = problem(A, b)
    m, n = A.shape
    if sigma0 is None:
        sigma0 = float(np.linalg.norm(A, 2) or 1.0) ** -2
    check_positive(sigma0=sigma0)
    check_non_negative(tol=tol)
    check_size(max_iter=max_iter)
    if not growth >= 1:
        raise ValueError(f"growth must be at least 1, as sigma never falls, but it is {growth}")

    xi, u, x, sigma = np.zeros(m), np.zeros(n), np.zeros(n), sigma0
    history = [Iterate(xi, u, x, certified_gap(A, b, x, beta, rho), sigma, 0)]
    for k in range(max_iter):
        if history[-1].gap <= tol:
            break
        delta = 0.5 / (k + 1) ** 2
        epsilon, delta_prime = delta * np.sqrt(sigma0) * norm(b), delta * np.sqrt(sigma0)

        # Steps 1 and 2: minimise ψ_k until the criteria hold. (B1) and (B2) need u at each Newton step.
        newton, steps = ssn(A, b, xi, beta, rho, x_tilde=x, sigma=sigma), -1
        for xi in newton:
            steps += 1
            y = x / sigma - A.T @ xi
            u = prox_conjugate(y, beta, rho)
            slope = norm(grad_psi(A, b, xi, beta, rho, x_tilde=x, sigma=sigma))
            infeasibility = norm(A.T @ xi + u)
            if (
                slope <= epsilon / np.sqrt(sigma)  # (A)
                and slope <= delta * np.sqrt(sigma) * infeasibility  # (B1)
                and slope <= delta_prime * infeasibility  # (B2)
            ):
                break

        # Step 3, in the form that gives exact zeros and exact ties.
        x = sigma * prox(y, beta, rho)
        history.append(Iterate(xi, u, x, certified_gap(A, b, x, beta, rho), sigma, steps))

        # Step 4. The rounding error in x grows with σ, hence the cap.
        sigma = min(growth * sigma, 1e8 * sigma0)

    best = min(history, key=lambda iterate: iterate.gap)
    return SsnalResult(best.x, best.xi, best.u, best.gap, best.gap <= tol, tuple(history))
