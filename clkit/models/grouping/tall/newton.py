"""Newton's method with a pass over the rows for each step."""

from collections.abc import Callable

import numpy as np

from clkit._typing import Vector
from clkit.models.grouping.averaging import averaged
from clkit.models.grouping.newton import settle
from clkit.models.grouping.tall.summary import Summary

MOST_STEPS, MOST_HALVINGS = 12, 30
LONGEST = 2.0  # in one effect. The quadratic overshoots a high rate, and each step back would be a pass.
# The quadratic is off by about the square of a step. That may cost this share of the noise level.
NEAR = 0.5
CANCELS = 1e-6  # a loss that is this share of the one it is subtracted from has too few digits left

At = Callable[[Vector], Summary]


def stepped(at: At, here: Summary, goal: Vector, cost: Callable[[Vector], float], slack: float) -> Summary:
    """The summary at the goal, or short of it if the loss plus `cost` would rise by more than `slack`."""
    x, step = here.point, goal - here.point
    most = here.sums.loss + cost(x) + slack + 1e-10 * here.sums.loss
    if here.family.is_linear:
        return at(goal)
    longest = np.abs(step).max()
    trial = goal if longest <= LONGEST else x + np.clip(step, -LONGEST, LONGEST)
    step = step * min(LONGEST / (longest or 1), 1)
    for _ in range(MOST_HALVINGS):
        if (there := at(trial)).sums.loss + cost(trial) <= most:
            return there
        trial = x + (step := step / 2)
    return at(x)


def centre(here: Summary) -> tuple[Vector, float]:
    """A point that is near every model worth having, and the noise level.

    A point with no shrinking would follow the noise, and would be infinite for a level with no events.
    """
    x, noise = averaged(here, here.point, here.noise(here.point))
    return settle(here, x, noise), noise


def centred(at: At, here: Summary) -> Summary:
    """The summary at a point that is near its own `centre`."""
    for _ in range(MOST_STEPS):
        goal, noise = centre(here)
        if _is_near(here, goal, noise):
            break
        here = stepped(at, here, goal, lambda x: 0.0, noise * here.terms.n)
    return here


def _is_near(here: Summary, goal: Vector, noise: float) -> bool:
    if here.family.is_linear:
        return here.loss(goal) >= CANCELS * here.sums.loss
    step, curvature = goal - here.point, here.sums.curvature
    push = here.sums.times(step)
    k, overall = here.terms.n_numbers, (step @ push) ** 2 / curvature[0]
    shifts = push[k:] / np.where(curvature[k:] > 0, curvature[k:], 1)  # of η, in each level's rows
    return bool(np.max(curvature[k:] * shifts**4, initial=overall) <= NEAR * noise)
