"""§3.2: the steps of Algorithm 2, which serve both ψ in the dual method and φ in the primal one."""

from collections.abc import Callable, Iterator

import numpy as np

from ._arrays import EPS, Array, norm


def newton_steps(
    value: Callable[[Array], float],
    gradient: Callable[[Array], Array],
    hessian: Callable[[Array], Array],
    point: Array,
    size: Callable[[Array], float],
    mu: float = 1e-4,
    delta: float = 0.5,
) -> Iterator[Array]:
    """Yield `point`, and then each Newton iterate, until rounding ends the progress.

    `size` gives the size of the terms that cancel in `value`, and so of its rounding error.
    """
    now, g = value(point), gradient(point)
    while True:
        yield point.copy()

        # Step 1: the Newton direction.
        h = np.linalg.solve(hessian(point), -g)

        # Step 2: Armijo's rule. The last steps gain less than the rounding error, and must not fail for it.
        rounding = 16 * EPS * (abs(now) + size(point))
        alpha = 1.0
        while (after := value(point + alpha * h)) > now + mu * alpha * (g @ h) + rounding:
            alpha *= delta

        # Step 3.
        point = point + alpha * h
        g_after = gradient(point)
        if after >= now - rounding and norm(g_after) >= norm(g) / 2:
            return
        now, g = after, g_after
