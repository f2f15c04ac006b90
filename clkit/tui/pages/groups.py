"""The Groups screen: `clkit fit` at work, and then its answer, with the simpler and richer ones beside it."""

import time
from dataclasses import replace
from functools import partial
from typing import ClassVar

from rich.text import Text
from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical
from textual.content import Content

from clkit.report.answer import sentences
from clkit.report.answer.effects import figure
from clkit.report.answer.printed import printed
from clkit.report.text import counted, printable, shortened
from clkit.settings import Inquiry
from clkit.tui.dialogs.reading import Details
from clkit.tui.dialogs.roles import Order, Role
from clkit.tui.explanations import GROUPS
from clkit.tui.inquiry import Posed
from clkit.tui.pages.groups_views import COLUMN_COLUMNS, MODEL_COLUMNS, View, model_row, show_errors
from clkit.tui.pages.working import WorkingPage
from clkit.tui.request import fit_command
from clkit.tui.roles import role_of, with_role, words_of
from clkit.tui.runs.groups import Grouped, GroupsRun
from clkit.tui.widgets.bars import ROOMY
from clkit.tui.widgets.chart import Chart
from clkit.tui.widgets.fields import Fields
from clkit.tui.widgets.levels import Levels
from clkit.tui.widgets.plot import spread
from clkit.tui.widgets.rows import Rows

PACE = 0.15  # seconds for each frame of a replay
MOST_FRAMES = 12  # of the penalties, and as many again of the merging
FIELDS = ("target", "family", "exposure")


