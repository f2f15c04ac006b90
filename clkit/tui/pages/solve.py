"""The Solve screen: one solve, live or replayed."""

import bisect
import time
from dataclasses import replace
from typing import ClassVar

from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Grid
from textual.widgets import Select, Static

from clkit.report.tables import certificate, heading
from clkit.report.text import counted, printable, shortened
from clkit.solvers.methods import METHODS
from clkit.tui.dialogs.reading import Details, Members
from clkit.tui.explanations import SOLVE
from clkit.tui.jobs import Job
from clkit.tui.look import ENDINGS, duration
from clkit.tui.pages.page import retitle
from clkit.tui.pages.problem import PENALTY_KEYS, ProblemPage
from clkit.tui.pages.solve_views import CLUSTER_COLUMNS, LOG_COLUMNS, Snapshot, log_row, show_residuals
from clkit.tui.recording import Frame
from clkit.tui.request import Request, Setup
from clkit.tui.results import Solved
from clkit.tui.runs.solve import SolveRun
from clkit.tui.widgets.bars import ROOMY, Status
from clkit.tui.widgets.chart import Chart
from clkit.tui.widgets.fields import Fields
from clkit.tui.widgets.rows import Rows

PACE = 0.4  # seconds for each record of a replay
AIMS = {
    "gaussian": ("", "½‖Ax − b‖²"),
    "binomial": ("class ", "the logistic loss"),
    "poisson": ("count ", "the Poisson loss"),
}
LONGEST_REPLAY = 50  # a longer recording is replayed in about this many strides


