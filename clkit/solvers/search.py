"""The length of a Newton step on a loss, which may be nearly flat or exponentially steep."""

import math
from collections.abc import Callable

EPS = 2.0**-52
STRIDE = 10.0  # after a failed step, the next trial moves no η by more than this
FARTHEST = 2000.0  # every loss is flat, linear or infinite long before η has moved so far


def step_length(objective: Callable[[float], float], current: float, slope: float, reach: float) -> float:
    """An α that lowers `objective(α)` enough from `current`, or 0. The full step moves η by `reach`."""
    alpha, noise = 1.0, 64 * EPS * current
    while not (new := objective(alpha)) <= current + 1e-4 * alpha * slope + noise:
        alpha = min(alpha / 2, STRIDE / (reach or 1.0))
        if not alpha * reach > 1e-12:
            return 0.0
    # A quadratic falls by half its slope. On an exponential, a Newton step moves η by only 1.
    if alpha * reach > 0.5 and not current - new < -0.6 * alpha * slope:
        while alpha * reach < FARTHEST and ((further := objective(2 * alpha)) < new or new == math.inf):
            alpha, new = 2 * alpha, further
    return alpha
