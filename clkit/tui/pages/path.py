"""The Path screen: the coefficients and the held-out error, as α₁ falls."""

from dataclasses import replace
from typing import ClassVar

import numpy as np
from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Grid

from clkit._typing import Matrix
from clkit.cli.options import Penalty
from clkit.models.tuning.search import Tuning
from clkit.tui.look import GLYPHS, figure
from clkit.tui.pages.problem import FUSION_KEYS, ProblemPage
from clkit.tui.request import Setup
from clkit.tui.runs import FOLDS, PathRun, Point
from clkit.tui.widgets.axes import Axis
from clkit.tui.widgets.chart import Chart
from clkit.tui.widgets.fields import Fields
from clkit.tui.widgets.plot import Plot
from clkit.tui.widgets.rows import Cell, Column, Rows

COLUMNS = (
    Column("α₁", 9),
    Column("clusters", 8),
    Column("non-zero", 8),
    Column("gap", 7),
    Column("held-out MSE", 12),
    Column("± SE", 8),
    Column(""),
)
MOST_CURVES = 80
REMARKS = (("min", "least error"), ("1se", "◆ suggested"))


def _same_path(one: Setup, other: Setup) -> bool:
    a, b = one.request, other.request
    return (
        one.study is other.study
        and a.fusion_name == b.fusion_name == "fusion"
        and (a.value("fusion"), a.solver.tol) == (b.value("fusion"), b.solver.tol)
    )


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


