"""From effects that nearly agree to groups. This is a search: it has no certificate."""

import numpy as np
from scipy.special import gammaln

from clkit import _kernels
from clkit._typing import Vector
from clkit.models.grouping.newton import refit, ridge_of, system
from clkit.models.grouping.sample import Local, Sample
from clkit.models.grouping.terms import NOMINAL, NUMBER, ORDINAL

ANY_PAIR, NEIGHBOURS, TO_ZERO = 1, 2, 4  # the joins that a block allows, as in the kernel
FIRST_PRICE = 0.05  # the most for the first cut, which should only join what any later price would
MOST_CLUSTERS = 1500  # the joins cost the cube of their number
# With nearly as many clusters as rows, some could make up for others on these rows and on no new ones.
# So levels are held near their own effects, by this times the clusters for each row.
HOLD = 2.0


def imitations(sample: Sample, x: Vector, noise: float, prices: Vector) -> list[Vector]:
    """For each price, a grouped model whose predictions stay as close as they can to those of x."""
    terms, local = sample.terms, _first_cut(sample, x, noise * min(prices[0], FIRST_PRICE))
    clusters = terms.clusters(local.x, sample.weights)
    owners = terms.owners[clusters.leaders]
    held = (terms.kinds[owners] != NUMBER) & ~terms.kept[owners]
    hold = HOLD * len(clusters) / sample.count * clusters.sum(local.weights) * held
    H, force = system(local, clusters, ridge_of(sample, clusters, noise) + hold)
    V = np.linalg.inv(H)
    values = local.x[clusters.leaders] + V @ force
    heads = np.unique(terms.blocks[owners], return_index=True)[1]
    kinds, kept = terms.kinds[owners[heads]], terms.kept[owners[heads]]
    rules = np.select(
        [kept, kinds == NOMINAL, kinds == ORDINAL], [0, ANY_PAIR, NEIGHBOURS], ANY_PAIR | TO_ZERO
    )
    starts = np.append(heads, len(clusters)).astype(np.int64)
    costs, history = _kernels.agglomerate(noise * (V + V.T) / 2, values, starts, rules.astype(np.int64))
    stops = [np.argmin(np.cumsum(np.append(0, costs - price))) for price in prices]
    return [terms.centred(clusters.spread(history[stop], terms.n), sample.weights) for stop in stops]


def _first_cut(sample: Sample, x: Vector, price: float) -> Local:
    """The distance from the predictions of x, at a nearby point with few enough clusters."""
    terms, local = sample.terms, sample.local(x)
    local.aim_here()
    # A number that is tied to another keeps its tie, unless there are too many clusters.
    tied = np.zeros(len(terms.kinds), bool)
    _, labels, counts = np.unique(x[: terms.n_numbers], return_inverse=True, return_counts=True)
    tied[: terms.n_numbers] = counts[labels] > 1
    held = terms.kept | (tied & terms.together) | ~terms.active(x)
    most = np.clip(0.7 * sample.count, 200, MOST_CLUSTERS) + np.sum(terms.kept[terms.owners])
    while True:
        _kernels.recut(local.quadratic, np.where(held, -1, price), np.zeros(terms.n + 1), price, 3)
        if len(terms.clusters(local.x, sample.weights)) <= most:
            return local
        price, held = 4 * price, terms.kept | ~terms.active(x)


def refitted(sample: Sample, starts: list[Vector], price: float) -> Vector:
    """The best grouped model that a search reaches from `starts`, with its values fitted to the rows.

    The best has the least deviance and price of parameters, less a bonus for each group's size.
    """
    terms, patterns = sample.terms, [sample.terms.clusters(x, sample.weights) for x in starts]
    distinct = {
        (np.sort(c.members).tobytes(), c.starts.tobytes()): x for c, x in zip(patterns, starts, strict=True)
    }
    found = [_recut(sample, x, price) for x in distinct.values()]
    noise = min(noise for _, noise in found)
    costs = np.array(
        [
            2 * sample.loss(x) / noise + price * terms.size(x, sample.weights) - _bonus(sample, x)
            for x, _ in found
        ]
    )
    return found[np.argmax(costs <= costs.min() + 1e-3)][0]


def _bonuses(n: int) -> Vector:
    """Twice the logarithm of a prior weight for a group of each size. It favours a few large groups."""
    return 2 * gammaln(np.maximum(np.arange(n + 1), 1))


def _bonus(sample: Sample, x: Vector) -> float:
    """That of all the groups of nominal levels, and of numbers that are together."""
    terms, clusters = sample.terms, sample.terms.clusters(x, sample.weights)
    counted = ((terms.kinds == NOMINAL) | terms.together)[terms.owners] & (sample.weights > 0)
    at_zero = np.bincount(terms.blocks[terms.owners[counted & ~terms.active(x)[terms.owners]]])
    return float(
        _bonuses(terms.n)[np.concatenate((clusters.counts[counted[clusters.leaders]], at_zero))].sum()
    )


def _recut(sample: Sample, x: Vector, price: float) -> tuple[Vector, float]:
    """A join never moves a level that started in the wrong group, but a fresh cut does."""
    terms, noise, bonuses = sample.terms, sample.noise(x), _bonuses(sample.terms.n)
    for _ in range(20):
        local, held = sample.local(x), terms.together | ~terms.active(x)
        charges = np.where(terms.kinds == NUMBER, np.where(held, -1, 0), price * noise)
        charges[terms.kept] = 0
        _kernels.recut(local.quadratic, charges, noise * bonuses, 0.1 * noise, 10)
        x = terms.centred(local.x, sample.weights)
        x = refit(sample, x, terms.clusters(x, sample.weights), noise, tol=1)
        before, noise = noise, sample.noise(x)
        if noise > 0.95 * before:  # otherwise finer cuts may now pay
            break
    return x, noise
