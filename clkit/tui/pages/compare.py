"""The Compare screen: several methods on one problem, one after another."""

import time
from typing import ClassVar

import numpy as np
from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.timer import Timer

from clkit.solvers.methods import METHODS
from clkit.tui.explanations import COMPARE
from clkit.tui.jobs import Job
from clkit.tui.look import ENDINGS, duration
from clkit.tui.pages.problem import PENALTY_KEYS, ProblemPage
from clkit.tui.request import Request, Setup, parse_number, spell
from clkit.tui.runs.compare import CompareRun, Entry
from clkit.tui.widgets.axes import Axis
from clkit.tui.widgets.bars import ROOMY
from clkit.tui.widgets.chart import Chart
from clkit.tui.widgets.fields import Fields
from clkit.tui.widgets.plot import Plot, spread
from clkit.tui.widgets.rows import Cell, Column, Rows

NAMES = tuple(METHODS)
COLUMNS = (
    Column("run", 3, left=True),
    Column("method", 9, left=True),
    Column("time", 7),
    Column("steps", 6),
    Column("gap", 7),
    Column("η_kkt", 7, needs=100),
    Column("objective", 14),
    Column("clusters", 8),
    Column("status"),
)
SETTLING = 0.08  # a drawing is over once this many seconds have passed almost idle
MOST_WAITS = 4  # so that a screen that is never idle cannot hold the methods up for ever


class ComparePage(ProblemPage):
    NAME, HOME = "compare", "#methods"
    EXPLANATION = COMPARE
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("space", "choose", "Choose", key_display="spc"),
        Binding("s", "start", "Run"),
        Binding("x", "stop", "Stop", id=ROOMY),
        Binding("v", "switch_axis", "Axis"),
        *PENALTY_KEYS,
        Binding("w", "save", "Save"),
    ]

    run: CompareRun | None = None
    by_time = True
    _settling: Timer | None = None

    def __init__(self) -> None:
        super().__init__()
        solver = self.host.request.solver
        self.chosen = {"auto", "ssnal", "d-admm", "apg", solver.method}
        self.limit = 10.0 if solver.max_time is None else solver.max_time

    def fields(self) -> Fields:
        return Fields(sparsity="α₁", fusion="fusion", tol="tolerance", limit="seconds each")

    def body(self) -> ComposeResult:
        yield Chart("", id="race")
        yield Rows("Results", *COLUMNS, id="methods")

    def texts(self, request: Request) -> dict[str, str]:
        return {**super().texts(request), "limit": spell(self.limit)}

    def apply(self, fields: Fields) -> None:
        request, limit = self.typed(fields), parse_number(fields.text("limit"), "seconds each", True)
        request.check()
        self.limit = limit
        self.host.change(request)

    def _can_run(self, name: str) -> bool:
        return METHODS[name].any_loss or not self.setup or self.setup.study.recipe.family == "gaussian"

    def begin(self, setup: Setup) -> None:
        entries = {name: Entry() for name in NAMES if name in self.chosen and self._can_run(name)}
        self.run = CompareRun(setup, self.limit, entries)
        self.job = self.host.work(self.run, paused=True)
        self.draw()

    def outcome(self) -> CompareRun | None:
        return self.run if self.run and self.run.results and not self.working else None

    def progress(self) -> object:
        entries = self.run.entries.values() if self.run else ()
        return sum(len(entry.records) for entry in entries), self.host.opening

    def draw(self) -> None:
        if self.job and self.working:
            self.job.pause()
            self._release_when_quiet(self.job)
        entries = self.run.entries if self.run else {}
        rows = [self._row(name, entries.get(name)) for name in NAMES]
        self.query_one(Rows).show(len(rows), rows.__getitem__)
        self._draw_chart(entries)
        ended = sum(bool(entry.result or entry.error) for entry in entries.values())
        if self.job is None or self.host.opening:
            self.show_idle()
        elif self.working:
            self.status.show(
                "▶ Running", f"{ended} of {len(entries)} done; x stops", ended / max(len(entries), 1)
            )
        elif not entries:
            self.status.show("No method", "choose some with space, then press s", 0.0)
        elif self.run:
            state = "Stopped" if self.job.stopping else "Finished"
            self.status.show(state, self.run.finding, ended / len(entries))

    def _release_when_quiet(self, job: Job, waits: int = MOST_WAITS) -> None:
        before = time.thread_time()

        def check() -> None:
            quiet = time.thread_time() - before < SETTLING / 4
            job.release() if quiet or waits <= 1 else self._release_when_quiet(job, waits - 1)

        if self._settling:
            self._settling.stop()
        self._settling = self.set_timer(SETTLING, check)

    def _row(self, name: str, entry: Entry | None) -> list[Cell]:
        colours = self.colours
        glyph, colour = colours.mark(NAMES.index(name))
        start: list[Cell] = ["[x]" if name in self.chosen else "[ ]", (f"{glyph} {name}", colour)]
        if not self._can_run(name):
            return ["", (f"{glyph} {name}", colours.muted), *[""] * 6, ("gaussian only", colours.muted)]
        if entry and (result := entry.result):
            ending = "✓ converged" if result.converged else f"✗ {ENDINGS[result.status].lower()}"
            return [
                *start, duration(result.time), f"{result.n_iter:,}", f"{result.gap:.1e}",
                f"{result.eta_kkt:.1e}", f"{result.objective:.9g}", f"{len(result.clusters):,}",
                (ending, colours.good if result.converged else colours.bad),
            ]  # fmt: skip
        if entry and entry.error:
            self.say(f"{name}: {entry.error}", error=True)
            return [*start, *[""] * 6, ("✗ failed", colours.bad)]
        if entry and entry.records:
            last = entry.records[-1]
            figures = duration(last.time), f"{last.iteration:,}", f"{last.gap:.1e}"
            return [*start, *figures, "", f"{last.objective:.9g}", "", "running"]
        waiting = "waiting" if entry and self.working else "s runs it" if name in self.chosen else ""
        return [*start, *[""] * 6, (waiting, colours.muted)]

    def _draw_chart(self, entries: dict[str, Entry]) -> None:
        chart, colours, curves = self.query_one(Chart), self.colours, {}
        chart.border_title = f"Certified gap, by {'seconds' if self.by_time else 'step'}"
        for name, entry in entries.items():
            if records := [r for r in entry.records if self.by_time or r.iteration]:  # log 0 has no place
                curves[name] = np.array([(r.time if self.by_time else r.iteration, r.gap) for r in records])
        if not curves or not self.setup:
            return chart.show(None)
        tol, every = self.setup.request.solver.tol, np.concatenate(list(curves.values()))

        def paint(plot: Plot) -> None:
            plot.frame(
                Axis.around(every[:, 0], log=True), Axis.around(every[:, 1], [1, tol], log=True, anchor=tol)
            )
            plot.level(tol, "╌", colours.muted)
            for name, curve in curves.items():
                plot.line(curve[:, 0], curve[:, 1], colours.mark(NAMES.index(name))[1])
            for name, curve in curves.items():
                few = curve[spread(len(curve), 5)]
                plot.marks(few[:, 0], few[:, 1], *colours.mark(NAMES.index(name)))

        keys = [(*colours.mark(NAMES.index(name)), name) for name in curves]
        chart.show(paint, [] if self.has_class("-short") else [*keys, ("╌", colours.muted, "tol")])

    @on(Rows.Chosen)
    def action_choose(self) -> None:
        self.chosen ^= {NAMES[self.query_one(Rows).cursor]}
        self.draw()

    def action_switch_axis(self) -> None:
        self.by_time = not self.by_time
        self.draw()
