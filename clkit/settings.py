"""What a user can ask for, in the commands and in the terminal interface. Each field is one flag."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

import typer

from clkit import _checks
from clkit.data import EXAMPLES, ReadOptions
from clkit.models.fitting.features import LOSS_OF, Recipe
from clkit.models.fitting.penalties import ALPHA1, FUSION, Penalties
from clkit.models.loading import Origin
from clkit.solvers.driver import Callback, Settings
from clkit.solvers.methods import METHODS


def option(panel: str, text: str, *flags: str, **more: Any) -> Any:
    return typer.Option(*flags, help=text, rich_help_panel=panel, **more)


@dataclass(frozen=True)
class Reading:
    drop_missing: Annotated[
        bool, option("Reading", "Leave out rows with a missing value.", "--drop-missing")
    ] = False
    strict: Annotated[bool, option("Reading", "Refuse missing values and new levels.", "--strict")] = False
    missing_value: Annotated[
        list[str] | None,
        option("Reading", "A code that means missing, as -999 or age=0; may be repeated.", metavar="CODE"),
    ] = None
    delimiter: Annotated[str | None, option("Reading", "The field separator, if it is misjudged.")] = None
    decimal: Annotated[str | None, option("Reading", "The decimal mark: . or ,")] = None
    encoding: Annotated[str | None, option("Reading", "The text encoding, such as cp1252.")] = None
    header: Annotated[
        bool | None, option("Reading", "Whether the first row holds names.", show_default=False)
    ] = None
    sheet: Annotated[str | None, option("Reading", "The sheet of a workbook.")] = None

    @property
    def read_options(self) -> ReadOptions:
        return ReadOptions(
            drop_missing=self.drop_missing, delimiter=self.delimiter, decimal=self.decimal,
            encoding=self.encoding, header=self.header, sheet=self.sheet,
            strict=self.strict, missing_values=tuple(self.missing_value or ()),
        )  # fmt: skip


@dataclass(frozen=True)
class Data(Reading):
    file: Annotated[
        Path | None,
        typer.Argument(
            help="A table (CSV, Excel, Parquet, Stata, JSON and more), a matrix (LIBSVM, npz, mat), "
            "or - for standard input.",
            metavar="FILE",
            show_default=False,
        ),
    ] = None
    target: Annotated[str | None, option("Data", "The column to predict, by name or number.")] = None
    drop: Annotated[list[str] | None, option("Data", "A column to leave out; may be repeated.")] = None
    categorical: Annotated[
        list[str] | None, option("Data", "A column whose numbers are levels; may be repeated.")
    ] = None
    numeric: Annotated[
        list[str] | None,
        option("Data", "A column to read as numbers, whatever it looks like; may be repeated."),
    ] = None
    stream: Annotated[
        bool | None, option("Data", "Read in blocks, keeping only the Gram matrix.", show_default="by size")
    ] = None
    example: Annotated[str | None, option("Data", f"In place of a file: {', '.join(EXAMPLES)}.")] = None
    k: Annotated[
        int | None, option("Data", "Widen a scenario k-fold.", "--k", "-k", min=1, show_default="5")
    ] = None
    m: Annotated[
        int | None, option("Data", "A scenario's rows.", "--m", "-m", min=1, show_default="1000")
    ] = None
    seed: Annotated[int, option("Data", "A scenario's random seed.", min=0)] = 0
    family: Annotated[
        str, option("Model", "gaussian for a measured target, binomial for two classes, poisson for counts.")
    ] = "gaussian"
    keep: Annotated[
        list[str] | None, option("Model", "A column that is not penalised; may be repeated.", metavar="COL")
    ] = None
    degree: Annotated[int | None, option("Model", "Expand to all monomials up to this degree.", min=1)] = None
    intercept: Annotated[bool, option("Model", "Fit an unpenalised intercept.")] = True
    standardize: Annotated[
        bool, option("Model", "Compare effects per standard deviation.", "--standardize")
    ] = False

    @property
    def read_options(self) -> ReadOptions:
        return replace(
            super().read_options,
            target=self.target,
            classes=self.family == "binomial",
            drop=tuple(self.drop or ()),
            categorical=tuple(self.categorical or ()),
            numeric=tuple(self.numeric or ()),
        )

    @property
    def origin(self) -> Origin:
        _checks.choice(self.family, "--family", LOSS_OF)
        options = self.read_options
        if self.file and (self.example or self.k or self.m or self.seed):
            raise ValueError(
                "--example, --k, --m and --seed are for examples; give them or a file, not both."
            )
        if self.example and (options != ReadOptions(classes=options.classes) or self.stream):
            raise ValueError(
                "--target, --drop, --stream and the reading options apply to files, not to --example."
            )
        return Origin(self.file, options, self.stream, self.example, self.k, self.m, self.seed)

    @property
    def recipe(self) -> Recipe:
        loss = LOSS_OF[_checks.choice(self.family, "--family", LOSS_OF)]
        return Recipe(self.intercept, self.standardize, self.degree, tuple(self.keep or ()), loss=loss)


@dataclass(frozen=True)
class Penalty:
    alpha1: Annotated[
        float | None, option("Model", "Sets beta = alpha1 * max|A'b|.", show_default=str(ALPHA1))
    ] = None
    fusion: Annotated[
        float | None, option("Model", "Sets rho = beta * fusion / n.", show_default=str(FUSION))
    ] = None
    beta: Annotated[float | None, option("Model", "The weight of the l1 norm, in place of --alpha1.")] = None
    rho: Annotated[float | None, option("Model", "The weight of the pairwise sum, in place of --fusion.")] = (
        None
    )

    @property
    def penalties(self) -> Penalties:
        return Penalties(self.alpha1, self.fusion, self.beta, self.rho)


@dataclass(frozen=True)
class Solver:
    refit: Annotated[bool, option("Model", "Refit the clusters' values without the penalty.")] = False
    method: Annotated[str, option("Solver", f"One of {', '.join(METHODS)}.")] = "auto"
    tol: Annotated[float, option("Solver", "The relative error to certify.")] = 1e-6
    stop: Annotated[
        str, option("Solver", "Stop on the certified gap (gap) or the paper's residuals (paper).")
    ] = "gap"
    max_iter: Annotated[int | None, option("Solver", "A limit on the steps of each solve.", min=0)] = None
    max_time: Annotated[float | None, option("Solver", "A limit on the seconds of each solve.")] = None

    def __post_init__(self) -> None:
        _checks.choice(self.method, "--method", METHODS)
        _checks.choice(self.stop, "--stop", ("gap", "paper"))
        _checks.number(self.tol, "--tol")
        _checks.number(self.max_time or 0, "--max-time")

    def settings(self, callback: Callback | None = None) -> Settings:
        return Settings(self.method, self.stop, self.max_iter, self.max_time, callback)


@dataclass(frozen=True)
class Grid:
    """With neither given, `cv` goes on until the held-out error has clearly passed its least value."""

    points: Annotated[
        int | None, option("Model", "The number of penalties on a path.", min=1, show_default="50")
    ] = None
    alpha1_min: Annotated[
        float | None, option("Model", "The alpha1 at which a path ends.", show_default="0.001")
    ] = None

    def __post_init__(self) -> None:
        if self.alpha1_min is not None and not 0 < self.alpha1_min < 1:
            raise ValueError(f"--alpha1-min must be between 0 and 1, not {self.alpha1_min}.")
