"""Figures of results. Each function draws on `ax`, or on a new pyplot figure, and returns the axes."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from clkit import _checks
from clkit.models.paths import Path
from clkit.report import figures
from clkit.report.clusters import Ranking
from clkit.solvers.result import Result

if TYPE_CHECKING:
    from clkit.models.estimators.base import ClusteredModel
    from clkit.models.estimators.lasso_cv import ClusteredLassoCV

__all__ = ["coefficients", "cv", "history", "path"]


def _axes(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    return plt.subplots(layout="constrained")[1]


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
