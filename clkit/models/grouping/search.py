"""Cross-validate the whole procedure: first the convex penalty, and then the ways to merge its clusters."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from clkit._typing import Matrix, Vector
from clkit.models.grouping.candidates import candidates
from clkit.models.grouping.choice import choose, tempered, usual_price
from clkit.models.grouping.convex import Convex, noise_scales
from clkit.models.grouping.newton import kept_alone
from clkit.models.grouping.sample import LEAST_NOISE, Split
from clkit.models.grouping.samples import Samples
from clkit.models.tuning.engine import Curves, Fold, Scores, Validation
from clkit.solvers.result import Result

RATIO, POINTS = 0.75, 60  # between one λ and the next, and the most that are tried
PATIENCE = 2  # points past the least error
ENOUGH, TOO_LITTLE = 0.7, 0.03  # λ over the noise's size: the path ends below the first, and at the second
COARSE = 3.0  # the same ratio, for the strong penalty that one candidate starts from
CROWDED = 0.75  # it also ends at this many parameters for each row, if they are hundreds


@dataclass(frozen=True, eq=False)
class Moment:
    """How far the search has come."""

    fraction: float
    text: str
    errors: Vector  # the held-out loss of each convex point so far
    x: Vector  # the latest model of the first fold


@dataclass(frozen=True, eq=False)
class Found:
    models: list[Vector]  # the candidates, from all the rows
    by_fold: list[list[Vector]]  # and from each fold's
    errors: Vector  # their mean held-out loss
    chosen: int
    path_errors: Vector
    noise: float
    certificate: Result  # of the convex solution that the merge started from


class _Fold:
    def __init__(self, split: Split, scales: Vector, count: float) -> None:
        self.train, self.test = split.train, split.test
        self.convex = Convex(self.train, scales * np.sqrt(self.train.count / count))
        self.models: list[Vector] = []
        self.losses: list[Vector] = []  # of each model, on each held-out row

    def path(self, lambdas: Vector) -> Iterator[Scores]:
        self.empty = kept_alone(self.train)
        for x in self.convex.path(lambdas, self.empty):
            yield self._scored([x])

    def merged(self, points: list[int], noise: float, price: float) -> Iterator[Scores]:
        (x, coarse), self.models, self.losses = [self.models[point] for point in points], [], []
        yield self._scored(candidates(self.train, x, coarse, self.empty, noise, price))

    def _scored(self, models: list[Vector]) -> Scores:
        losses = [self.test.losses(x) for x in models]
        self.models += models
        self.losses += losses
        sizes = [self.train.terms.size(x, self.train.weights) for x in models]
        return np.array(losses) @ self.test.w / self.test.count, np.array(sizes)


def search(samples: Samples, threads: int = 1, watch: Callable[[Moment], object] | None = None) -> Found:
    whole, splits = samples.whole, samples.splits
    terms, tell = whole.terms, watch or (lambda moment: None)
    empty = kept_alone(whole)
    scales = noise_scales(terms, whole.local(empty).weights)
    convex, folds = Convex(whole, scales), [_Fold(split, scales, whole.count) for split in splits]
    # Even if nothing can enter, the kept terms need a penalty that rounding does not hide.
    least = max(TOO_LITTLE * whole.noise(empty) ** 0.5, LEAST_NOISE**0.5)
    lambdas = max(convex.highest(empty), least) * RATIO ** np.arange(1, POINTS + 1)

    def errors() -> Matrix:
        if not whole.family.is_linear:
            return along.curves.losses[0]
        return tempered([np.array(fold.losses) for fold in folds], [fold.test.w for fold in folds])

    def noise_at(point: int) -> float:
        levels = [fold.test.local(fold.models[point]).dispersion() for fold in folds]
        return whole.family.noise or max(float(along.curves.shares @ levels), LEAST_NOISE)

    def is_past(curves: Curves) -> bool:
        best = int(np.argmin(errors() @ curves.shares))
        lam = lambdas[curves.points - 1] / noise_at(best) ** 0.5
        crowded = curves.mean_size[0, -1] > max(200, CROWDED * folds[0].train.count)
        return crowded or lam < (ENOUGH if curves.points - best > PATIENCE else TOO_LITTLE)

    along = Validation(
        [Fold(f.path(lambdas), f.test.count) for f in folds], 20, until=is_past, threads=threads
    )
    for curves in along.steps():
        tell(Moment(0.5 * along.fraction, f"penalty {curves.points}", curves.mean[0], folds[0].models[-1]))
    path_errors, best = along.curves.mean[0], int(np.argmin(errors() @ along.curves.shares))
    if samples.is_approximate:  # a quadratic cannot see how wildly a model predicts for an outlying row
        path_errors = samples.held_out([f.models for f in folds])
        best = int(np.argmin(path_errors))
    noise = noise_at(best)
    points = [best, int(np.sum(lambdas[1 : best + 1] >= COARSE * noise**0.5))]
    starts = [terms.centred(np.mean([f.models[k] for f in folds], axis=0), whole.weights) for k in points]

    deviance = 2 * whole.count / noise  # for each unit of mean loss
    no_groups = sum(f.test.loss(f.empty) for f in folds) / sum(f.test.count for f in folds)
    price = usual_price(deviance * path_errors[best], deviance * no_groups)

    tell(Moment(0.5, "merging in each fold", path_errors, folds[0].models[best]))
    across = Validation(
        [Fold(f.merged(points, noise, price), f.test.count) for f in folds], 1, threads=threads
    )
    across.pace = along.pace * along.curves.points  # which tells it whether threads are worth their cost
    (curves,) = across.steps()
    held_out = samples.held_out([f.models for f in folds])
    calm = errors() @ curves.shares if whole.family.is_linear else held_out
    chosen = choose(
        deviance * held_out, deviance * calm, curves.mean_size[:, 0], price, whole.unevenness(empty)
    )

    tell(Moment(0.85, "fitting all the rows", path_errors, folds[0].models[chosen]))
    x, coarse = map(convex.solve, lambdas[points], starts)
    x, certificate = samples.certify(scales, lambdas[best], x)
    models = candidates(whole, x, coarse, empty, noise, price)
    return Found(models, [f.models for f in folds], held_out, chosen, path_errors, noise, certificate)
