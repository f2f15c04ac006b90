"""Several methods on one problem, one after another."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, ClassVar

from clkit.models.fitting.fit import fit
from clkit.report.files import write_csv, write_json
from clkit.report.summary import describe_data
from clkit.report.text import counted
from clkit.settings import Data
from clkit.solvers.result import Progress, Result
from clkit.tui.jobs import Job, explain
from clkit.tui.request import Setup
from clkit.tui.results import FIGURES

COLUMNS = ("method", "converged", "status", "time", "n_iter", "objective", "gap", "eta_kkt")


@dataclass(eq=False)
class Entry:
    """One method's part in a comparison."""

    records: list[Progress] = field(default_factory=list)
    result: Result | None = None
    error: str | None = None


@dataclass(eq=False)
class CompareRun:
    NAME: ClassVar[str] = "methods"
    KINDS: ClassVar[Mapping[str, str]] = {
        ".csv": "the table of results",
        ".json": "the same, with each method's steps",
        **FIGURES,
    }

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

    @property
    def results(self) -> list[Result]:
        return [entry.result for entry in self.entries.values() if entry.result]

    @property
    def finding(self) -> str:
        done = [result for result in self.results if result.converged]
        fastest = f"; the fastest was {min(done, key=lambda result: result.time).method}" if done else ""
        return f"{len(done)} of {counted(len(self.entries), 'method')} converged{fastest}"

    @property
    def data(self) -> Data:
        return self.setup.request.data

    @property
    def doubt(self) -> str:
        return "lacks some of the methods" * (len(self.results) < len(self.entries))

    def save(self, destination: Path) -> None:
        study, tol, results = self.setup.study, self.setup.request.solver.tol, self.results
        rows: list[dict[str, Any]] = [{name: getattr(result, name) for name in COLUMNS} for result in results]
        if destination.suffix.lower() == ".csv":
            write_csv(destination, COLUMNS, [list(row.values()) for row in rows])
        elif destination.suffix.lower() == ".json":
            for row, result in zip(rows, results, strict=True):
                row["steps"] = [{"step": r.iteration, "time": r.time, "gap": r.gap} for r in result.history]
            problem = dict(zip(("beta", "rho"), self.setup.penalties, strict=True), tol=tol)
            write_json(destination, {**describe_data(study), **problem, "methods": rows})
        else:
            from clkit.report.figures import race_figure, save_figure

            save_figure(race_figure(study, results, tol, self.finding), destination)
