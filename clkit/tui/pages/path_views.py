"""How the Path screen shows the coefficients and the held-out error."""

import numpy as np

from clkit._typing import Matrix, Vector
from clkit.models.tuning.rules import Place
from clkit.models.tuning.search import Tuning
from clkit.tui.look import GLYPHS, Palette, figure
from clkit.tui.runs.path import Point
from clkit.tui.widgets.axes import Axis
from clkit.tui.widgets.chart import Chart
from clkit.tui.widgets.plot import Plot
from clkit.tui.widgets.rows import Cell, Column

COLUMNS = (
    Column("α₁", 9),
    Column("clusters", 8),
    Column("non-zero", 8),
    Column("gap", 7),
    Column("held-out error", 14),
    Column("± SE", 8),
    Column(""),
)
MOST_CURVES = 80


def point_row(alpha1: float, point: Point | None, mean: float, error: float, remark: Cell) -> list[Cell]:
    known = np.isfinite(mean)
    fitted = (
        [f"{point.n_clusters:,}", f"{len(point.values.indices):,}", f"{point.gap:.1e}"]
        if point
        else ["–"] * 3
    )
    errors = figure(mean if known else None, ".5g"), figure(error if known else None, ".2g")
    return [f"{alpha1:.4g}", *fitted, *errors, remark]


def trajectories(points: list[Point]) -> tuple[Matrix, bool]:
    """The distinct paths of the features, highest first, and whether small ones were left out."""
    peak, signature = np.zeros((2, points[0].values.n))
    for number, point in enumerate(points):
        at, values = point.values.indices, point.values.values
        peak[at] = np.maximum(peak[at], np.abs(values))
        signature[at] += values * np.log(number + 2)
    # Features that are fused all along share their signature, so one of each stands for them all.
    features = np.unique(signature, return_index=True)[1]
    features = features[np.argsort(-peak[features])]
    curves = np.array([point.values.dense()[features[:MOST_CURVES]] for point in points]).T
    return curves[np.argsort(-curves[:, -1], kind="stable")], len(features) > MOST_CURVES


def show_curves(chart: Chart, grid: Vector, points: list[Point], at: int, colours: Palette) -> None:
    if not points:
        return chart.show(None, [("", "", "The path is drawn after the folds.")])
    curves, thinned = trajectories(points)
    looks = np.arange(len(curves)) * min(len(GLYPHS), len(curves)) // len(curves)

    def paint(plot: Plot) -> None:
        plot.frame(Axis(grid[0], grid[-1], log=True), Axis.around(curves, 0.0))
        plot.upright(grid[at], colours.muted)
        for look in np.unique(looks):
            plot.curves(grid[: len(points)], curves[looks == look], colours.mark(look)[1])

    picked = [("│", colours.muted, f"α₁ = {grid[at]:.3g}")]
    chart.show(paint, picked + [("⠒", colours.muted, f"the {MOST_CURVES} largest")] * thinned)


def show_errors(chart: Chart, tuning: Tuning, at: Place, choice: Place | None, colours: Palette) -> None:
    """The fusion on show stands out from the others."""
    grids, means, row = tuning.alpha1s, tuning.mean, at[0]

    def paint(plot: Plot) -> None:
        wide = 0 < 10 * np.nanmin(means) < np.nanmax(means)
        plot.frame(Axis(grids.max(), grids.min(), log=True), Axis.around(means, log=bool(wide)))
        plot.upright(grids[at], colours.muted)
        for grid, mean in zip(grids, means, strict=True):
            plot.line(grid, mean, colours.muted)
        plot.line(grids[row], means[row], colours.colours[1])
        if choice:
            plot.marks([grids[choice]], [means[choice]], "◆", colours.good)

    others = [("⠒", colours.muted, "others")] * (len(means) > 1)
    keys = [
        ("⠒", colours.colours[1], f"fusion {tuning.fusions[row]:g}"),
        *others,
        ("◆", colours.good, "chosen"),
    ]
    chart.show(paint if np.isfinite(means).any() else None, keys)
