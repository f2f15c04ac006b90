"""Numbers that matter jointly, though none does alone, as the powers of an age do in a cubic.

Their effects are large and of opposite signs, so the convex path ends long before it reaches them.
"""

import numpy as np

from clkit._typing import Vector
from clkit.models.grouping.newton import KEPT, refit, ridge_of, system
from clkit.models.grouping.sample import Sample

ROWS_FOR_A_CLUSTER, MOST_CLUSTERS = 5, 200  # beyond these the test is too noisy, or too slow
LEAST_GAIN, TIMES = 30.0, 5.0  # in deviance, and over what the numbers would gain one at a time


def with_hidden(sample: Sample, x: Vector, noise: float) -> Vector:
    """x refitted with every number free, if they gain far more jointly than one at a time. Or else x."""
    terms, k = sample.terms, sample.terms.n_numbers
    if k < 3:
        return x
    marked = np.concatenate((np.arange(k, dtype=float), x[k:]))  # so that each number is a cluster
    clusters = terms.clusters(marked, sample.weights)
    if len(clusters) > min(sample.count / ROWS_FOR_A_CLUSTER, MOST_CLUSTERS):
        return x
    H, force = system(sample.local(x), clusters, ridge_of(sample, clusters, KEPT * noise))
    rest = (clusters.leaders == 0) | (clusters.leaders >= k)
    joint = force @ np.linalg.solve(H, force) - force[rest] @ np.linalg.solve(H[rest][:, rest], force[rest])
    alone = np.maximum(force**2 / np.diagonal(H), noise)[~rest].sum()
    return refit(sample, x, clusters, KEPT * noise) if joint > LEAST_GAIN * noise + TIMES * alone else x
