"""§4.1: Algorithm 3, the semismooth Newton proximal augmented Lagrangian method for (P′)."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, norm, positive_numbers, problem
from .newton import newton_steps
from .primal_newton import grad_phi, hessian_phi, phi
from .proximal import prox


def p_ssnal(
    A: ArrayLike, b: ArrayLike, beta: float, rho: float, *, sigmas: ArrayLike
) -> Iterator[tuple[Array, Array, Array]]:
    """Algorithm 3 (p-SSNAL): from x = z = y = 0, take one round for each σ of `sigmas`, and yield (x, z, y).

    The paper leaves the summable sequence of (A2) open. Here it is ε_k = ½(k + 1)^−1.1.

    >>> *_, (x, z, y) = p_ssnal(np.eye(3), [1, 6, 2], beta=1, rho=1, sigmas=3.0 ** np.arange(6))
    >>> z.round(3)
    array([1.5, 3. , 1.5])
    """
    A, b = problem(A, b)
    x = z = y = np.zeros(A.shape[1])
    for k, sigma in enumerate(positive_numbers("sigmas", sigmas)):
        epsilon, before = 0.5 * (k + 1) ** -1.1, np.concatenate([x, z, y])
        x_k, y_k = x, y
        value = partial(phi, A, b, beta=beta, rho=rho, x_tilde=x_k, y_tilde=y_k, sigma=sigma)
        gradient = partial(grad_phi, A, b, beta=beta, rho=rho, x_tilde=x_k, y_tilde=y_k, sigma=sigma)
        U = partial(hessian_phi, A, beta=beta, rho=rho, y_tilde=y_k, sigma=sigma)

        # Step 1: minimise φ_k. (A2) needs z and y, so steps 2 and 3 are tried at each Newton step.
        for x in newton_steps(value, gradient, U, x_k, size=lambda _: float(b @ b)):
            z = prox(x - y_k / sigma, beta / sigma, rho / sigma)
            y = y_k - sigma * (x - z)
            if norm(gradient(x)) <= epsilon / sigma * min(1, norm(np.concatenate([x, z, y]) - before)):
                break
        yield x.copy(), z.copy(), y.copy()
