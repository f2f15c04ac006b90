"""The work behind each screen. A job fills these in, and the screen reads them on its timer."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from clkit.models.fitting.fit import Fit, fit, fit_path
from clkit.models.loading import Study
from clkit.models.tuning.grids import POINTS
from clkit.models.tuning.search import Tuning
from clkit.report.model_file import save_model
from clkit.report.summary import write_coefficients
from clkit.solvers.result import Progress, Result
from clkit.tui.jobs import Job, explain
from clkit.tui.recording import Recording, Sparse
from clkit.tui.request import Setup

FOLDS = 5


@dataclass(frozen=True, eq=False)
class Solved:
    """A finished solve, with all that is needed to save it."""

    setup: Setup
    fit: Fit

    @property
    def study(self) -> Study:
        return self.setup.study

    def save(self, destination: Path) -> None:
        """As a model, coefficients or a figure, by the suffix."""
        writers = {".json": save_model, ".csv": write_coefficients}
        if writer := writers.get(destination.suffix.lower()):
            writer(destination, self.study, self.fit)
        else:
            from clkit.report.figures import fit_figure, save_figure

            save_figure(fit_figure(self.study, self.fit, self.setup.request.solver.tol), destination)


@dataclass(eq=False)
class SolveRun:
    setup: Setup
    recording: Recording = field(default_factory=Recording)
    solved: Solved | None = None

    def __call__(self, job: Job) -> None:
        def watch(record: Progress) -> bool:
            self.recording.add(record)
            return job.checkpoint()

        setup, solver = self.setup, self.setup.request.solver
        problem = setup.study.prepared, *setup.penalties, solver.tol, solver.settings(watch)
        found = fit(*problem, start=setup.start, refit=solver.refit)
        _ = found.values  # a refit is work for this thread
        self.solved = Solved(setup, found)


@dataclass(eq=False)
class Entry:
    """One method's part in a comparison."""

    records: list[Progress] = field(default_factory=list)
    result: Result | None = None
    error: str | None = None


@dataclass(eq=False)
class CompareRun:
    setup: Setup
    limit: float  # seconds for each method
    entries: dict[str, Entry]

    def __call__(self, job: Job) -> None:
        for method, entry in self.entries.items():
            if job.checkpoint():
                return
            try:
                entry.result = self._solve(method, entry, job)
            except (ValueError, MemoryError) as error:
                entry.error = explain(error)

    def _solve(self, method: str, entry: Entry, job: Job) -> Result:
        def watch(record: Progress) -> bool:
            entry.records.append(replace(record, x=None))
            return job.checkpoint()

        solver = replace(self.setup.request.solver, method=method, max_time=self.limit)
        # A new design for each, so that none inherits a Gram matrix that another paid for.
        prepared = self.setup.study.source.prepare()
        return fit(prepared, *self.setup.penalties, solver.tol, solver.settings(watch)).result


@dataclass(frozen=True)
class Point:
    alpha1: float
    values: Sparse
    n_clusters: int
    gap: float
    converged: bool


@dataclass(eq=False)
class PathRun:
    """The path on all the rows, and then on each fold."""

    setup: Setup
    fusion: float = 0.0
    points: list[Point] = field(default_factory=list)
    tuning: Tuning | None = None
    validated: float = 0.0  # the fraction of the cross-validation that is done

    def __call__(self, job: Job) -> None:
        study, solver = self.setup.study, replace(self.setup.request.solver, method="auto")
        self.fusion, folds = self.setup.fusion, min(FOLDS, study.n_samples)
        self.tuning = tuning = Tuning.plan(study.prepared, self.fusion, POINTS, None)
        betas, settings = tuning.alphas[0] * study.prepared.weight, solver.settings(job.checkpoint)
        for found in fit_path(study.prepared, betas, self.fusion, solver.tol, settings, solver.refit):
            if job.checkpoint():
                return
            figures = found.n_clusters, found.result.gap, found.result.converged
            self.points.append(Point(found.alpha1, Sparse.of(found.values), *figures))
        if folds < 2:
            raise ValueError("Cross-validation needs at least two rows.")

        def watch(now: Tuning) -> None:
            if job.stopping:
                raise KeyboardInterrupt
            self.tuning, self.validated = now, now.fraction

        tuning.search(
            study.source, study.splits(folds), solver.tol, settings, refit=solver.refit, on_progress=watch
        )
        if tuning.interrupted:
            return
        self.tuning = tuning
        self.validated = 1.0
