"""The groups of options that only the command line has. The others are in `clkit.settings`."""

from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from clkit import settings
from clkit.cli.console import notice, progress_bar
from clkit.models.large.scheduler import UNUSED_WORKERS, connect
from clkit.models.loading import Study, open_study
from clkit.report.files import check_destination
from clkit.settings import Grid as Grid
from clkit.settings import Penalty as Penalty
from clkit.settings import Reading as Reading
from clkit.settings import Solver as Solver
from clkit.settings import option as option


@dataclass(frozen=True)
class Data(settings.Data):
    def open(self, folds: int = 1, client: Any = None) -> Study:
        with progress_bar("Reading") as update:
            study = open_study(self.origin, self.recipe, folds, update, client)
            notes = study.notes
        for note in notes:
            notice(note)
        return study


@dataclass(frozen=True)
class RefittingSolver(Solver):
    """Shrinkage makes cross-validation favour penalties too weak to fuse anything, so `cv` refits."""

    refit: Annotated[
        bool, option("Model", "Refit the clusters' values without the penalty (gaussian only).")
    ] = True


@dataclass(frozen=True)
class Workers:
    scheduler: Annotated[
        str | None, option("Solver", "A Dask scheduler, whose workers share the work.", metavar="ADDRESS")
    ] = None

    def connect(self) -> AbstractContextManager[Any]:
        return nullcontext() if self.scheduler is None else connect(self.scheduler)

    def open(self, data: Data) -> Study:
        """For commands in which reading is the only work that can be shared."""
        with self.connect() as client:
            study = data.open(client=client)
        if client and not study.remote:
            notice(UNUSED_WORKERS)
        return study


@dataclass(frozen=True)
class Output:
    json: Annotated[bool, option("Output", "Print one JSON object in place of the tables.", "--json")] = False
    out: Annotated[
        Path | None, option("Output", "Save the result as .json, or its coefficients as .csv.")
    ] = None
    plot: Annotated[Path | None, option("Output", "Save a figure as .png, .svg or .pdf.")] = None

    def check(self, data: settings.Table) -> None:
        for destination, suffixes in ((self.out, (".json", ".csv")), (self.plot, (".png", ".svg", ".pdf"))):
            if destination:
                check_destination(destination, suffixes, [data.file])


def _checked_jobs(jobs: int) -> int:
    if jobs == 0:
        raise typer.BadParameter("It must be a positive number, or -1 for every core.")
    return jobs


Jobs = Annotated[
    int,
    option(
        "Solver",
        "Threads to work on; -1 uses every core.",
        "--jobs",
        "--n-jobs",
        callback=_checked_jobs,
    ),
]
Everything = Annotated[bool, option("Output", "List every cluster and every member.", "--all")]
