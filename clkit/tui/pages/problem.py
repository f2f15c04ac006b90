"""What the screens that solve share: one problem, a job on it, and the timer that draws its progress."""

import time
from collections.abc import Callable, Sequence
from typing import ClassVar

from rich.text import Text
from textual.binding import Binding, BindingType
from textual.widgets import Static

from clkit.report.tables import heading
from clkit.report.text import counted, printable, shortened
from clkit.tui.dialogs.saving import Save
from clkit.tui.jobs import Job
from clkit.tui.pages.page import Page
from clkit.tui.request import Request, Setup, parse_number, spell
from clkit.tui.results import Model, Outcome
from clkit.tui.widgets.bars import TABS_WIDTH
from clkit.tui.widgets.fields import Fields
from clkit.tui.wording import LABELS, in_own_words

TICK = 0.05
# Drawing holds the interpreter's lock, and so holds up a solve. It may take this share of the time.
DRAWING_SHARE, LEAST_WAIT = 0.1, 0.3
FUSION_KEYS: list[BindingType] = [
    Binding("f", "nudge('fusion', False)", "Fusion", key_display="f F"),
    Binding("F", "nudge('fusion', True)", show=False),
]
PENALTY_KEYS: list[BindingType] = [
    Binding("a", "nudge('sparsity', False)", "α₁", key_display="a A"),
    Binding("A", "nudge('sparsity', True)", show=False),
    *FUSION_KEYS,
]


class ProblemPage(Page):
    """A screen that works on the application's problem, and begins again whenever that changes."""

    NUMBERS: ClassVar[tuple[str, ...]] = ("sparsity", "fusion", "tol")
    setup: Setup | None = None
    job: Job | None = None
    _drawn: object = None
    _drawn_at, _cpu_at_draw = 0.0, 0.0

    def __init__(self) -> None:
        super().__init__()
        self._owed: list[Callable[[], object]] = []  # the panels that have yet to follow the last drawing

    def begin(self, setup: Setup) -> None:
        """Start this screen's job."""
        raise NotImplementedError

    def progress(self) -> object:
        """Something that changes whenever the job has more to show."""
        raise NotImplementedError

    def outcome(self) -> Outcome | None:
        """What `w` saves, once there is something."""
        return self.model

    @property
    def model(self) -> Model | None:
        """This page's finished model, if it has one."""
        return None

    @property
    def working(self) -> bool:
        return self.job is not None and not self.job.done

    def on_mount(self) -> None:
        self.set_interval(TICK, self.tick)
        self.show_request(self.host.request)
        self.draw()

    def on_screen_resume(self) -> None:
        if self.job and not self.job.paused:
            self.job.resume()  # the screen in view comes first
        self.call_after_refresh(self.tick)

    def tick(self, at_once: bool = False) -> None:
        if not self.is_current or not self.app.is_running:
            return
        if (setup := self.host.setup) is not None and setup is not self.setup:
            self.restart(setup)
        state = self.progress(), self.working
        if self._owed and self.working:
            self._owed.pop(0)()
        elif state != self._drawn and (at_once or not self.working or self.due()):
            self._drawn = state
            self._note_drawing()
            if self.job and self.job.error:
                self.say(self.job.error, error=True)
            self.draw()
        if model := self.model:
            self.host.offer(model)

    def draw_in_turn(self, *panels: Callable[[], object]) -> None:
        """While a job is at work, one panel for each tick, so that no key waits for a whole screen."""
        self._owed = list(panels)
        while self._owed and not self.working:
            self._owed.pop(0)()

    def due(self) -> bool:
        """Whether a job at work can spare the time for a drawing."""
        cost = time.thread_time() - self._cpu_at_draw
        return time.monotonic() - self._drawn_at > min(max(LEAST_WAIT, cost / DRAWING_SHARE), 2.0)

    def _note_drawing(self) -> None:
        self._drawn_at, self._cpu_at_draw = time.monotonic(), time.thread_time()

    def restart(self, setup: Setup) -> None:
        cut_short = self.working
        if self.job:
            self.job.cancel()
        new_data = self.setup is None or self.setup.study is not setup.study
        self.setup, self._drawn = setup, None
        self.show_request(setup.request)
        self.say("")
        if new_data:
            self._introduce(setup)
        self.begin(setup)
        # A finished picture may stay for a moment, so that a quick solve replaces it without a flicker.
        if new_data or cut_short:
            self.draw()
        self._note_drawing()
        self.set_timer(LEAST_WAIT, lambda: self.tick(at_once=True))

    def _introduce(self, setup: Setup) -> None:
        study = setup.study
        self.show_heading(study.name, f"{study.n_samples:,} × {len(study.prepared.kept):,}", heading(study))
        self.show_guide()
        if study.notes and self.NAME == "solve":
            self.show_notes(study.notes)

    def show_heading(self, name: str, size: str, whole: Text) -> None:
        room = self.size.width - TABS_WIDTH
        short = Text.assemble((shortened(printable(name), max(room - len(size) - 2, 8)), "bold"), f"  {size}")
        self.query_one("#heading", Static).update(whole if whole.cell_len <= room else short)

    def show_notes(self, notes: Sequence[str]) -> None:
        self.say(f"{counted(len(notes), 'note')} (c to read): {in_own_words(' '.join(notes))}")

    def _names(self, request: Request) -> dict[str, str]:
        """For each field, the option that it sets: β and ρ stand in when they were given outright."""
        names = {"sparsity": request.sparsity_name, "fusion": request.fusion_name, "tol": "tol"}
        return {field: names[field] for field in self.NUMBERS}

    def texts(self, request: Request) -> dict[str, str]:
        return {field: spell(request.value(name)) for field, name in self._names(request).items()}

    def show_request(self, request: Request) -> None:
        fields = self.query_one(Fields)
        fields.show(self.texts(request))
        for field, name in self._names(request).items():
            fields.relabel(field, LABELS[name])

    def typed(self, fields: Fields) -> Request:
        names = self._names(self.host.request)
        values = {name: parse_number(fields.text(field), LABELS[name]) for field, name in names.items()}
        return self.host.request.with_values(values)

    def apply(self, fields: Fields) -> None:
        self.host.change(self.typed(fields))

    def show_idle(self) -> None:
        if self.host.opening:
            self.status.show("Reading", self.host.opening, 0.0)
        else:
            self.status.show("No data", "press o to open a file or an example", 0.0)

    def action_nudge(self, field: str, up: bool) -> None:
        request = self.host.request
        self.ask(request.nudged(self._names(request)[field], up))

    def ask(self, request: Request, warm: bool = True) -> None:
        try:
            self.host.change(request, warm)
        except ValueError as error:
            self.say(in_own_words(str(error)), error=True)

    def action_save(self) -> None:
        if outcome := self.outcome():
            self.app.push_screen(Save(outcome))
        else:
            self.say("There is no result to save yet. Let the work finish, or stop it with x.", error=True)

    def action_start(self) -> None:
        if self.host.setup:
            self.restart(self.host.setup)

    def action_stop(self) -> None:
        if self.job and self.working:
            self.job.stop()
