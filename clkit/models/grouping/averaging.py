"""Shrink each term by as much as its own evidence asks, where the convex penalty shrinks all alike.

A term's effects are taken to be normal, with a variance from a list that starts at zero. How often
each variance occurs is learned from all the factors, and apart from all the numbers. The mean of
the effects is then an average over the sweeps of a Gibbs sampler with a fixed seed.
"""

import numpy as np

from clkit import _kernels
from clkit._typing import Vector
from clkit.models.grouping.sample import LEAST_NOISE, Sample
from clkit.models.grouping.terms import NUMBER

SETTLING = 25  # sweeps before the average starts
SWEEPS, CROWDED_SWEEPS = 100, 300  # in all. With more effects than rows, factors are slow to trade places.
SPACING = 3.0  # between one variance and the next
PRIOR_ZERO, PRIOR_OTHER = 1.0, 0.1  # the imagined terms with each variance, before any are seen
VAGUE = 1e6  # a kept term's variance, over the largest on the list
# The least variance above zero, over that of a level's own error. Fainter effects would let every one
# of many correlated factors take a little of the signal, and no grouping could then imitate them.
FAINTEST = 0.7


def averaged(sample: Sample, x: Vector, noise: float) -> tuple[Vector, float]:
    """The mean effects and the mean noise level, from the start x."""
    terms, local, rng = sample.terms, sample.local(x), np.random.default_rng(0)
    largest = max(np.max(x[1:] ** 2), 1.0 if sample.family.is_linear else sample.family.spread / 4)
    count = int(np.clip(np.log(largest * local.weights[0] / noise) / np.log(SPACING) + 1, 2, 40))
    variances = np.concatenate(([0], largest / SPACING ** np.arange(count), [VAGUE * largest]))
    imagined = np.concatenate(([PRIOR_ZERO], np.full(count, PRIOR_OTHER), [0]))
    level_weights = np.add.reduceat(local.weights, terms.starts[:-1]) / np.diff(terms.starts)
    tolerated = np.outer(level_weights, variances) / FAINTEST  # the most noise under which each is allowed
    tolerated[:, 0] = tolerated[terms.kept] = np.inf
    classes = np.where(terms.kept, 2, np.arange(len(terms.kept)) >= terms.n_numbers)  # number, factor, kept
    members = np.eye(3)[:, classes]
    odds, means, noises = np.zeros(tolerated.shape), np.zeros(terms.n), list[float]()
    # A number's draws follow its sign, so that turning a column round only turns its effect round.
    turned = (local.quadratic.all_forces() + local.weights * x < 0) & (terms.kinds[terms.owners] == NUMBER)
    turned[0] = False
    for sweep in range(CROWDED_SWEEPS if terms.n > sample.count else SWEEPS):
        if sweep == SETTLING:
            means[:], noises = 0, []
        tallies = members @ odds + imagined
        tallies[2] = variances == variances[-1]
        odds = tallies[classes] * (tolerated >= noise)
        uniforms, normals = rng.random(len(odds)), rng.standard_normal(terms.n) * (1 - 2 * turned)
        _kernels.shrink(local.quadratic, variances, odds, noise, uniforms, normals, means)
        noise = sample.family.noise or max(local.dispersion(), LEAST_NOISE)
        noises.append(noise)
    return terms.centred(means / len(noises), sample.weights), float(np.mean(noises))
