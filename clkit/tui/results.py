"""What the pages have found, in the forms in which it can be saved."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, Protocol

from rich.console import RenderableType

from clkit.models.fitting.fit import Fit
from clkit.models.loading import Study
from clkit.report.model_file import save_model
from clkit.report.summary import describe_fit, write_coefficients
from clkit.report.tables import fit_report
from clkit.settings import Data, Table
from clkit.tui.request import Setup

FIGURES = {".png": "a figure", ".svg": "a figure, as vectors", ".pdf": "a figure, for print"}
MODEL = {".json": "the model, for clkit predict"}


class Outcome(Protocol):
    NAME: ClassVar[str]  # it ends the file's name that is proposed
    KINDS: ClassVar[Mapping[str, str]]  # what each suffix saves

    @property
    def data(self) -> Table: ...

    @property
    def doubt(self) -> str:
        """Why the result is not to be relied on, or nothing."""

    def save(self, destination: Path) -> None: ...


class Model(Outcome, Protocol):
    """An outcome that `--out`, `--plot`, `--json` and `--all` can deliver."""

    def describe(self) -> dict[str, Any]: ...

    def report(self) -> RenderableType: ...


@dataclass(frozen=True, eq=False)
class Solved:
    """A finished solve."""

    NAME: ClassVar[str] = "fit"
    KINDS: ClassVar[Mapping[str, str]] = {**MODEL, ".csv": "the coefficients and their clusters", **FIGURES}

    setup: Setup
    fit: Fit

    @property
    def study(self) -> Study:
        return self.setup.study

    @property
    def data(self) -> Data:
        return self.setup.request.data

    @property
    def doubt(self) -> str:
        return "" if self.fit.result.converged else "has NOT converged"

    def describe(self) -> dict[str, Any]:
        return describe_fit(self.study, self.fit)

    def report(self) -> RenderableType:
        return fit_report(self.study, self.fit, everything=True)

    def save(self, destination: Path) -> None:
        writers = {".json": save_model, ".csv": write_coefficients}
        writers.get(destination.suffix.lower(), self._draw)(destination, self.study, self.fit)

    def _draw(self, destination: Path, study: Study, fit: Fit) -> None:
        from clkit.report.figures import fit_figure, save_figure

        save_figure(fit_figure(study, fit, self.setup.request.solver.tol), destination)
