"""Newton's method with a pass over the rows for each step."""

from collections.abc import Callable

import numpy as np

from clkit._typing import Vector
from clkit.models.grouping.averaging import averaged
from clkit.models.grouping.newton import settle
from clkit.models.grouping.tall.summary import Summary

MOST_STEPS, MOST_HALVINGS = 25, 30
LONGEST = 2.0  # the quadratic overshoots a high rate, and each step back would be a pass.
# The quadratic is off by about the square of a step. That may cost this share of the noise level.
NEAR = 0.5
MISS = 0.05  # of a step's squared length, by which a quadratic may miss the loss and be trusted
SEPARATED = 0.02  # with this share of the loss left, further steps would leave no row any curvature
CANCELS = 1e-6  # a loss that is this share of the one it is subtracted from has too few digits left

At = Callable[[Vector], Summary]


def bounded(here: Summary, step: Vector) -> Vector:
    """The step with no effect moving η by over `LONGEST`, in a level's rows or in a number's typical row."""
    k, slab = here.terms.n_numbers, here.sums.slab
    means, most = slab[:k, 0] / slab[0, 0], np.full(len(step), LONGEST)
    most[1:k] /= np.sqrt(np.maximum(here.sums.curvature[:k] / slab[0, 0] - means**2, 1e-100))[1:]
    # The intercept is taken at the numbers' means, where it does not have to make up for them.
    step = np.clip(np.append(step[:k] @ means, step[1:]), -most, most)
    step[0] -= step[1:k] @ means[1:]
    return step


def stepped(at: At, here: Summary, goal: Vector, cost: Callable[[Vector], float], slack: float) -> Summary:
    """The summary at the goal, or short of it if the loss plus `cost` would rise by more than `slack`."""
    if here.family.is_linear:
        return at(goal)
    x, step = here.point, goal - here.point
    most, short = here.sums.loss + cost(x) + slack + 1e-10 * here.sums.loss, bounded(here, step)
    # The goal itself has its ties exactly, which a sum would round away.
    trial = goal if np.allclose(short, step) else x + short
    step = step * min(np.abs(short).max() / (np.abs(step).max() or 1), 1)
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
    least = 0 if here.family.noise is None else SEPARATED * here.sums.loss
    foretold = False  # whether the last quadratic told the loss at the end of its step
    for _ in range(MOST_STEPS):
        goal, noise = centre(here)
        if here.sums.loss < least or _is_near(here, goal, noise, foretold):
            break
        there = stepped(at, here, goal, lambda x: 0.0, noise * here.terms.n)
        step = there.point - here.point
        foretold = abs(there.sums.loss - here.loss(there.point)) <= MISS * float(step @ here.sums.times(step))
        here = there
    return here


def _is_near(here: Summary, goal: Vector, noise: float, foretold: bool) -> bool:
    if here.family.is_linear:
        return here.loss(goal) >= CANCELS * here.sums.loss
    step, curvature, k = goal - here.point, here.sums.curvature, here.terms.n_numbers
    push = here.sums.times(step)
    length = step @ push
    # While a few outlying rows hold most of a number's curvature, each step is short and the way is long.
    if not foretold and length > noise * (1 + here.terms.n / 10):
        return False
    shifts = push[k:] / np.where(curvature[k:] > 0, curvature[k:], 1)  # of η, in each level's rows
    return bool(np.max(curvature[k:] * shifts**4, initial=length**2 / curvature[0]) <= NEAR * noise)
