"""What the screens that compute share: a job, and the timer that draws its progress."""

import time
from collections.abc import Callable, Sequence

from rich.text import Text
from textual.widgets import Static

from clkit.report.text import counted, printable, shortened
from clkit.tui.dialogs.saving import Save
from clkit.tui.jobs import Job
from clkit.tui.pages.page import Page
from clkit.tui.results import Model, Outcome
from clkit.tui.widgets.bars import TABS_WIDTH
from clkit.tui.wording import in_own_words

TICK = 0.05
# Drawing holds the interpreter's lock, and so holds up a solve. It may take this share of the time.
DRAWING_SHARE, LEAST_WAIT = 0.1, 0.3


class WorkingPage(Page):
    job: Job | None = None
    _drawn: object = None
    _waited_for: object = None  # the focus at the last tick
    _drawn_at, _cpu_at_draw = 0.0, 0.0

    def __init__(self) -> None:
        super().__init__()
        self._owed: list[Callable[[], object]] = []  # the panels that have yet to follow the last drawing

    def follow_host(self) -> None:
        """Begin again if the application has taken up something new."""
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
        self.draw()

    def on_screen_resume(self) -> None:
        if self.job and not self.job.paused:
            self.job.resume()  # the screen in view comes first
        self.host.catch_up()
        self.call_after_refresh(self.tick)

    def tick(self, at_once: bool = False) -> None:
        if not self.is_current or not self.app.is_running:
            return
        self.follow_host()
        if self._waited_for is not self.focused and self.working:
            self._waited_for = self.focused  # two panels are being painted already
            return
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

    def draw_soon(self) -> None:
        """After a start: a quick job is drawn once, when it has ended."""
        self._drawn = None
        self._note_drawing()
        self.set_timer(LEAST_WAIT, lambda: self.tick(at_once=True))

    def show_heading(self, name: str, size: str, whole: Text) -> None:
        room = self.size.width - TABS_WIDTH
        short = Text.assemble((shortened(printable(name), max(room - len(size) - 2, 8)), "bold"), f"  {size}")
        self.query_one("#heading", Static).update(whole if whole.cell_len <= room else short)

    def show_notes(self, notes: Sequence[str]) -> None:
        self.say(f"{counted(len(notes), 'note')} (c to read): {in_own_words(' '.join(notes))}")

    def show_idle(self) -> None:
        if self.host.opening:
            self.status.show("Reading", self.host.opening, 0.0)
        else:
            self.status.show("No data", "press o to open a file or an example", 0.0)

    def action_save(self) -> None:
        if outcome := self.outcome():
            self.app.push_screen(Save(outcome))
        else:
            self.say("There is no result to save yet. Let the work finish.", error=True)
