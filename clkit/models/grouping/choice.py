"""Which candidate the held-out rows choose."""

from collections.abc import Sequence

import numpy as np

from clkit._typing import Matrix, Vector
from clkit.models.tuning.engine import Curves

WILD = 9.0  # times the best model's mean loss, which for squared errors is three standard deviations


def tempered(losses: Sequence[Matrix], weights: Sequence[Vector]) -> Matrix:
    """Each model's mean loss in each fold, with wild rows counted by their error and not its square.

    `losses` has a matrix of models × rows for each fold. One outlier could otherwise make the choice.
    """
    cap = (
        WILD
        * max(np.min(sum(rows @ w for rows, w in zip(losses, weights, strict=True))), 0)
        / sum(map(np.sum, weights))
    )
    means = [
        np.where(rows > cap, 2 * np.sqrt(cap * np.abs(rows)) - cap, rows) @ w / w.sum()
        for rows, w in zip(losses, weights, strict=True)
    ]
    return np.transpose(means)


def choose(errors: Matrix, curves: Curves, per: float, kinds: Sequence[str]) -> int:
    return int(np.argmin(errors @ curves.shares))
