"""Read the curves of a cross-validation: when to stop, and which model to take."""

from typing import TypeAlias

import numpy as np

from clkit._typing import Matrix, Vector
from clkit.models.tuning.engine import Curves

RULES = ("min", "1se")
PATIENCE = 3  # points that must follow the least loss
RISE = 0.01  # and the share of it by which the last must stand above it
FALL = 0.002  # a loss that drops by a smaller share in one step has levelled out
REACH = 10  # the steps in which a falling candidate must be able to take the lead
LULL = 8  # points with no such drop, after which none is expected
FEW_ROWS = 4

Place: TypeAlias = tuple[int, int]  # a candidate and a point


def has_turned(curves: Curves, patience: int = PATIENCE) -> bool:
    """Whether every candidate's loss has clearly passed its least value."""
    best = curves.mean.argmin(axis=1)
    least = curves.losses[np.arange(len(best)), best]
    return bool((_is_above(curves, curves.losses[:, -1], least) & (best < curves.points - patience)).all())


def has_gained(curves: Curves, points: int) -> bool:
    """Whether going past the first so many points has lowered the least loss enough to matter.

    If the leader was still falling there, any sizeable gain counts. Otherwise the gain must be clear.
    """
    earlier, best = first_least(curves.mean[:, :points]), first_least(curves.mean)
    if earlier[1] == points - 1:
        return bool(curves.mean[earlier] > (1 + RISE) * curves.mean[best])
    return bool(_is_above(curves, curves.losses[earlier], curves.losses[best]))


def _is_above(curves: Curves, losses: np.ndarray, least: np.ndarray) -> np.ndarray:
    """A rise is clear if it exceeds the standard error of the folds' own rises."""
    rises = losses - least
    return rises @ curves.shares > np.maximum(curves.error_of_mean(rises), RISE * least @ curves.shares)


def is_falling(curves: Curves) -> bool:
    """Whether some candidate's loss is still falling, fast enough to beat the least so far."""
    if curves.points < 2:
        return False
    last = curves.mean[:, -1]
    drop = curves.mean[:, :-1].min(axis=1) - last
    return bool(((drop > FALL * last) & (last - REACH * drop < curves.mean.min())).any())


def has_settled(curves: Curves, lull: int = LULL) -> bool:
    """Whether the last `lull` points have gained nothing. With correlated columns a loss can pause."""
    return curves.points > lull and bool(curves.mean[:, :-lull].min() <= (1 + FALL) * curves.mean.min())


def damping(curves: Curves, rule: str, rows: float) -> Vector:
    """A factor for each fold's squared errors, below 1 if the fold is swamped. Each holds about `rows`.

    A fold is swamped if its least error is far above that of the others, as when it holds the only row
    of a level with a large effect. No model predicts that row, so its error is noise, which would drown
    the other folds. It blurs the standard error long before it moves the least mean.
    """
    floors = curves.losses.min(axis=(0, 1))
    usual = np.quantile(floors[curves.shares > 0.1 * curves.shares.max()], 0.25, method="lower")
    if rows < FEW_ROWS:  # some penalty fits so few rows almost exactly, by chance
        usual = np.median(curves.losses, axis=2).min()
    # The logarithm of a mean of squared normal errors has a standard deviation of √(2 / rows).
    limit = usual * max(np.exp(4 * np.sqrt(2 / rows)), 25 if rule == "min" else 2)
    return np.divide(usual, floors, out=np.ones(len(floors)), where=(floors > limit) & (usual > 0))


def choose(curves: Curves, rule: str) -> Place:
    """The place of the least loss, or of a simpler model that is nearly as good.

    For "1se", each candidate offers its first point within one standard error of the least loss, and
    the smallest offer wins.
    """
    best = first_least(curves.mean)
    if rule == "min":
        return best
    bound = curves.mean[best] + curves.standard_error[best]
    close = [place for place in offers(curves, rule) if curves.mean[place] <= bound]
    return min(close, key=lambda place: round(float(curves.mean_size[place]), 9))


def offers(curves: Curves, rule: str) -> list[Place]:
    """Each candidate's best place under the rule. One that never comes close offers its least loss."""
    mean, best = curves.mean, first_least(curves.mean)
    close = (mean <= mean[best] + curves.standard_error[best]) & (rule == "1se")
    return [
        (c, int(np.argmax(close[c])) if close[c].any() else first_least(mean[[c]])[1])
        for c in range(len(mean))
    ]


def first_least(losses: Matrix) -> Place:
    """Losses that differ by rounding alone are a tie, which the first of them wins."""
    row, column = np.argwhere(losses <= losses.min() * (1 + 1e-10))[0]
    return int(row), int(column)
