"""The two models whose held-out errors are shown beside that of the groups."""

import numpy as np

from clkit._typing import Vector
from clkit.groups import Groups
from clkit.models.grouping.convex import Convex, noise_scales
from clkit.models.grouping.merging import MOST_CLUSTERS
from clkit.models.grouping.newton import refit
from clkit.models.grouping.sample import Sample

FAINT = 0.003  # a penalty, over the noise's size, that fuses next to nothing


def no_model(sample: Sample, noise: float) -> Vector:
    return refit(sample, sample.origin(), Groups.singletons(np.zeros(1, np.intp)), noise, tol=1e-6)


def ungrouped(sample: Sample, noise: float) -> Vector:
    """Every level and number has its own effect, with only enough penalty to keep it finite."""
    x, seen = no_model(sample, noise), np.flatnonzero(sample.weights > 0)
    if len(seen) <= MOST_CLUSTERS:
        return refit(sample, x, Groups.singletons(seen), noise)
    scales = noise_scales(sample.terms, sample.local(x).weights)
    return Convex(sample, scales).descend(FAINT * noise**0.5, x, 0.1 * noise)
