"""Choose the clustered lasso's alpha and fusion by cross-validation."""

import copy
import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from clkit import _checks
from clkit._typing import Matrix, Vector
from clkit.models.fitting.fit import fit
from clkit.models.fitting.prepared import Prepared
from clkit.models.fitting.rows import Parts, Source
from clkit.models.tuning import grids, rules
from clkit.models.tuning.engine import Curves, Fold, Scores, Validation
from clkit.models.tuning.fold_data import FoldData, fit_in_memory, fold_data
from clkit.models.tuning.fold_paths import FoldPaths, sharpened
from clkit.models.tuning.folds import Split
from clkit.models.tuning.rules import Place
from clkit.solvers.driver import Settings

LOOSER, LOOSEST = 100, 1e-4  # a fold's fits only rank the penalties, so their gap may be this much wider
# Until a model has this many clusters, or half as many as rows, the points are cheap, and an error that
# has risen can still fall again: features that matter only together enter after some that are noise.
SMALL = 100
FULL = 0.8  # clusters for each training row, at which the fit nearly interpolates and hardly moves again
LOWEST, LOWEST_FROM_GRAM = 1e-9, 1e-6  # the α₁ below which rounding would spoil the certificate
PARTING = 8  # the points within which two passing coefficients part again
PERFECT = 1e-14  # of the first point's error


