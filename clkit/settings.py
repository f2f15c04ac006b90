"""What a user can ask for, in the commands and in the terminal interface. Each field is one flag."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from clkit import _checks
from clkit.data import EXAMPLES, ReadOptions
from clkit.data.features.bins import BINS
from clkit.models.fitting.features import LOSS_OF, Recipe
from clkit.models.fitting.penalties import ALPHA1, FUSION, Penalties
from clkit.models.loading import Origin
from clkit.models.loading.naming import Named
from clkit.models.tuning.folds import FOLDS
from clkit.solvers.driver import Callback, Settings
from clkit.solvers.methods import METHODS

if TYPE_CHECKING:
    from clkit.models.loading.questions import Question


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
class Table(Reading):
    """A file or an example, and which of its columns to read."""

    file: Annotated[
        Path | None,
        typer.Argument(
            help="A table (CSV, Excel, Parquet, Stata, JSON and more), a matrix (LIBSVM, npz, mat), "
            "or - for standard input.",
            metavar="FILE",
            show_default=False,
        ),
    ] = None
    target: Annotated[
        str | None, option("Data", "The column to predict, by name or number.", metavar="COL")
    ] = None
    drop: Annotated[
        list[str] | None, option("Data", "A column to leave out; may be repeated.", metavar="COL")
    ] = None
    categorical: Annotated[
        list[str] | None, option("Data", "A column whose numbers are levels; may be repeated.", metavar="COL")
    ] = None
    numeric: Annotated[
        list[str] | None,
        option(
            "Data", "A column to read as numbers, whatever it looks like; may be repeated.", metavar="COL"
        ),
    ] = None
    stream: Annotated[
        bool | None, option("Data", "Read in blocks, and keep only sums of the rows.", show_default="by size")
    ] = None
    example: Annotated[str | None, option("Data", f"In place of a file: {', '.join(EXAMPLES)}.")] = None
    k: Annotated[
        int | None, option("Data", "Widen a scenario k-fold.", "--k", "-k", min=1, show_default="5")
    ] = None
    m: Annotated[
        int | None,
        option("Data", "An example's rows.", "--m", "-m", min=1, show_default="1000 in a scenario"),
    ] = None
    seed: Annotated[int, option("Data", "An example's random seed.", min=0)] = 0

    def _origin(self) -> Origin:
        if self.file and (self.example or self.k or self.m or self.seed):
            raise ValueError(
                "--example, --k, --m and --seed are for examples; give them or a file, not both."
            )
        return Origin(self.file, self.read_options, self.stream, self.example, self.k, self.m, self.seed)

    @property
    def read_options(self) -> ReadOptions:
        return replace(
            super().read_options,
            target=self.target,
            drop=tuple(self.drop or ()),
            categorical=tuple(self.categorical or ()),
            numeric=tuple(self.numeric or ()),
        )


@dataclass(frozen=True)
class Data(Table):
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
        return replace(super().read_options, classes=self.family == "binomial")

    @property
    def origin(self) -> Origin:
        _checks.choice(self.family, "--family", LOSS_OF)
        origin, options = self._origin(), self.read_options
        if self.example and (options != ReadOptions(classes=options.classes) or self.stream):
            raise ValueError(
                "--target, --drop, --stream and the reading options apply to files, not to --example."
            )
        return origin

    @property
    def recipe(self) -> Recipe:
        loss = LOSS_OF[_checks.choice(self.family, "--family", LOSS_OF)]
        return Recipe(self.intercept, self.standardize, self.degree, tuple(self.keep or ()), loss=loss)


def _column(text: str, metavar: str = "COL") -> Any:
    return option("Columns", text, metavar=metavar)


@dataclass(frozen=True)
class Inquiry(Table):
    """What `clkit fit` is asked."""

    ordinal: Annotated[
        list[str] | None,
        _column("A factor whose neighbours may fuse. For words, give their order, as in 'size=S,M,L'."),
    ] = None
    bin: Annotated[list[str] | None, _column("A number to cut into bands, such as ages.")] = None
    keep: Annotated[list[str] | None, _column("A column that is never merged or dropped.")] = None
    together: Annotated[
        list[str] | None, _column("Numbers that share a unit, and may share an effect.", "A,B,...")
    ] = None
    apart: Annotated[
        bool, option("Columns", "Let no numbers share an effect, even if there is no factor.", "--apart")
    ] = False
    weights: Annotated[str | None, _column("The rows' weights.")] = None
    exposure: Annotated[str | None, _column("The time or size that each count was observed over.")] = None
    groups: Annotated[str | None, _column("Labels, such as customers, whose rows stay in one fold.")] = None
    family: Annotated[
        str | None,
        option(
            "Model",
            "gaussian for a measured target, binomial for two classes, poisson for counts.",
            show_default="from the target",
        ),
    ] = None
    folds: Annotated[int, option("Model", "The number of folds.", min=2)] = FOLDS
    bins: Annotated[int, option("Model", "The most bins that --bin starts from.", min=2)] = BINS

    @property
    def read_options(self) -> ReadOptions:
        return replace(super().read_options, weights=self.weights, exposure=self.exposure, groups=self.groups)

    @property
    def question(self) -> "Question":
        from clkit.models.loading.questions import Question  # the other commands need none of the grouping

        if self.family is not None:
            _checks.choice(self.family, "--family", LOSS_OF)
        if self.example and self.stream:
            raise ValueError("--stream applies to files, not to --example.")
        if self.apart and self.together:
            raise ValueError("Give --together or --apart, not both. Numbers outside --together stay apart.")
        together = () if self.apart else tuple(self.together or ()) or None
        named = Named(tuple(self.ordinal or ()), tuple(self.bin or ()), tuple(self.keep or ()), together)
        return Question(self._origin(), named, self.family, self.folds, self.bins)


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