class PathPage(ProblemPage):
    NAME, HOME, NUMBERS = "path", "#points", ("fusion", "tol")
    HELP = (
        "The default method follows the path from the α₁ at which every coefficient is zero, and then "
        f"again on each of {FOLDS} folds. The suggested point is the largest α₁ whose held-out error is "
        "within one standard error of the least."
    )
    KEYS: ClassVar[dict[str, str]] = {
        "← →  b": "pick a point; go to the suggested one",
        "enter": "open the point in Solve",
        "s  x": "compute the path again; stop",
        "f F": "lower or raise the fusion",
    }
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("left", "move(-1)", "Pick", key_display="←→"),
        Binding("right", "move(1)", show=False),
        Binding("b", "suggested", "Suggested"),
        Binding("s", "start", "Run"),
        Binding("x", "stop", "Stop"),
        *FUSION_KEYS,
    ]

    run: PathRun | None = None
    picked: int | None = None  # None follows the newest point, and then the suggested one

    def fields(self) -> Fields:
        return Fields(fusion="fusion", tol="tolerance")

    def body(self) -> ComposeResult:
        with Grid(id="tracing"):
            yield Chart("Coefficients, by α₁", id="curves")
            yield Chart("Held-out error, by α₁", id="errors")
            yield Rows("Points: enter opens one in Solve", *COLUMNS, id="points")

    def restart(self, setup: Setup) -> None:
        """A finished path stands through a change of α₁ or of the method."""
        if (
            self.run
            and self.run.validated == 1
            and setup is not self.setup
            and _same_path(self.run.setup, setup)
        ):
            self.setup = setup
            self.show_request(setup.request)
        else:
            super().restart(setup)

    def begin(self, setup: Setup) -> None:
        self.run, self.picked = PathRun(setup), None
        self.job = self.app.work(self.run)

    def progress(self) -> object:
        return self.run and (len(self.run.points), self.run.validated), self.picked, self.app.opening

    def draw(self) -> None:
        run, table = self.run, self.query_one(Rows)
        points = run.points.copy() if run else []
        if run and run.tuning and points:
            tuning, done = run.tuning, run.validated == 1
            remarks = {tuning.choose(rule)[1]: text for rule, text in REMARKS if done}
            default = tuning.choose("1se")[1] if done else len(points) - 1
            at = default if self.picked is None else self.picked
            mean, error = tuning.mean[0], tuning.standard_error[0]
            table.show(len(points), lambda i: self._row(points[i], mean[i], error[i], remarks.get(i, "")), at)
            self._draw_charts(points, tuning, table.cursor, default if done else None)
        else:
            table.show(0, lambda _: ())
            for chart in self.query(Chart):
                chart.show(None)
        self._draw_status()

    def _row(self, point: Point, mean: float, error: float, remark: str) -> list[Cell]:
        known = np.isfinite(mean)
        return [
            f"{point.alpha1:.4g}",
            f"{point.n_clusters:,}",
            f"{len(point.values.indices):,}",
            f"{point.gap:.1e}",
            figure(mean if known else None, ".5g"),
            figure(error if known else None, ".2g"),
            (remark, self.colours.good) if point.converged else ("✗ not converged", self.colours.bad),
        ]

    def _draw_charts(self, points: list[Point], tuning: Tuning, at: int, suggested: int | None) -> None:
        grid, mean, error = tuning.alpha1s[0], tuning.mean[0], tuning.standard_error[0]
        (curves, thinned), colours = trajectories(points), self.colours
        looks = np.arange(len(curves)) * min(len(GLYPHS), len(curves)) // len(curves)

        def paint_path(plot: Plot) -> None:
            plot.frame(Axis(grid[0], grid[-1], log=True), Axis.around(curves, 0.0))
            plot.upright(grid[at], colours.muted)
            for look in np.unique(looks):
                plot.curves(grid[: len(points)], curves[looks == look], colours.mark(look)[1])

        def paint_errors(plot: Plot) -> None:
            low, high = mean - error, mean + error
            wide = 0 < 30 * np.nanmin(low) < np.nanmax(high)
            plot.frame(Axis(grid[0], grid[-1], log=True), Axis.around(low, high, log=bool(wide)))
            plot.upright(grid[at], colours.muted)
            for heights, colour in ((low, colours.muted), (high, colours.muted), (mean, colours.colours[1])):
                plot.line(grid, heights, colour)
            if suggested is not None:
                plot.marks(grid[[suggested]], mean[[suggested]], "◆", colours.good)

        left, right = self.query(Chart)
        picked = [("│", colours.muted, f"α₁ = {grid[at]:.3g}")]
        left.show(paint_path, picked + [("⠒", colours.muted, f"the {MOST_CURVES} largest")] * thinned)
        keys = [
            ("⠒", colours.colours[1], "mean"),
            ("⠒", colours.muted, "± SE"),
            ("◆", colours.good, "suggested"),
        ]
        right.show(paint_errors if np.isfinite(mean).any() else None, keys)

    def _draw_status(self) -> None:
        run = self.run
        if run is None or self.job is None or self.app.opening:
            return self.show_idle()
        total = run.tuning.alpha1s.size if run.tuning else 1
        fraction = (len(run.points) / total + FOLDS * run.validated) / (FOLDS + 1)
        if run.tuning and run.validated == 1:
            place, doubts = run.tuning.choose("1se"), run.tuning.uncertified
            detail = f"suggested α₁ = {run.tuning.alpha1s[place]:.3g}"
            detail += (
                f"; {doubts} fits not certified" if doubts else ", the grid's end" * (place[1] == total - 1)
            )
            self.status.show("Finished", detail, 1.0)
        elif not self.working:
            self.status.show("✗ Failed" if self.job.error else "Stopped", "s starts again", fraction)
        elif len(run.points) < total:
            self.status.show("▶ Following the path", f"{len(run.points)} points; x stops", fraction)
        else:
            self.status.show("▶ Cross-validating", f"{run.validated:.0%}; x stops", fraction)

    def action_move(self, by: int) -> None:
        self.query_one(Rows).action_move(by)

    def action_suggested(self) -> None:
        self.picked = None

    @on(Rows.Moved)
    def _pick(self, event: Rows.Moved) -> None:
        self.picked = event.index

    @on(Rows.Chosen)
    def _open_in_solve(self, event: Rows.Chosen) -> None:
        if (run := self.run) and self.setup and event.index < len(run.points):
            point, request = run.points[event.index], self.setup.request
            penalty = Penalty(float(f"{point.alpha1:.4g}"), run.fusion)
            setup = Setup(self.setup.study, replace(request, penalty=penalty), point.values.dense())
            # The path does not depend on α₁, so it stands, and goes on filling in.
            self.setup = setup
            self.app.adopt(setup, spare=self.job)
            self.show_request(setup.request)
            self.app.switch_mode("solve")
