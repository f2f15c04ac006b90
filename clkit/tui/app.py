"""The application: it owns the problem and the jobs, and the screens follow it."""

import gc
import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import ClassVar, TypeVar

from textual.app import App
from textual.binding import Binding, BindingType

from clkit.models.loading import Study, open_study
from clkit.models.tuning.folds import FOLDS
from clkit.report.text import printable
from clkit.settings import Data
from clkit.tui.dialogs.opening import Open
from clkit.tui.dialogs.options import Options
from clkit.tui.dialogs.reading import Help
from clkit.tui.jobs import Cancelled, Job, Jobs, explain
from clkit.tui.look import DARK, LIGHT
from clkit.tui.out import Out
from clkit.tui.pages.compare import ComparePage
from clkit.tui.pages.learn import LearnPage
from clkit.tui.pages.page import Page
from clkit.tui.pages.path import PathPage
from clkit.tui.pages.problem import ProblemPage
from clkit.tui.pages.solve import SolvePage
from clkit.tui.request import Request, Setup
from clkit.tui.results import Model, Solved
from clkit.tui.widgets.bars import ROOMY

Found = TypeVar("Found")


def _settle_memory() -> None:
    """Exempt what is loaded from later collections: a walk of the libraries' objects would delay a key."""
    gc.unfreeze()
    gc.collect()
    gc.freeze()


class ClkitApp(App[None]):
    """The pages know it only as a `Host`."""

    TITLE = "clkit"
    CSS_PATH = "clkit.tcss"
    ENABLE_COMMAND_PALETTE = False
    HORIZONTAL_BREAKPOINTS = [(0, "-narrow"), (110, "-wide")]  # noqa: RUF012
    VERTICAL_BREAKPOINTS = [(0, "-short"), (32, "-tall")]  # noqa: RUF012
    MODES: ClassVar = {"compare": ComparePage, "path": PathPage, "learn": LearnPage}
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("o", "open", "Open"),
        Binding("d", "options", "Data", id=ROOMY),
        Binding("t", "switch_theme", show=False),
        Binding("question_mark", "help", "Help"),
        Binding("q", "quit", "Quit"),
        Binding("ctrl+c", "quit", show=False, priority=True),
    ]

    def __init__(self, request: Request, tour: bool = False, out: Path | None = None) -> None:
        """With `tour`, the first solve is replayed at reading speed. Each model found is saved in `out`."""
        super().__init__()
        self.request, self._tour, self._attempted = request, tour, request.data
        self.model: Model | None = None  # the last one shown for the present problem
        self.out = Out(out) if out else None
        self.setup: Setup | None = None
        self.opening = ""  # what is being read, and how far that has come
        self.jobs = Jobs()
        self._solving: list[Job] = []
        self._reading: Job | None = None
        self.solve_page = SolvePage()
        self.add_mode("solve", lambda: self.solve_page)
        self.register_theme(DARK)
        self.register_theme(LIGHT)
        if "TEXTUAL_THEME" not in os.environ:
            self.theme = DARK.name

    @property
    def page(self) -> Page:
        return next(screen for screen in self.screen_stack if isinstance(screen, Page))

    @property
    def solved(self) -> Solved | None:
        """The Solve screen's result, if it has one for the present problem."""
        page = self.solve_page
        return page.run.solved if page.run and page.setup is self.setup else None

    async def on_mount(self) -> None:
        await self.switch_mode("solve")
        self.open(self.request.data)

    def on_unmount(self) -> None:
        self.jobs.close(0)
        gc.unfreeze()

    def take_tour(self) -> bool:
        tour, self._tour = self._tour, False
        return tour

    def say(self, message: str, error: bool = False) -> None:
        self.page.say(message, error)

    def offer(self, model: Model) -> None:
        if model is not self.model:
            self.model = model
            if out := self.out:
                self.errand(lambda _: out.keep(model), self._tell, lambda message: self.say(message, True))

    def _tell(self, news: str) -> None:
        if news:
            self.notify(printable(news), markup=False)

    def work(self, run: Callable[[Job], object], paused: bool = False) -> Job:
        """A job on the present problem, which a change of problem cancels."""
        self._solving = [*(job for job in self._solving if not job.done), self.jobs.start(run, paused)]
        return self._solving[-1]

    def errand(
        self, task: Callable[[Job], Found], then: Callable[[Found], object], failed: Callable[[str], object]
    ) -> Job:
        """A job whose outcome is handed back on the interface's thread, unless it was cancelled."""

        def run(job: Job) -> None:
            try:
                found = task(job)
            except Cancelled:
                raise
            except Exception as error:
                message = explain(error)
                self.call_later(lambda: job.cancelled or failed(message))
            else:
                self.call_later(lambda: job.cancelled or then(found))

        return self.jobs.start(run)

    def adopt(self, setup: Setup, spare: Job | None = None) -> None:
        for job in self._solving:
            if job is not spare:
                job.cancel()
        self.setup, self.request, self.model = setup, setup.request, None

    def change(self, request: Request, warm: bool = True) -> None:
        request.check()
        if self.setup is None:
            self.request = request
            if isinstance(self.page, ProblemPage):
                self.page.show_request(request)
            return
        start = self.solved.fit.values if self.solved else self.setup.start
        self.adopt(Setup(self.setup.study, request, start if warm else None))
        if isinstance(self.page, ProblemPage):
            self.page.tick()

    def open(self, data: Data | None) -> None:
        """Read new data. The old stays in force until the new is known to be good."""
        if data is None:
            return
        self._attempted = data
        name = printable(data.file.name if data.file else str(data.example))

        def read(job: Job) -> Study:
            def advance(fraction: float) -> None:
                job.checkpoint()
                self.opening = f"{name}, {fraction:.0%}"

            study = open_study(data.origin, data.recipe, FOLDS, advance)
            # These are cached, and too slow for the interface's thread.
            _ = study.notes, study.prepared.beta_unit
            _settle_memory()
            return study

        def opened(study: Study) -> None:
            self.opening = ""
            self.adopt(Setup(study, replace(self.request, data=data)))

        def failed(message: str) -> None:
            self.opening = ""
            self.say(message, error=True)

        if self._reading:
            self._reading.cancel()
        self.opening, self._reading = name, self.errand(read, opened, failed)

    async def action_open(self) -> None:
        if not isinstance(self.page, ProblemPage):
            await self.switch_mode("solve")
        self.push_screen(Open(self.request.data), self.open)

    async def action_options(self) -> None:
        """Of the data last asked for, so that a file that could not be read can be tried another way."""
        if not isinstance(self.page, ProblemPage):
            await self.switch_mode("solve")
        self.push_screen(Options(self._attempted), self.open)

    def action_help(self) -> None:
        self.push_screen(Help(self.page.NAME.title(), self.page.EXPLANATION))

    def action_switch_theme(self) -> None:
        self.theme = (LIGHT if self.current_theme.dark else DARK).name
