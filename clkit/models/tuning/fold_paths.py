"""The clustered lasso in each fold: a path for each fusion, scored on the held-out rows."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from operator import itemgetter

import numpy as np

from clkit._typing import Matrix, Vector
from clkit.models.fitting.fit import Fit, fit, fit_path
from clkit.models.fitting.prepared import Prepared
from clkit.models.tuning.fold_data import FoldData
from clkit.solvers.driver import Settings

LEG = 15  # the points of a path that one task solves
BLURRED = 1e-8  # a Gram matrix gives too few digits of an error this far below the target's variance

SHARP = 1e-3  # of the loss: a larger gap could hide the difference between two neighbouring penalties


def sharpened(found: Fit, settings: Settings) -> Fit:
    """Solve on if the gap is small only beside the penalty, as it is when one effect dwarfs the rest."""
    result, x = found.result, found.result.x
    if not result.converged or result.gap < 1e-13:
        return found
    share = 1 - found.prepared.penalty(found.beta, found.rho)(x) / result.objective
    if result.gap <= SHARP * share:
        return found
    tol = max(0.1 * SHARP * share, 1e-14)
    return fit(found.prepared, found.beta, found.rho, tol, settings, start=found.values)


@dataclass(frozen=True)
class FoldPaths:
    fusions: Vector
    alphas: Matrix  # fusions × points
    tol: float
    settings: Settings
    refit: bool

    def reports(self, data: FoldData, prepared: Prepared | None = None) -> Iterator[Matrix]:
        """At each point, a row for each fusion: its error, that before any refit, clusters, converged."""
        prepared = prepared or data.prepare()
        exact = cache(lambda: data.source.prepare(data.split[0]))
        exact_error = cache(lambda: data.source.scorer(data.split[1]))
        error = data.summary[0].scorer(data.summary[1][1]) if data.summary else exact_error()
        blurred = BLURRED * error(np.zeros(len(prepared.mean)), prepared.y_mean) if data.summary else 0.0

        def score(found: Fit) -> float:
            value = error(found.coef, found.intercept)
            return value if value >= blurred else exact_error()(found.coef, found.intercept)

        def report(found: Fit) -> tuple[float, float, int, bool]:
            if data.summary and found.result.status == "stalled":
                found = fit(exact(), found.beta, found.rho, self.tol, self.settings, start=found.values)
            converged, found = found.result.converged, sharpened(found, self.settings)
            shrunk = score(found)
            value = score(replace(found, refit=True)) if self.refit else shrunk
            return value, shrunk, found.n_clusters, converged

        paths = (
            fit_path(prepared, alphas * prepared.weight, fusion, self.tol, self.settings)
            for fusion, alphas in zip(self.fusions, self.alphas, strict=True)
        )
        for fits in zip(*paths, strict=True):
            yield np.array([report(found) for found in fits])

    def in_legs(self, folds: Sequence[FoldData], n_jobs: int | None) -> list[Iterator[Matrix]]:
        """The same for every fold, through joblib. A task keeps nothing, and solves a leg of one path."""
        from joblib import Parallel, delayed

        def points() -> Iterator[np.ndarray]:
            for start in range(0, self.alphas.shape[1], LEG):
                legs = [
                    replace(self, fusions=self.fusions[[f]], alphas=self.alphas[[f], start : start + LEG])
                    for f in range(len(self.fusions))
                ]
                tasks = (delayed(_leg)(leg, data) for data in folds for leg in legs)
                done = np.array(Parallel(n_jobs, batch_size=1, prefer="threads")(tasks))
                yield from done.reshape(len(folds), len(legs), -1, 4).transpose(2, 0, 1, 3)

        return [map(itemgetter(k), copy) for k, copy in enumerate(itertools.tee(points(), len(folds)))]


def _leg(paths: FoldPaths, data: FoldData) -> np.ndarray:
    return np.array(list(paths.reports(data)))