class GroupsPage(WorkingPage):
    NAME, HOME = "groups", "#columns"
    EXPLANATION = GROUPS
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("left", "climb(-1)", "Simpler"),
        Binding("right", "climb(1)", "Richer"),
        Binding("b", "chosen", "Chosen"),
        Binding("r,space", "replay", "Replay", id=ROOMY),
        Binding("s", "start", "Fit", id=ROOMY),
        Binding("x", "stop", "Stop", id=ROOMY),
        Binding("w", "save", "Save"),
        Binding("c", "details", "Command"),
    ]

    run: GroupsRun | None = None
    rung: int | None = None  # None is the chosen one
    column: str | None = None  # None is the most important factor
    frame: int | None = None  # of the replay that is under way
    _next_at = 0.0
    _view: View | None = None  # what is on show
    _lined: str | None = None  # and the column whose levels are

    def __init__(self) -> None:
        super().__init__()
        self._steps: list[View] = []
        self._rungs: list[View] = []

    def fields(self) -> Fields:
        return Fields(target="target", family="family", exposure="exposure")

    def body(self) -> ComposeResult:
        with Horizontal(id="grouping"):
            with Vertical(id="aside"):
                yield Rows("Columns, by importance", *COLUMN_COLUMNS, id="columns")
                yield Chart("Held-out error, by step", id="search")
                yield Rows("Models", *MODEL_COLUMNS, id="models")
            yield Levels(id="levels")

    def on_mount(self) -> None:
        self._show_inquiry()

    def guide(self) -> str:
        if not self.run:
            return f"Finds the levels of each column that behave alike.\n{GROUPS.guide}"
        if self.frame is None and (grouped := self.model):
            doubts = sentences.doubts(grouped.answer)
            return f"{sentences.verdict(grouped.answer)}\n{' '.join(doubts) or GROUPS.guide}"
        line = "Finding the levels of each column that have the same effect on {}."
        target = shortened(printable(self.run.posed.encoder.target), max(self.size.width - len(line), 8))
        return f"{line.format(target)}\nWatch them part as the penalty falls, and then merge into groups."

    @property
    def model(self) -> Grouped | None:
        if not (self.run and (answer := self.run.answer) and self.run.posed is self.host.posed):
            return None
        return self.run.rungs[answer.chosen if self.rung is None else self.rung]

    def follow_host(self) -> None:
        if (posed := self.host.posed) and not (self.run and self.run.posed is posed):
            self.restart(posed)

    def restart(self, posed: Posed) -> None:
        before = self.run.posed if self.run else None
        is_new = before is None or (before.name, before.encoder.target) != (posed.name, posed.encoder.target)
        if self.job:
            self.job.cancel()
        self.run, self.rung, self._steps, self._rungs = GroupsRun(posed), None, [], []
        self.job = self.host.jobs.start(self.run)
        self.frame, self.column = (0, None) if is_new else (None, self.column)
        rows, columns = posed.task.layout.survey.n_rows, len(posed.encoder.columns)
        size = f"{counted(rows, 'row')} × {counted(columns, 'column')}"
        self.show_heading(
            posed.name, f"{rows:,} × {columns:,}", Text.assemble((printable(posed.name), "bold"), f": {size}")
        )
        self._show_inquiry()
        self._show_remarks()
        self.draw()
        self.draw_soon()

    def _texts(self) -> dict[str, str]:
        if not (posed := self.host.posed):
            return {name: printable(getattr(self.host.inquiry, name) or "") for name in FIELDS}
        values = posed.encoder.target, posed.family, posed.encoder.exposure or ""
        return dict(zip(FIELDS, map(printable, values), strict=True))

    def _show_inquiry(self) -> None:
        self.query_one(Fields).show(self._texts())

    def _remarks(self) -> list[str]:
        """The warnings come first, so that they are seen."""
        found = self.run and (self.run.answer or self.run.posed.task)
        return [*(f"Warning: {warning}" for warning in found.warnings), *found.notes] if found else []

    def _show_remarks(self) -> None:
        self.show_notes(remarks) if (remarks := self._remarks()) else self.say("")

    def apply(self, fields: Fields) -> None:
        """A family that is left as it was is inferred again for a new target or exposure."""
        shown = self._texts()
        typed = {
            name: fields.text(name).strip() or None for name in FIELDS if fields.text(name) != shown[name]
        }
        if typed:
            inquiry = replace(self.host.inquiry, **{"family": None, **typed})  # type: ignore[arg-type]
            _ = inquiry.question  # this checks the options
            self.host.open(inquiry)

    def _film(self) -> list[View]:
        """The frames of a replay: some steps of the search, and then the rungs down to the chosen one."""
        assert self.run
        if not (answer := self.run.answer):
            return self._steps
        parts = self._steps, self._rungs[answer.chosen :][::-1]
        return [part[k] for part in parts for k in spread(len(part), MOST_FRAMES)]

    def progress(self) -> object:
        if not (run := self.run):
            return self.host.opening
        self._steps += [View(run.posed, now.effects) for now in run.updates[len(self._steps) :]]
        if run.answer and not self._rungs:
            self._rungs = [View(run.posed, model.effects, model) for model in run.answer.ladder]
            if run.answer.warnings != run.posed.task.warnings:
                self._show_remarks()
        if self.frame is not None and time.monotonic() >= self._next_at:
            self.advance()
        return run, run.latest, len(self._steps), self.frame, self.rung, self.column, self.host.opening

    def advance(self) -> None:
        assert self.run
        assert self.frame is not None
        self._next_at = time.monotonic() + PACE
        if self.frame + 1 < len(self._film()):
            self.frame += 1
        elif self.run.answer or not self.working:
            self.frame = None

    def due(self) -> bool:
        return self.column not in (None, self._lined) or super().due()

    def _in_view(self) -> View | None:
        if self.frame is not None and (film := self._film()):
            return film[min(self.frame, len(film) - 1)]
        if self._rungs and (grouped := self.model):
            return self._rungs[grouped.answer.chosen]
        return self._steps[-1] if self._steps else None

    def _chosen_column(self, view: View) -> str:
        if self.column is not None and self.column in view.names:
            return self.column
        answer = self.run and self.run.answer
        final = self._rungs[answer.chosen] if answer and self._rungs else view
        factors = {factor.name for factor in view.posed.encoder.factors}
        return next((n for n, size in final.importance.items() if size and n in factors), final.names[0])

    def draw(self) -> None:
        self._view = view = self._in_view() if self.run else None
        columns, levels, colours = self.query_one("#columns", Rows), self.query_one(Levels), self.colours
        if view:
            name = self._chosen_column(view)
            columns.show(len(view.names), lambda i: view.column_row(i, colours), view.names.index(name))
            lines = view.lines(name, self._rungs + self._steps * (self.frame is not None or not view.model))
            own = lines.names.index(name) if lines and name in lines.names else 0
            levels.show_lines(lines, None if name == self._lined else own)
            levels.border_title, self._lined = Content(view.title(name, levels.size.width - 2)), name
        else:
            columns.show(0, lambda _: ())
            levels.show_lines(None)
            levels.border_title = "Levels"
        self._draw_errors(view)
        self._draw_status(view)
        self.show_guide()

    def _draw_errors(self, view: View | None) -> None:
        run, colours, table = self.run, self.colours, self.query_one("#models", Rows)
        chart, answer = self.query_one(Chart), run.answer if run and self._rungs else None
        self.set_class(bool(answer) and self.frame is None, "-answered")
        if run and view:
            whole = run.updates[len(self._steps) - 1].errors
            errors = whole if view.model else run.updates[self._steps.index(view)].errors
            show_errors(chart, errors, whole, view.model.error if view.model else None, colours)
        else:
            chart.show(None)
        if answer and view and view.model:
            table.show(len(self._rungs), lambda k: model_row(answer, k, colours), self._rungs.index(view))
        else:
            table.show(0, lambda _: ())

    def _draw_status(self, view: View | None) -> None:
        run, job = self.run, self.job
        if run is None or job is None or self.host.opening:
            return self.show_idle()
        if view and view.model and (answer := run.answer):
            rung, size = self._rungs.index(view), counted(view.model.n_parameters, "parameter")
            detail = f"{size}, error {figure(view.model.error, 4)}"
            if self.frame is not None:
                return self.status.show("▶ Merging", detail, (self.frame + 1) / len(self._film()))
            state = "◆ Chosen" if rung == answer.chosen else "Simpler" if rung < answer.chosen else "Richer"
            detail += "" if answer.ungrouped is None else f"; ungrouped {figure(answer.ungrouped, 4)}"
            colour = self.colours.good if rung == answer.chosen else ""
            return self.status.show(state, detail, rung / max(len(self._rungs) - 1, 1), colour)
        if job.error or job.cancelled:
            return self.status.show("✗ Failed" if job.error else "Stopped", "s starts again", 0.0)
        now = run.updates[self._steps.index(view)] if view and self.frame is not None else run.latest
        state, key = ("▶ Replaying", "b skips") if run.answer else ("▶ Fitting", "x stops")
        self.status.show(state, f"{now.text}; {key}" if now else key, now.fraction if now else 0.0)

    def action_climb(self, by: int) -> None:
        if grouped := self.model:
            self._pick(grouped.answer.chosen + by)

    def _pick(self, rung: int) -> None:
        if self._rungs and self._view:
            self.column = self._chosen_column(self._view)
            self.rung, self.frame = min(max(rung, 0), len(self._rungs) - 1), None
            self.tick()

    def action_chosen(self) -> None:
        self.rung = self.frame = None

    def action_replay(self) -> None:
        if self.run:
            self.rung, self.frame = None, 0 if self.frame is None else None
            self._next_at = time.monotonic() + PACE

    def action_start(self) -> None:
        if self.host.posed:
            self.restart(self.host.posed)

    def action_stop(self) -> None:
        """A search that is cut short has no answer, since the merging comes last."""
        self.frame = None
        if self.job and self.working:
            self.job.cancel()

    def action_details(self) -> None:
        if run := self.run:
            answer = [printed(run.posed.name, run.answer)] if run.answer else []
            self.app.push_screen(Details(fit_command(run.posed.inquiry), self._remarks(), *answer))

    @on(Rows.Moved, "#models")
    def _pick_model(self, event: Rows.Moved) -> None:
        self._pick(event.index)

    @on(Rows.Moved, "#columns")
    def _pick_column(self, event: Rows.Moved) -> None:
        if self._view:
            self.column = self._view.names[event.index]
            self.tick()

    @on(Rows.Chosen, "#columns")
    @on(Rows.Chosen, "#levels")
    def _ask_role(self) -> None:
        if (view := self._view) and not self.host.opening:  # or this change would undo the one being read
            self.column = name = self._chosen_column(view)
            self.app.push_screen(Role(name, role_of(view.posed, name)), partial(self._cast, view.posed, name))

    def _cast(self, posed: Posed, name: str, role: str | None) -> None:
        def ordered(order: list[str] | None) -> Inquiry | None:
            return with_role(posed, name, "ordinal", order) if order else None

        if role == "ordinal" and (words := words_of(posed, name)):
            self.app.push_screen(Order(name, words), lambda order: self.host.open(ordered(order)))
        elif role and role != role_of(posed, name):
            self.host.open(with_role(posed, name, role))
