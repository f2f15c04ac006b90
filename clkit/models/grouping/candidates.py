"""The grouped models that one convex solution leads to. Every fold makes the same list."""

import numpy as np

from clkit._typing import Vector
from clkit.models.grouping.averaging import averaged
from clkit.models.grouping.merging import imitations, refitted
from clkit.models.grouping.newton import settle
from clkit.models.grouping.sample import Sample

PRICES = np.array([0.03, 0.12, 0.5, 2, 6, 18])
REFIT_PRICES = (8.0, 20.0)
SOURCES = ("convex", "blended", "averaged")
# Where each candidate's effects come from.
KINDS = [source for source in SOURCES for _ in PRICES] + ["refitted"] * len(REFIT_PRICES) + ["none"]


def candidates(sample: Sample, x: Vector, noise: float, empty: Vector) -> list[Vector]:
    """`noise` is the held-out error of the convex solution x, and `empty` has only the kept terms."""
    mean, own_noise = averaged(sample, x, noise)
    mean, prices = settle(sample, mean, own_noise), np.append(PRICES, 2 * REFIT_PRICES[-1])
    convex = imitations(sample, x, noise, prices)
    blended = imitations(sample, (x + mean) / 2, own_noise, PRICES)
    average = imitations(sample, mean, own_noise, prices)
    refits = [
        refitted(sample, [*convex[3:6], average[4]], REFIT_PRICES[0]),
        refitted(sample, [*convex[4:], *average[4:]], REFIT_PRICES[1]),
    ]
    return [*convex[:-1], *blended, *average[:-1], *refits, empty]
