"""Figures of results. Each function draws on `ax`, or on a new pyplot figure, and returns the axes."""

from collections.abc import Sequence
from dataclasses import replace
from numbers import Integral
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from clkit import _checks
from clkit.data.errors import listing, quote
from clkit.models.paths import Path
from clkit.report import figures
from clkit.report.answer.effects import SCALES
from clkit.report.answer.figure import draw_groups, groups_size
from clkit.report.answer.findings import Factor
from clkit.report.answer.sentences import outcome
from clkit.report.clusters import Ranking
from clkit.solvers.result import Result

if TYPE_CHECKING:
    from clkit.models.estimators.base import ClusteredModel
    from clkit.models.estimators.grouped import GroupedModel
    from clkit.models.estimators.lasso_cv import ClusteredLassoCV

__all__ = ["coefficients", "cv", "groups", "history", "path"]


def _axes(ax: Axes | None, size: tuple[float, float] | None = None) -> Axes:
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    return plt.subplots(figsize=size, layout="constrained")[1]


def _names(names: Sequence[str] | None, n: int) -> Sequence[str] | None:
    if names is not None and len(names) != n:
        raise ValueError(f"names has {len(names)} entries, but there are {n} features.")
    return names


def _require(value: object, attribute: str, name: str, kind: str) -> None:
    if not hasattr(value, attribute):
        raise ValueError(f"{name} must be {kind}; this {type(value).__name__} is not.")


def coefficients(
    fitted: "Result | ClusteredModel",
    *,
    names: Sequence[str] | None = None,
    truth: ArrayLike | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The coefficients of a result or a fitted estimator, coloured by cluster, over `truth` if given."""
    if isinstance(fitted, Result):
        values, labels, scale = fitted.x, fitted.labels, np.ones(len(fitted.x))
    else:
        _require(fitted, "labels_", "fitted", "a Result or a fitted clkit estimator")
        values, labels, scale = fitted.coef_ * fitted.scale_, fitted.labels_, fitted.scale_
        names = getattr(fitted, "feature_names_in_", None) if names is None else names
    known = None if truth is None else _checks.vector(truth, "truth", len(values), "features") * scale
    ax = _axes(ax)
    ranking, unit = (
        Ranking.of(labels, values),
        "effect per standard deviation" if (scale != 1).any() else "coefficient",
    )
    figures.draw_coefficients(ax, ranking, _names(names, len(values)), known, unit)
    ax.set_title(ranking.finding(len(values)))
    return ax


def groups(fitted: "GroupedModel", column: str | int | None = None, *, ax: Axes | None = None) -> Axes:
    """The groups of one factor, with their effects and stability. By default, the most important factor.

    `column` is a label, or else a position from 0. Effects are differences, odds ratios or rate ratios.
    """
    _require(fitted, "groups_", "fitted", "a fitted ClusteredRegressor or ClusteredClassifier")
    model, family = fitted._model, fitted._family
    factors, names = {c.name: c for c in model.factors}, [c.name for c in model.encoder.columns]
    name = (
        max(factors, key=lambda n: factors[n].importance, default=names[0]) if column is None else str(column)
    )
    if name not in names and isinstance(column, Integral) and 0 <= int(column) < len(names):
        name = names[int(column)]
    if name not in factors:
        fault = (
            "is a number, which has no levels. Name it in `bin` to get bands"
            if name in names
            else "is not a column"
        )
        those = f"The factors are {listing(list(factors), 12)}." if factors else "This model has no factor."
        raise ValueError(f"{quote(name)} {fault}. {those}")
    classes = tuple(map(str, getattr(fitted, "classes_", ())))
    model = replace(model, encoder=replace(model.encoder, classes=classes))
    factor = Factor.of(factors[name], model)
    ax = _axes(ax, groups_size(factor))
    draw_groups(ax, factor, SCALES[family], outcome(model, family))
    return ax


def history(result: Result, *, tol: float | None = None, ax: Axes | None = None) -> Axes:
    """The certified gap and the paper's residuals at each step, with a line at `tol` if given."""
    _require(result, "history", "result", "a Result of clkit.solve")
    ax = _axes(ax)
    figures.draw_history(ax, result.history, tol)
    return ax


def path(points: Path, *, names: Sequence[str] | None = None, ax: Axes | None = None) -> Axes:
    """Each coefficient against α₁, on the scale on which clusters are equal."""
    _require(points, "alpha1s", "points", "a Path from clkit.path")
    ax = _axes(ax)
    figures.draw_path(ax, points, _names(names, len(points._scale)))
    return ax


def cv(model: "ClusteredLassoCV", *, ax: Axes | None = None) -> Axes:
    """The held-out error over alpha and fusion, with the choice marked."""
    _require(model, "fusions_", "model", "a fitted ClusteredLassoCV")
    f = int(np.argmax(model.fusions_ == model.fusion_))
    chosen = f, int(np.argmax(model.alphas_[f] == model.alpha_))
    ax = _axes(ax)
    figures.draw_surface(
        ax, model.fusions_, model.alphas_, np.nanmean(model.mse_path_, axis=2), chosen, "alpha"
    )
    return ax
