"""The search of `clkit cv`, and then the path on all the rows at one fusion or another."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path as FilePath
from typing import ClassVar

from clkit.models.fitting.fit import Fit, fit, fit_path
from clkit.models.paths import Path, collect
from clkit.models.tuning.folds import FOLDS
from clkit.models.tuning.rules import Place
from clkit.models.tuning.search import Tuning
from clkit.report.summary import write_path
from clkit.settings import Data, Penalty
from clkit.tui.jobs import Job
from clkit.tui.recording import Sparse
from clkit.tui.request import Setup
from clkit.tui.results import FIGURES, Solved


@dataclass(frozen=True)
class Point:
    values: Sparse
    n_clusters: int
    gap: float
    converged: bool

    @classmethod
    def of(cls, found: Fit) -> "Point":
        return cls(Sparse.of(found.values), found.n_clusters, found.result.gap, found.result.converged)


@dataclass(eq=False)
class PathRun:
    setup: Setup
    tuning: Tuning | None = None  # the errors so far
    choice: Place | None = None
    chosen: Solved | None = None  # the model that `clkit cv` gives
    points: dict[int, list[Point]] = field(default_factory=dict)  # by the fusion's place in the search
    paths: dict[int, Path] = field(default_factory=dict)  # the same, once they have ended

    def __call__(self, job: Job) -> None:
        study, search, solver = self.setup.study, self.setup.request.search, self.setup.request.search_solver
        if study.n_samples < 2:
            raise ValueError("Cross-validation needs at least two rows.")

        def watch(now: Tuning) -> None:
            self.tuning = now
            if job.checkpoint():
                raise KeyboardInterrupt  # the search then ends with the points that it has

        def wait(_: object) -> None:
            job.checkpoint()  # a stop must not cut a fit short, since its error would be counted

        settings = solver.settings(wait)
        self.tuning = tuning = study.tune(
            solver.tol, settings, fusions=search.fusions, folds=min(FOLDS, study.n_samples),
            refit=search.refit, rule=search.rule, on_progress=watch,
        )  # fmt: skip
        choice = tuning.choose(search.rule)
        penalties = self._penalties(choice)
        found = fit(study.prepared, *penalties, solver.tol, settings, start=tuning.start, refit=search.refit)
        _ = found.values  # a refit is work for this thread
        self.choice, self.chosen = choice, Solved(self.at(choice), found)
        job.stopping = False  # the stop was for the search
        self.follow(choice[0], job)

    def follow(self, row: int, job: Job) -> None:
        """The path on all the rows, at one of the fusions."""
        assert self.tuning and self.chosen
        prepared, solver, chosen = (
            self.setup.study.prepared,
            self.setup.request.search_solver,
            self.chosen.fit,
        )
        betas, fusion = self.tuning.alphas[row] * prepared.weight, float(self.tuning.fusions[row])
        points = self.points[row] = []

        def fits() -> Iterator[Fit]:
            for found in fit_path(
                prepared, betas, fusion, solver.tol, solver.settings(job.checkpoint), solver.refit
            ):
                found = chosen if (row, len(points)) == self.choice else found
                points.append(Point.of(found))
                yield found
                if job.checkpoint():
                    return

        self.paths[row] = collect(fits(), fusion)

    def at(self, place: Place) -> Setup:
        """The problem at one point, as Solve takes it."""
        assert self.tuning
        request, (row, point) = self.setup.request, place
        penalty = Penalty(float(f"{self.tuning.alpha1s[place]:.6g}"), float(self.tuning.fusions[row]))
        request = replace(
            request, penalty=penalty, solver=replace(request.solver, refit=request.search.refit)
        )
        known = self.points.get(row, [])
        return Setup(self.setup.study, request, known[point].values.dense() if point < len(known) else None)

    def solved(self, place: Place) -> Solved:
        if self.chosen and place == self.choice:
            return self.chosen
        setup, solver = self.at(place), self.setup.request.search_solver
        problem = setup.study.prepared, *self._penalties(place), solver.tol, solver.settings()
        return Solved(setup, fit(*problem, start=setup.start, refit=solver.refit))

    def _penalties(self, place: Place) -> tuple[float, float]:
        assert self.tuning
        prepared = self.setup.study.prepared
        beta = float(self.tuning.alphas[place]) * prepared.weight
        return beta, prepared.rho(beta, float(self.tuning.fusions[place[0]]))


@dataclass(frozen=True)
class Picked:
    """A finished path, and one point of it."""

    NAME: ClassVar[str] = "path"
    KINDS: ClassVar[Mapping[str, str]] = {
        ".json": "the model at the point that is picked, for clkit predict",
        ".csv": "every point, with its held-out error and coefficients",
        **FIGURES,
    }

    run: PathRun
    place: Place

    @property
    def data(self) -> Data:
        return self.run.setup.request.data

    @property
    def doubt(self) -> str:
        return "" if self.run.paths[self.place[0]].converged.all() else "has points that have NOT converged"

    def save(self, destination: FilePath) -> None:
        study, tuning, path = self.run.setup.study, self.run.tuning, self.run.paths[self.place[0]]
        assert tuning
        if destination.suffix.lower() == ".json":
            self.run.solved(self.place).save(destination)
        elif destination.suffix.lower() == ".csv":
            errors = {"held_out_error": tuning.mean, "standard_error": tuning.standard_error}
            write_path(destination, study, path, {name: rows[self.place[0]] for name, rows in errors.items()})
        else:
            from clkit.report.figures import save_figure, search_figure

            save_figure(search_figure(study, tuning, self.place, path), destination)
