"""Newton's method in the values of some clusters, with a light ridge that keeps every effect finite."""

from collections.abc import Callable

import numpy as np

from clkit._typing import Matrix, Vector
from clkit.groups import Groups
from clkit.models.grouping.sample import Local, Sample

LEAST_RIDGE = (
    1e-10  # of the total weight. A factor's levels sum to the intercept, so the Hessian is singular.
)
KEPT = 1e-4  # a kept term's share of the ridge


def downhill(objective: Callable[[Vector], float], x: Vector, step: Vector) -> Vector:
    """x + step, halved until the objective is no higher."""
    start = objective(x)
    for _ in range(60):
        if objective(x + step) <= start + 1e-10 * abs(start):
            break
        step = step / 2
    return x + step


def ridge_of(sample: Sample, clusters: Groups, noise: float) -> Vector:
    terms, leaders = sample.terms, clusters.leaders
    ridge = noise / sample.family.spread * np.where(terms.kept[terms.owners[leaders]], KEPT, 1)
    return np.where(leaders == 0, 0, np.maximum(ridge, LEAST_RIDGE * noise**0.5 * sample.count))


def system(local: Local, clusters: Groups, ridge: Vector) -> tuple[Matrix, Vector]:
    """The Hessian and the force in the clusters' values, without the ridge's own pull."""
    H = local.gram(clusters)
    H[np.diag_indices_from(H)] += ridge + 1e-13 * np.diagonal(H)
    return H, clusters.sum(local.quadratic.all_forces())


def refit(sample: Sample, x: Vector, clusters: Groups, noise: float, tol: float = 1e-2) -> Vector:
    """x with the best values for `clusters`, and all else held. It ends at a gain of tol·noise."""
    ridge, leaders = ridge_of(sample, clusters, noise), clusters.leaders
    for _ in range(50):
        H, force = system(sample.local(x), clusters, ridge)
        force -= ridge * x[leaders]
        change = np.asarray(np.linalg.solve(H, force), float)
        step = clusters.spread(change, len(x))
        if sample.is_quadratic or change @ force <= tol * noise:
            return sample.terms.centred(x + step, sample.weights)
        x = downhill(lambda x: sample.loss(x) + float(ridge @ x[leaders] ** 2) / 2, x, step)
    return sample.terms.centred(x, sample.weights)


def settle(sample: Sample, x: Vector, noise: float, tol: float = 1e-2) -> Vector:
    """x with the best intercept and kept effects."""
    free = np.flatnonzero(sample.terms.kept[sample.terms.owners] & (sample.weights > 0))
    return refit(sample, x, Groups.singletons(free), noise, tol)


def kept_alone(sample: Sample) -> Vector:
    """The best model with only the intercept and the kept terms."""
    x = sample.origin()
    return settle(sample, x, sample.noise(x))
