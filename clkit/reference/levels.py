"""Beyond the paper: the four steps with which `clkit fit` groups the levels of one factor.

With the other columns held, the loss in a factor's effects x is ½ Σ w_k (x_k − z_k)², where z_k is
level k's own best effect and w_k its weight. docs/groups-method.md says where each step is used.
"""

from itertools import combinations, product
from math import lgamma

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array


def fuse_levels(z: ArrayLike, w: ArrayLike, rho: float, ordinal: bool = False) -> Array:
    """Minimise ½ Σ w_k (x_k − z_k)² + ρ Σ |x_j − x_k|, over all pairs, or over neighbours if `ordinal`.

    Put all levels at their common best value, and find the set that gains most by rising. That set
    ends above the rest, so the penalty between the two is linear, and each is the same problem again.

    >>> fuse_levels([0, 1, 10], [1, 1, 1], rho=1)
    array([1.5, 1.5, 8. ])
    """
    w = np.asarray(w, float)
    pull, x, apart = w * np.asarray(z), np.zeros(len(w)), np.abs(np.subtract.outer(*[range(len(w))] * 2))
    pairs = rho * (apart == 1 if ordinal else apart > 0)

    def solve(part: list[int]) -> None:
        x[part] = pull[part].sum() / w[part].sum()

        def gain(up: list[int]) -> float:
            down = [k for k in part if k not in up]
            return float((pull - w * x)[up].sum() - pairs[np.ix_(up, down)].sum())

        subsets = [list(up) for size in range(1, len(part)) for up in combinations(part, size)]
        if subsets and gain(up := max(subsets, key=gain)) > 1e-12:
            down = [k for k in part if k not in up]
            pull[up] -= pairs[np.ix_(up, down)].sum(axis=1)
            pull[down] += pairs[np.ix_(up, down)].sum(axis=0)
            solve(up)
            solve(down)

    solve(list(range(len(w))))
    return x


def shrink_levels(z: ArrayLike, w: ArrayLike, variances: ArrayLike, noise: float) -> tuple[Array, Array]:
    """The probability of each variance v of the effects, and the effects' mean about their centre.

    Before z is seen, all `variances` are equally likely. Given v, z_k is normal about a free centre,
    with the variance v + noise / w_k.

    >>> shrink_levels([-3, 3], [1, 1], variances=[2], noise=1)
    (array([1.]), array([-2.,  2.]))
    """
    z, v = np.asarray(z, float), np.asarray(variances, float)[:, None]
    precision = 1 / (v + noise / np.asarray(w))
    off_centre = z - (precision @ z / precision.sum(axis=1))[:, None]
    log_odds = (np.log(precision) - precision * off_centre**2).sum(axis=1) - np.log(precision.sum(axis=1))
    odds = np.exp((log_odds - log_odds.max()) / 2)
    return odds / odds.sum(), odds / odds.sum() @ (v * precision * off_centre)


def merge_clusters(V: ArrayLike, values: ArrayLike) -> list[tuple[float, Array]]:
    """Join the pair with the least Wald statistic until all are one. List each statistic and the new values.

    For c = e_i − e_j the statistic is (cᵀv)² / cᵀVc, where V is the covariance of the values v.

    >>> merge_clusters(np.eye(3), [0, 2, 7])[0]
    (2.0, array([1., 1., 7.]))
    """
    V, v = np.asarray(V, float), np.asarray(values, float)
    e, live, steps = np.eye(len(v)), list(range(len(v))), []
    while len(live) > 1:
        contrasts = [(e[i] - e[j], j) for i, j in combinations(live, 2)]
        statistics = [float((c @ v) ** 2 / (c @ V @ c)) for c, _ in contrasts]
        c, gone = contrasts[np.argmin(statistics)]
        v, V = v - V @ c * (c @ v) / (c @ V @ c), V - np.outer(V @ c, V @ c) / (c @ V @ c)
        live.remove(gone)
        steps.append((min(statistics), v))
    return steps


def best_cut(z: ArrayLike, w: ArrayLike, price: float, ordinal: bool = False) -> Array:
    """Cut the levels, sorted by z, into runs that minimise Σ w_k (x_k − z_k)² + `price` for each run.

    A run of s levels also earns 2 log Γ(s), which favours a few large groups. An ordinal factor keeps
    its own order, and earns nothing.

    >>> best_cut([0, 9, 1, 8], [1, 1, 1, 1], price=2)
    array([0.5, 8.5, 0.5, 8.5])
    """
    z, w = np.asarray(z, float), np.asarray(w, float)
    order, found = np.arange(len(z)) if ordinal else np.argsort(z), []
    for cuts in product([False, True], repeat=len(z) - 1):
        runs, x = np.split(order, np.flatnonzero(cuts) + 1), np.zeros(len(z))
        for run in runs:
            x[run] = np.average(z[run], weights=w[run])
        bonus = 0 if ordinal else sum(2 * lgamma(len(run)) for run in runs)
        found.append((w @ (x - z) ** 2 + price * len(runs) - bonus, x))
    return min(found, key=lambda pair: float(pair[0]))[1]
