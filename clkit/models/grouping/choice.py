"""Which candidate the held-out rows choose.

A *deviance* here is twice the summed held-out loss, over the noise level. A parameter that fits only
noise raises it by about 1. Differences of a few units are mostly chance, so the choice has leanings.
"""

from collections.abc import Sequence

import numpy as np

from clkit._typing import Matrix, Vector
from clkit.models.grouping.candidates import REFITS, SHARP, SOURCES, USUAL

WILD = 9.0  # times the best model's mean loss, which for squared errors is three standard deviations
# The usual price: a parameter must lower the deviance by the first share of it, or by the second share
# of what the whole model gains, if that is less.
OF_LOSS, OF_GAIN = 0.0005, 0.01
LEAST_PRICE, MOST_PRICE = 0.04, 2.0
CHANCE = 7.0  # the best of the candidates seldom gains more than this on pure noise
DOUBT = 3.0  # any other price must be seen to gain this much over the usual one
# A few sharp groups are the better answer, unless they lose more than this, or than this share of the gain.
SHARP_LEAD, SHARP_SHARE = 21.0, 0.01
BEHIND = 25.0  # a candidate that is this far behind on ordinary rows may not win through a few wild ones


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


def usual_price(deviance: float, empty: float) -> float:
    """From the deviances of the best convex model and of the model with no groups."""
    return float(np.clip(min(OF_LOSS * deviance, OF_GAIN * (empty - deviance)), LEAST_PRICE, MOST_PRICE))


def choose(deviances: Vector, calm: Vector, sizes: Vector, price: float, unevenness: float) -> int:
    """The place of the best of `candidates`. `calm` has their `tempered` deviances."""
    gain = deviances[-1] - deviances.min()
    if gain < CHANCE * unevenness:
        return len(deviances) - 1
    lead = min(SHARP_LEAD, SHARP_SHARE * gain)
    rows = sizes[: -1 - REFITS].reshape(SOURCES, -1)
    # Being smaller than at the usual price earns nothing, or chance would often pick too small a model.
    charges = price * np.maximum(rows, rows[:, [USUAL]])
    charges += DOUBT * (np.arange(rows.shape[1]) != USUAL)
    charges[:, SHARP] = sharp = price * rows[:, USUAL].max() + DOUBT - lead
    # Among sharp models, the two harsh refits are the likeliest to have exactly the true groups.
    harsh = sharp - DOUBT * lead / SHARP_LEAD
    charges = np.append(charges, [sharp, harsh, harsh])
    scores, calm_scores = deviances[:-1] + charges, calm[:-1] + charges
    return int(np.argmin(np.where(calm_scores <= calm_scores.min() + BEHIND, scores, np.inf)))
