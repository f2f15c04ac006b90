"""The grouped models that one convex solution leads to. Every fold makes the same list.

A *price* is what a parameter must gain to stay, as a fall in deviance over the noise level.
"""

import numpy as np

from clkit._typing import Vector
from clkit.models.grouping.averaging import averaged
from clkit.models.grouping.hidden import with_hidden
from clkit.models.grouping.merging import imitations, refitted
from clkit.models.grouping.newton import settle
from clkit.models.grouping.sample import Sample

# A row of candidates imitates each source of effects: the convex solution, the average, and their mean.
SOURCES = 3
FINE, USUAL, FIRM, STRICT, SHARP = range(5)  # the places in a row, by rising price
HIGH_PRICES = (2.5, 6.0, 18.0)
MILD, HARSH = 8.0, 20.0  # the prices of the refits
REFITS = 3  # these follow the rows, and the model with no groups comes last


def candidates(
    sample: Sample, x: Vector, coarse: Vector, empty: Vector, noise: float, usual: float
) -> list[Vector]:
    """x is the best convex solution, `coarse` one at a strong penalty, and `empty` has only the kept terms.

    `noise` is the held-out error of x. Where columns are much alike, `coarse` predicts badly and yet
    has the better clusters.
    """
    mean, own_noise = averaged(sample, with_hidden(sample, x, noise), noise)
    mean = settle(sample, mean, own_noise)
    prices = np.array([usual / 4, usual, *HIGH_PRICES, 2 * HARSH])  # the last only starts a refit
    convex = imitations(sample, x, noise, prices)
    average = imitations(sample, mean, own_noise, prices)
    between = imitations(sample, (x + mean) / 2, own_noise, prices[:-1])
    refits = [
        refitted(sample, [*convex[FIRM:-1], average[STRICT]], MILD),
        refitted(sample, [*convex[STRICT:], *average[STRICT:]], HARSH),
        refitted(sample, imitations(sample, coarse, noise, np.array([MILD])), HARSH),
    ]
    return [*convex[:-1], *average[:-1], *between, *refits, empty]