@dataclass(eq=False)
class Tuning:
    """The grid and its held-out errors."""

    fusions: Vector
    alphas: Matrix  # fusions × points, falling
    unit: float  # the alpha at which the whole data's α₁ is 1
    automatic: bool  # whether the grid comes from the data
    adaptive: bool  # whether the errors decide where it ends, which may be before or after its last point
    measure: str = "MSE"  # or "deviance"
    uncertified: int = 0
    interrupted: bool = False
    fraction: float = 0.0  # of the work that is done
    progress: str = ""  # such as "point 12 of 50, about 40 s left"
    curves: Curves = field(init=False)  # with a candidate for each fusion
    _shrunk: Curves = field(init=False)  # the same before any refit
    _folds: list[FoldData] = field(init=False)
    _unfinished: bool = field(init=False, default=False)
    _confirmed: dict[str, Place] = field(init=False, default_factory=dict)
    start: Vector | None = field(init=False, default=None)  # a warm start at the confirmed choice

    def __post_init__(self) -> None:
        blank = np.zeros((len(self.fusions), 0, 1))
        self.curves = self._shrunk = Curves(blank, blank, np.ones(1))

    @classmethod
    def plan(
        cls, whole: Prepared, fusions: ArrayLike, alphas: int | ArrayLike | None, alpha1_min: float | None
    ) -> "Tuning":
        """With neither `alphas` nor `alpha1_min`, the errors decide where the grid ends."""
        fusions = _checks.vector(np.atleast_1d(fusions), "fusions").copy()
        _checks.number(fusions.min(), "fusions")
        grid = np.array([grids.beta_grid(whole, fusion, alphas, alpha1_min) for fusion in fusions])
        adaptive = alphas is None and alpha1_min is None
        if adaptive and whole.design.n >= SMALL:  # with fewer, a finer grid for strong fusion costs little
            grid = grids.abreast(grid)
        automatic = alphas is None or not np.ndim(alphas)
        unit, measure = whole.beta_unit / whole.weight, "deviance" if whole.likelihood else "MSE"
        return cls(fusions, grid / whole.weight, unit, automatic, adaptive, measure)

    def search(
        self,
        source: Source,
        splits: Sequence[Split],
        tol: float,
        settings: Settings,
        *,
        refit: bool = False,
        n_jobs: int | None = None,
        on_progress: Callable[["Tuning"], object] | None = None,
    ) -> None:
        """Find the errors, and cut the grid to the points that were solved. Ctrl-C sets `interrupted`.

        `on_progress` gets a copy after each point, in which the errors still to come are NaN.
        """
        validation, grid, doubts = self._validation(source, splits, tol, settings, refit, n_jobs)

        def report(fraction: float, progress: str) -> None:
            self._adopt(validation.curves, doubts)
            now = copy.copy(self)
            now.alphas = grid[:, : max(validation.points, self.curves.points)]
            now.fraction, now.progress = fraction, progress
            if on_progress:
                on_progress(now)

        both, planned = validation.run(report), self.alphas.shape[1]
        self._adopt(both, doubts)
        self._unfinished = self._is_unfinished()
        if both.points > planned and not (self._unfinished or rules.has_gained(self._damped("min"), planned)):
            # Weaker penalties would fuse less, and predict no better.
            self._adopt(Curves(both.losses[:, :planned], both.sizes[:, :planned], both.shares), doubts)
        self.alphas, self.interrupted = grid[:, : self.curves.points], validation.interrupted
        self.fraction = 1.0

    @property
    def alpha1s(self) -> Matrix:
        return self.alphas / self.unit

    @property
    def mean(self) -> Matrix:
        """The mean error. While `search` is at work, it is NaN at the points that are still to come."""
        return self._padded(self.curves.mean)

    @property
    def standard_error(self) -> Matrix:
        return self._padded(self.curves.standard_error)

    @property
    def clusters(self) -> Matrix:
        """The mean number of clusters in the folds' models."""
        return self._padded(self.curves.mean_size)

    def choose(self, rule: str) -> Place:
        """The place (fusion, alpha) that the rule takes."""
        return self._confirmed.get(rule) or rules.choose(self._damped(rule), rule)

    def offers(self, rule: str) -> list[Place]:
        return rules.offers(self._damped(rule), rule)

    def remarks(self, rule: str) -> list[str]:
        """What the user should know about the choice, apart from `doubts`."""
        remarks, points = [], self.curves.points
        if self.interrupted:
            remarks.append(f"Interrupted: the choice is among the first {points} penalties only.")
        elif self._unfinished:
            remarks.append(
                f"The held-out error was still falling where the grid ended, at alpha1 "
                f"{self.alpha1s[:, -1].min():.2g}. A smaller penalty may predict better."
            )
        if swamped := int((self._damping(rule, self.curves) < 1).sum()):
            remarks.append(
                f"In {swamped} of the {len(self._folds)} folds the error is far above the others' at every "
                "penalty, as an outlier or a level with one row would make it. "
                "Such folds were scaled down for the choice, but not in the error that is reported."
            )
        return remarks

    @property
    def doubts(self) -> str:
        return f"{self.uncertified} of the {self.curves.losses.size} fits in the folds are not certified."

    def confirm(self, whole: Prepared, rule: str, tol: float, settings: Settings, refit: bool) -> None:
        """Check that the fit to all rows is as good at the rule's choice as the folds' fits were.

        Two coefficients that pass each other on the path are fused for a while, and that can happen at
        another penalty with all the rows than in the folds. A refit then gives both one wrong value.
        The choice moves on to the first point at which they have parted.
        """
        summary = self._folds[0].summary
        if self.interrupted or not (refit or summary):
            return
        curves, (row, first) = self._damped(rule), self.choose(rule)
        whole = summary[0].prepare() if summary else whole
        bound = curves.mean + 2 * curves.standard_error
        fusion, worst, start = float(self.fusions[row]), 0.0, None
        for point in range(first, min(first + PARTING, curves.points)):
            beta = float(self.alphas[row, point]) * whole.weight
            found = sharpened(fit(whole, beta, whole.rho(beta, fusion), tol, settings, start=start), settings)
            start, error = found.values, replace(found, refit=refit).training_error
            if point == first:
                self.start, worst = start, error
                if not refit or error <= bound[row, first]:
                    return
            elif error < worst / 1.5 and curves.mean[row, point] <= bound[row, first]:
                self.start, self._confirmed[rule] = start, (row, point)
                return

    def _damped(self, rule: str, curves: Curves | None = None) -> Curves:
        curves = curves or self.curves
        return replace(curves, losses=curves.losses * self._damping(rule, curves))

    def _damping(self, rule: str, curves: Curves) -> Vector:
        if self.measure != "MSE":  # a deviance near zero means separated classes, and is no yardstick
            return np.ones(len(curves.shares))
        return rules.damping(curves, rule, self._rows(1))

    def _is_perfect(self) -> bool:
        return bool(self._damped("min").mean.min() <= PERFECT * self._shrunk.mean[:, 0].max())

    def _is_unfinished(self) -> bool:
        """Whether the error is still falling at the last point."""
        if self._is_perfect():
            return False
        curves = self._damped("min")
        # A refitted error stays level until the next feature enters, and so cannot show that one is coming.
        is_level = bool(curves.mean[:, -1].min() <= (curves.mean + curves.standard_error).min())
        return rules.is_falling(curves) or (is_level and rules.is_falling(self._damped("min", self._shrunk)))

    def _rows(self, side: int) -> float:
        """The rows that a fold trains on (0) or holds out (1)."""
        return float(np.mean([data.source.count(data.split[side]) for data in self._folds]))

    def _padded(self, values: Matrix) -> Matrix:
        return np.pad(values, ((0, 0), (0, self.alphas.shape[1] - values.shape[1])), constant_values=np.nan)

    def _adopt(self, both: Curves, doubts: np.ndarray) -> None:
        count = len(self.fusions)
        self.curves = Curves(both.losses[:count], both.sizes[:count], both.shares)
        self._shrunk = Curves(both.losses[count:], both.sizes[count:], both.shares)
        self.uncertified = int(doubts[:, : both.points].sum())

    def _is_over(self) -> bool:
        beyond = self.curves.points - self.alphas.shape[1]
        if not self.adaptive:
            return beyond >= 0
        curves, size, rows = self._damped("min"), self.curves.mean_size[:, -1].max(), self._rows(0)
        is_full = size >= FULL * rows
        if beyond > 0 and not (is_full or self._is_perfect()):
            return (rules.has_turned(curves) or rules.has_settled(curves)) and not self._is_unfinished()
        if beyond >= 0:
            return not self._is_unfinished()
        if is_full and rules.has_settled(curves, rules.PATIENCE) and not rules.is_falling(curves):
            return True
        return size >= min(SMALL, rows / 2) and rules.has_turned(curves)

    def _validation(
        self,
        source: Source,
        splits: Sequence[Split],
        tol: float,
        settings: Settings,
        refit: bool,
        n_jobs: int | None,
    ) -> tuple[Validation, Matrix, np.ndarray]:
        """The engine, the whole grid that it may reach, and the uncertified fits by fold and point."""
        from joblib import effective_n_jobs
        from joblib.parallel import get_active_backend

        folds = self._folds = fold_data(source, splits, settings.method)
        threads, halt = effective_n_jobs(n_jobs), threading.Event()
        elsewhere = threads > 1 and not getattr(
            get_active_backend(prefer="threads")[0], "uses_threads", False
        )
        held = None if elsewhere or not fit_in_memory(folds) else [data.prepare() for data in folds]
        grid = self.alphas.copy()
        if self.adaptive:
            grid = grids.continued(
                grid, self.unit * (LOWEST_FROM_GRAM if isinstance(source, Parts) else LOWEST)
            )
        if refit and self.automatic:
            # The first point stands for the empty model. A refit would give full weight to a feature that
            # had just entered in a fold, and credit the empty model with that fold's error.
            for prepared in held or (data.prepare() for data in folds):
                firsts = [prepared.first_beta(fusion) / prepared.weight for fusion in self.fusions]
                grid[:, 0] = np.maximum(grid[:, 0], firsts)
        if not elsewhere:
            watch = settings.callback
            settings = replace(settings, callback=lambda record: halt.is_set() or (watch and watch(record)))
        paths = FoldPaths(self.fusions, grid, max(tol, min(LOOSER * tol, LOOSEST)), settings, refit)
        reports = list(map(paths.reports, folds, held)) if held else paths.in_legs(folds, n_jobs)
        doubts = np.zeros((len(folds), grid.shape[1]), dtype=int)

        def scores(fold: int) -> Iterator[Scores]:
            for point, report in enumerate(reports[fold]):
                errors, shrunk, clusters, converged = report.T
                doubts[fold, point] = np.count_nonzero(converged == 0)
                yield np.append(errors, shrunk), np.tile(clusters, 2)

        voters = [Fold(scores(fold), source.weight(data.split[1])) for fold, data in enumerate(folds)]
        points = self.alphas.shape[1]
        threads = threads if held else 1
        validation = Validation(voters, points, until=lambda _: self._is_over(), threads=threads, halt=halt)
        return validation, grid, doubts
