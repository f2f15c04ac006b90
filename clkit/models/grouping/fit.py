"""The whole procedure, which the command, the interface and the estimators share."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from clkit._typing import Vector
from clkit.models.grouping.baselines import no_model, ungrouped
from clkit.models.grouping.families import Family
from clkit.models.grouping.groups import Grouping, grouping
from clkit.models.grouping.layout import Effects
from clkit.models.grouping.sample import Sample
from clkit.models.grouping.search import Found, Moment, search
from clkit.models.grouping.task import Task
from clkit.solvers.result import Result

WILD = 10  # times the held-out loss of the model with no groups


@dataclass(frozen=True, eq=False)
class Update:
    """How far the work has come."""

    fraction: float
    text: str
    errors: Vector  # the held-out error of each penalty so far, from the strongest
    effects: Effects  # of the latest model of the first fold


@dataclass(frozen=True, eq=False)
class Answer:
    """Errors are held out, and in the family's `measure`."""

    family: Family
    n_samples: int
    n_splits: int
    ladder: list[Grouping]  # from the simplest model to the richest
    chosen: int  # its place on the ladder
    path_errors: Vector
    no_model: float | None  # the error of the intercept alone
    ungrouped: float | None  # and that with an effect of its own for every level and number
    certificate: Result  # of the convex solution that the merge started from
    notes: list[str]
    warnings: list[str]

    @property
    def model(self) -> Grouping:
        return self.ladder[self.chosen]


def find_groups(
    task: Task, *, compare: bool = False, threads: int = 1, watch: Callable[[Update], object] | None = None
) -> Answer:
    """Without `compare`, the ladder has only the chosen model, and there are no baselines."""
    layout = task.layout
    latest = Moment(0.0, "", np.zeros(0), np.zeros(layout.terms.n))

    def error(loss: Vector) -> Vector:
        return layout.family.error(loss) * layout.survey.target_spread

    def tell(moment: Moment) -> None:
        nonlocal latest
        latest = moment
        if watch:
            watch(Update(moment.fraction, moment.text, error(moment.errors), layout.effects(moment.x)))

    def described(k: int, x: Vector) -> Grouping:
        by_fold = [(models[k], s.train.weights) for models, s in zip(found.by_fold, splits, strict=True)]
        return grouping(layout, x, by_fold, float(error(found.errors[k])))

    samples = task.samples(lambda text: tell(replace(latest, text=text)))
    splits, found = samples.splits, search(samples, threads, tell)
    tell(Moment(0.95, "describing the groups", found.path_errors, found.models[found.chosen]))
    rungs = _rungs(found, samples.whole) if compare else [found.chosen]
    models = samples.settled([found.models[k] for k in rungs], found.noise)
    baselines = [None, None]
    if compare:
        by_fold = [[fit(split.train, found.noise) for fit in (no_model, ungrouped)] for split in splits]
        baselines = error(samples.held_out(by_fold)).tolist()
    return Answer(
        layout.family,
        layout.survey.n_rows,
        len(splits),
        list(map(described, rungs, models)),
        rungs.index(found.chosen),
        error(found.path_errors),
        baselines[0],
        baselines[1],
        found.certificate,
        task.notes,
        task.warnings + _doubts(found),
    )


def _doubts(found: Found) -> list[str]:
    doubts = []
    if not found.certificate.converged:
        doubts.append(f"The convex stage is not certified. {found.certificate.message}")
    if found.path_errors.min() > WILD * found.errors[-1] > 0:
        doubts.append(
            "Every penalty predicted some held-out rows wildly, so real groups may have been missed. "
            "A number with a few huge values does that: cut it into bins, or take its logarithm."
        )
    return doubts


def _rungs(found: Found, whole: Sample) -> list[int]:
    """The best candidate of each size, by rising size."""
    sizes = [whole.terms.size(x, whole.weights) for x in found.models]
    best = {sizes[k]: k for k in [*np.argsort(-found.errors, kind="stable").tolist(), found.chosen]}
    return [best[size] for size in sorted(best)]
