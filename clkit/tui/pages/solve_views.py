"""How the Solve screen shows a record: the residuals, the log, the coefficients and their clusters."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from clkit._typing import Indices, Vector
from clkit.models.fitting.fit import Fit
from clkit.models.loading import Study
from clkit.report.clusters import Ranking
from clkit.report.text import member_list
from clkit.solvers.result import Progress
from clkit.tui.look import GLYPHS, Palette, duration, figure, short
from clkit.tui.widgets.axes import Axis
from clkit.tui.widgets.chart import Chart
from clkit.tui.widgets.plot import Plot, spread
from clkit.tui.widgets.rows import Cell, Column

RESIDUALS = {"gap": "gap", "eta_kkt": "η_kkt", "eta_gap": "η_gap", "eta_d": "η_D"}
LOG_COLUMNS = (
    Column("step", 5, needs=56),
    Column("phase", 11, left=True, needs=78),
    Column("outer", 5),
    Column("Newton", 6),
    Column("σ", 5),
    Column("length", 6),
    Column("size", 4),
    Column("objective", 13, needs=92),
    Column("gap", 7),
    Column("time", 6, needs=48),
)
CLUSTER_COLUMNS = (Column("", 5, left=True), Column("value", 8), Column("size", 6), Column("members"))


def log_row(record: Progress, style: str) -> list[Cell]:
    size = record.system_size
    cells = (
        str(record.iteration),
        record.phase,
        str(record.outer),
        str(record.newton),
        _five_wide(record.sigma),
        _five_wide(record.step_length),
        f"{size / 1000:.0f}k" if size and size > 9999 else figure(size, "d"),
        f"{record.objective:.8g}",
        f"{record.gap:.1e}",
        duration(record.time),
    )
    return [(cell, style) for cell in cells]


def _five_wide(value: float | None) -> str:
    return "–" if value is None else short(value, 3, 5)


def show_residuals(chart: Chart, records: Sequence[Progress], at: int, tol: float, colours: Palette) -> None:
    """The records up to `at`, on axes that hold them all, so that scrubbing leaves the frame still."""
    steps = np.array([record.iteration for record in records])
    errors = np.array([[getattr(record, name) for record in records] for name in RESIDUALS], dtype=float)
    known = [np.flatnonzero(np.isfinite(row[: at + 1])) for row in errors]

    def paint(plot: Plot) -> None:
        y = Axis.around(errors[errors > 0], [1.0, tol or 1.0], log=True, anchor=tol)
        plot.frame(Axis(0, max(steps[-1], 4), whole=True), y)
        if tol:
            plot.level(tol, "╌", colours.muted)
        # An exact zero, such as η_gap at x = 0, has no place on this axis. The legend gives it.
        drawn = [i[errors[k, i] > 0] for k, i in enumerate(known)]
        series = [(k, steps[i], errors[k, i]) for k, i in enumerate(drawn)][::-1]
        for k, x, heights in series:
            plot.line(x, heights, colours.mark(k)[1])
        for k, x, heights in series:
            few = spread(len(x), max(plot.cells[0] // 6 * (at + 1) // len(records), 2))
            plot.marks(x[few], heights[few], *colours.mark(k))

    keys = [
        (*colours.mark(k), f"{label} {figure(errors[k, i[-1]] if len(i) else None, '.1e'):<7}")
        for k, (label, i) in enumerate(zip(RESIDUALS.values(), known, strict=True))
    ]
    chart.show(paint, [*keys, ("╌", colours.muted, "tol")])


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The coefficients at one record. Row j of the table is cluster j, and the zeros come last."""

    study: Study
    ranking: Ranking
    _names: dict[int, str] = field(default_factory=dict)  # monomials are slow to spell

    @classmethod
    def at(cls, study: Study, x: Vector) -> "Snapshot":
        """At one of the solver's points."""
        return cls(study, Ranking.of(study.prepared.labels(x), study.prepared.widen(x)))

    @classmethod
    def of_fit(cls, study: Study, fit: Fit) -> "Snapshot":
        return cls(study, Ranking.of_fit(fit))

    @cached_property
    def zeros(self) -> Indices:
        kept = self.study.prepared.kept  # constant columns are no part of the problem
        return kept[self.ranking.labels[kept] == 0]

    @property
    def n_rows(self) -> int:
        return len(self.ranking) + bool(len(self.zeros))

    def members(self, row: int) -> Indices:
        return self.ranking.members(row) if row < len(self.ranking) else self.zeros

    def name(self, row: int) -> str:
        return f"Cluster {row + 1}" if row < len(self.ranking) else "The zeros"

    def table_row(self, row: int, colours: Palette) -> list[Cell]:
        members, label, colour, remark = self.members(row), "·", colours.muted, ""
        if row < len(self.ranking):
            glyph, colour = colours.mark(row)
            label = f"{glyph} {row + 1}" + "!" * int(self.ranking.flipped[row])
            remark = "(kept) " * (members[0] in self.study.prepared.unpenalised)
        if row not in self._names:
            self._names[row] = remark + member_list(members, self.study.names, 20)
        value = short(self.ranking.values[members[0]], 4, 8)
        return [(label, colour), (value, colour), f"{len(members):,}", self._names[row]]

    def show(self, chart: Chart, colours: Palette) -> None:
        truth = None if self.study.truth is None else self.study.truth * self.study.prepared.scale
        values, groups = self.ranking.values, self.ranking.groups
        n, looks = len(values), np.repeat(np.arange(len(groups)), groups.counts) % len(GLYPHS)

        def paint(plot: Plot) -> None:
            plot.frame(Axis(1, n, whole=True), Axis.around(values, 0.0, 0.0 if truth is None else truth))
            if truth is not None:
                x = np.linspace(1, n, max(n, 2 * plot.cells[0]))
                plot.marks(x, truth[x.round().astype(int) - 1], "─", colours.muted)
            zeros = self.zeros[spread(len(self.zeros), 2000)]
            plot.marks(zeros + 1, np.zeros(len(zeros)), "·", colours.muted)
            for look in np.unique(looks):
                members = groups.members[looks == look]
                plot.marks(members + 1, values[members], *colours.mark(look))

        keys = [(GLYPHS[:3], colours.colours[0], "clusters"), ("·", colours.muted, "zero")]
        chart.show(paint, keys if truth is None else [*keys, ("─", colours.muted, "true value")])