class SolvePage(ProblemPage):
    NAME, HOME = "solve", "#log"
    EXPLANATION = SOLVE
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("s", "start", "Solve"),
        Binding("space", "pause", "Pause", key_display="spc"),
        Binding("n", "step", "Step"),
        Binding("x", "stop", "Stop", id=ROOMY),
        Binding("left", "scrub(-1)", "Scrub", key_display="←→", id=ROOMY),
        Binding("right", "scrub(1)", show=False),
        Binding("r", "replay", "Replay", id=ROOMY),
        *PENALTY_KEYS,
        Binding("m", "method", "Method", id=ROOMY),
        Binding("u", "refit", "Refit", id=ROOMY),
        Binding("w", "save", "Save"),
        Binding("c", "details", "Command", id=ROOMY),
    ]

    run: SolveRun | None = None
    _good: tuple[SolveRun, Job] | None = None  # the last solve that ended with a result
    snapshot: Snapshot | None = None
    cursor: int | None = None  # the number of the record on show; None follows the newest
    replaying, _next_at = False, 0.0

    def fields(self) -> Fields:
        method = self.host.request.solver.method
        methods = Select.from_values(METHODS, value=method, allow_blank=False, compact=True)
        return Fields(sparsity="α₁", fusion="fusion", method=("method", methods), tol="tolerance")

    def body(self) -> ComposeResult:
        with Grid(id="solve"):
            yield Chart("Residuals, by step", id="residuals")
            yield Chart("Coefficients, by feature", id="coefficients")
            yield Rows("Iterations", *LOG_COLUMNS, id="log")
            yield Rows("Clusters", *CLUSTER_COLUMNS, id="clusters")
        yield Static(id="command", markup=False)

    def guide(self) -> str:
        if not self.setup:
            return SOLVE.guide
        study, width = self.setup.study, self.size.width
        kind, loss = AIMS[study.recipe.family]
        formula = f" Minimise {loss} + β‖x‖₁ + ρ Σ|x_i − x_j|." * (width >= 140)
        line = f"Predicting {kind}{{}}, with a penalty that makes similar effects equal.{formula}"
        return (
            line.format(shortened(printable(study.schema.target), max(width - len(line), 8)))
            + f"\n{SOLVE.guide}"
        )

    @property
    def model(self) -> Solved | None:
        return self.run.solved if self.run and self.setup is self.host.setup else None

    def show_request(self, request: Request) -> None:
        super().show_request(request)
        with self.prevent(Select.Changed):
            self.query_one(Select).value = request.solver.method
        self.query_one("#command", Static).update(f"$ {printable(request.command())}", layout=False)

    def begin(self, setup: Setup, paused: bool = False) -> None:
        if self._good and self._good[0].setup.study is not setup.study:
            self._good = None
        self.run, self.cursor, self.replaying = SolveRun(setup), None, False
        self.job = self.host.work(self.run, paused)
        self.status.show("Solving", "", 0.0)
        if self.host.take_tour():
            self.action_replay()

    def progress(self) -> object:
        frames, at = self._frames()
        if self.replaying and time.monotonic() >= self._next_at and frames:
            self._next_at = time.monotonic() + PACE
            self._seek(at + 1 + len(frames) // LONGEST_REPLAY, replaying=True)
        paused = self.job and self.job.paused
        # A record that is held on show need not be redrawn for each new one behind it.
        count = self.run and self.cursor is None and self.run.recording.count
        return count, bool(frames), self.cursor, self.replaying, paused, self.host.opening

    def due(self) -> bool:
        return self.cursor is not None or bool(self.job and self.job.paused) or super().due()

    def _frames(self) -> tuple[list[Frame], int]:
        """The frames so far, and the place of the one on show."""
        frames = self.run.recording.frames() if self.run else []
        if self.cursor is None:
            return frames, len(frames) - 1
        return frames, bisect.bisect_right(frames, self.cursor, key=lambda frame: frame.number) - 1

    def _seek(self, place: int, replaying: bool = False) -> None:
        frames, _ = self._frames()
        self.cursor = frames[max(place, 0)].number if max(place, 0) < len(frames) - 1 else None
        self.replaying = replaying and self.cursor is not None

    def _fall_back(self) -> None:
        """After a solve that failed, put the last good one back, with its values."""
        if self.run and self.run.solved and self.job:
            self._good = self.run, self.job
        elif self.job and self.job.error and self._good:
            (self.run, self.job), self.cursor = self._good, None
            self.setup = self.run.setup
            self.host.adopt(self.setup)
            self.show_request(self.setup.request)

    def draw(self) -> None:
        self._fall_back()
        self._draw_position(*self._frames())
        self.draw_in_turn(self._draw_residuals, self._draw_coefficients, self._draw_clusters)

    def _draw_residuals(self) -> None:
        (frames, at), chart = self._frames(), self.query_one("#residuals", Chart)
        if self.setup and frames:
            records = [frame.record for frame in frames]
            show_residuals(chart, records, at, self.setup.request.solver.tol, self.colours)
        else:
            chart.show(None)

    def _draw_coefficients(self) -> None:
        (frames, at), chart, self.snapshot = self._frames(), self.query_one("#coefficients", Chart), None
        solved = self.run.solved if self.run and self.cursor is None else None
        if not (self.setup and (solved or frames)):
            return chart.show(None)
        study = self.setup.study
        self.snapshot = (
            Snapshot.of_fit(study, solved.fit) if solved else Snapshot.at(study, frames[at].x.dense())
        )
        self.snapshot.show(chart, self.colours)
        unit = "Effects per SD" if self.setup.study.recipe.standardize else "Coefficients"
        retitle(chart, f"{unit}, by feature" + ", refitted" * bool(solved and solved.fit.refit))
        if self.snapshot.ranking.warning:
            self.say(f"! {self.snapshot.ranking.warning}")

    def _draw_clusters(self) -> None:
        table, colours = self.query_one("#clusters", Rows), self.colours
        if snapshot := self.snapshot:
            groups = snapshot.ranking.groups
            table.show(snapshot.n_rows, lambda row: snapshot.table_row(row, colours))
            retitle(table, f"{counted(len(groups), 'cluster')}, {len(groups.members):,} non-zero")
        else:
            table.show(0, lambda _: ())
            retitle(table, "Clusters")

    def _draw_position(self, frames: list[Frame], at: int) -> None:
        log, later = self.query_one("#log", Rows), self.colours.muted
        log.show(len(frames), lambda i: log_row(frames[i].record, later * (i > at)), at)
        self._draw_status(frames, at)

    def _draw_status(self, frames: list[Frame], at: int) -> None:
        if self.run is None or self.job is None or self.host.opening:
            return self.show_idle()
        warm = ", warm start" if self.run.setup.start is not None else ""
        if self.run.solved and self.cursor is None:
            result = self.run.solved.fit.result
            state = "✓ Converged" if result.converged else f"✗ {ENDINGS[result.status]}, not converged"
            effort = f"{counted(result.n_iter, 'step')}, {duration(result.time)}, gap {result.gap:.1e}"
            colour = self.colours.good if result.converged else self.colours.bad
            return self.status.show(state, effort + warm * result.converged, 1.0, colour)
        if self.job.error:
            return self.status.show("✗ Failed", "", 0.0, self.colours.bad)
        live = self.cursor is None and not self.job.paused
        state = "▶ Replaying" if self.replaying else "▶ Solving" if live else "‖ Paused"
        if not frames:
            return self.status.show(state, "", 0.0)
        record, of = frames[at].record, "" if self.cursor is None else f" of {frames[-1].record.iteration:,}"
        detail = f"step {record.iteration:,}{of}, gap {record.gap:.1e}, ← → scrub"
        self.status.show(state, detail, at / max(len(frames) - 1, 1))

    def action_start(self) -> None:
        self.ask(self.host.request, warm=False)

    def action_pause(self) -> None:
        if self.replaying:
            self.replaying = False
        elif self.cursor is not None:
            self.replaying = True
            if self.job:
                self.job.resume()
        elif self.job and self.working:
            (self.job.resume if self.job.paused else self.job.pause)()
        else:
            self.action_replay()
        self.tick(at_once=True)

    def action_step(self) -> None:
        if self.cursor is not None:
            return self.action_scrub(1)
        if self.setup and not self.working:
            self.begin(replace(self.setup, start=None), paused=True)
        if self.job:
            self.job.pause(steps=int(self.job.paused))

    def action_stop(self) -> None:
        self.cursor, self.replaying = None, False
        super().action_stop()

    def action_scrub(self, by: int) -> None:
        """The log and the status answer at once. The plots follow on the timer, so a held key cannot lag."""
        self._seek(self._frames()[1] + by)
        self._draw_position(*self._frames())

    def action_replay(self) -> None:
        self.cursor, self.replaying, self._next_at = 0, True, time.monotonic() + 2 * PACE

    def action_method(self) -> None:
        self.query_one(Select).focus().action_show_overlay()

    def action_refit(self) -> None:
        request = self.host.request
        self.ask(replace(request, solver=replace(request.solver, refit=not request.solver.refit)))

    def action_details(self) -> None:
        if run := self.run:
            study, command = run.setup.study, run.setup.request.command()
            proof = [certificate(study, run.solved.fit)] if run.solved else []
            self.app.push_screen(Details(command, study.notes, heading(study), *proof))

    @on(Select.Changed)
    def _choose_method(self, event: Select.Changed) -> None:
        if event.value != self.host.request.solver.method:
            try:
                request = self.typed(self.query_one(Fields))
            except ValueError:
                request = self.host.request
            self.ask(replace(request, solver=replace(request.solver, method=str(event.value))), False)
            self.query_one(self.HOME).focus()

    @on(Rows.Moved, "#log")
    def _scrub_by_log(self, event: Rows.Moved) -> None:
        self._seek(event.index if event.index < event.rows.count - 1 else len(self._frames()[0]))

    @on(Status.Sought)
    def _scrub_by_track(self, event: Status.Sought) -> None:
        self._seek(round(event.fraction * (len(self._frames()[0]) - 1)))

    @on(Rows.Chosen, "#clusters")
    def _list_members(self, event: Rows.Chosen) -> None:
        if (snapshot := self.snapshot) and event.index < snapshot.n_rows:
            members = snapshot.members(event.index)
            name, value = snapshot.name(event.index), snapshot.ranking.values[members[0]]
            title = f"{name}: {counted(len(members), 'member')}, value {value:.6g}"
            self.app.push_screen(Members(title, members, snapshot.study.names))
