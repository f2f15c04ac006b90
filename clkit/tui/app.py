"""The application: it owns the problem and the jobs, and the screens follow it."""

import gc
import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import ClassVar, TypeVar

from textual.app import App
from textual.binding import Binding, BindingType

from clkit.models.loading import Study, open_study
from clkit.models.tuning.folds import FOLDS
from clkit.report.text import printable
from clkit.settings import Data, Inquiry, Table
from clkit.tui.dialogs.opening import Open
from clkit.tui.dialogs.options import Options
from clkit.tui.dialogs.reading import Help
from clkit.tui.inquiry import Posed, as_data, as_inquiry, suits_groups
from clkit.tui.jobs import Cancelled, Job, Jobs, explain
from clkit.tui.look import DARK, LIGHT
from clkit.tui.out import Out
from clkit.tui.pages.compare import ComparePage
from clkit.tui.pages.groups import GroupsPage
from clkit.tui.pages.learn import LearnPage
from clkit.tui.pages.page import Page
from clkit.tui.pages.path import PathPage
from clkit.tui.pages.problem import ProblemPage
from clkit.tui.pages.solve import SolvePage
from clkit.tui.pages.working import WorkingPage
from clkit.tui.request import Request, Setup
from clkit.tui.results import Model, Solved
from clkit.tui.widgets.bars import ROOMY

Found = TypeVar("Found")


def _settle_memory() -> None:
    """Exempt what is loaded from later collections: a walk of the libraries' objects would delay a key."""
    gc.unfreeze()
    gc.collect()
    gc.freeze()


def _name(table: Table) -> str:
    return printable(table.file.name if table.file else str(table.example))


def _study(data: Data, advance: Callable[[float], object]) -> Study:
    study = open_study(data.origin, data.recipe, FOLDS, advance)
    _ = study.notes, study.prepared.beta_unit  # these are cached, and too slow for the interface's thread
    return study


@dataclass
class _Reading:
    """The table last asked for, the job that reads it, and what the status line says meanwhile."""

    table: Data | Inquiry
    job: Job | None = None
    text: str = ""

    def start(self, table: Table, job: Job) -> None:
        if self.job:
            self.job.cancel()
        self.job, self.text = job, _name(table)


class ClkitApp(App[None]):
    """The pages know it only as a `Host`."""

    TITLE = "clkit"
    CSS_PATH = "clkit.tcss"
    ENABLE_COMMAND_PALETTE = False
    HORIZONTAL_BREAKPOINTS = [(0, "-narrow"), (110, "-wide")]  # noqa: RUF012
    VERTICAL_BREAKPOINTS = [(0, "-short"), (32, "-tall")]  # noqa: RUF012
    MODES: ClassVar = {"compare": ComparePage, "path": PathPage, "learn": LearnPage, "groups": GroupsPage}
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("o", "open", "Open"),
        Binding("d", "options", "Data", id=ROOMY),
        Binding("t", "switch_theme", show=False),
        Binding("question_mark", "help", "Help"),
        Binding("q", "quit", "Quit"),
        Binding("ctrl+c", "quit", show=False, priority=True),
    ]

    def __init__(
        self,
        request: Request,
        tour: bool = False,
        out: Path | None = None,
        inquiry: Inquiry | None = None,
        page: str | None = "solve",
    ) -> None:
        """With no `page`, the table decides between Solve and Groups.

        With `tour`, the first solve is replayed at reading speed. Each model found is saved in `out`.
        """
        super().__init__()
        self.request, self._tour, self._first_page = request, tour, page
        self.inquiry = inquiry or as_inquiry(request.data, Inquiry())
        self.posed: Posed | None = None
        self.model: Model | None = None  # the last one shown for the present problem
        self.out = Out(out) if out else None
        self.setup: Setup | None = None
        self.jobs = Jobs()
        self._solving: list[Job] = []
        self._readings = _Reading(request.data), _Reading(self.inquiry)  # to solve, and for Groups
        self._unshared: Data | Inquiry | None = None  # a table that pages of the other kind have yet to take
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
    def opening(self) -> str:
        return self._readings[isinstance(self.page, GroupsPage)].text

    @property
    def solved(self) -> Solved | None:
        """The Solve screen's result, if it has one for the present problem."""
        page = self.solve_page
        return page.run.solved if page.run and page.setup is self.setup else None

    async def on_mount(self) -> None:
        await self.switch_mode(self._first_page or "solve")
        if self._first_page is None:
            self._open_where_it_suits(self.request.data)
        else:
            self.open(self.inquiry if self._first_page == "groups" else self.request.data)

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
                self.errand(
                    lambda _: out.keep(self.model or model),
                    self._tell,
                    lambda message: self.say(message, True),
                )

    def _tell(self, news: str) -> None:
        if news:
            self.clear_notifications()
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

    def open(self, table: Data | Inquiry | None) -> None:
        if table is not None:
            self._unshared = table
            self._read(table)

    def catch_up(self) -> None:
        table, for_groups = self._unshared, isinstance(self.page, GroupsPage)
        if for_groups and isinstance(table, Data):
            self._unshared = None
            if (inquiry := as_inquiry(table, self.inquiry)) != self.inquiry or not self.posed:
                self._read(inquiry)
        elif not for_groups and isinstance(table, Inquiry):
            self._unshared = None
            if (data := self._as_data(table)) != self.request.data or not self.setup:
                self._read(data)

    def _as_data(self, inquiry: Inquiry) -> Data:
        family = self.posed.family if self.posed and self.posed.inquiry is inquiry else inquiry.family
        return as_data(inquiry, family, self.request.data)

    def _read(self, table: Data | Inquiry) -> None:
        reading = self._readings[isinstance(table, Inquiry)]

        def read(job: Job) -> Study | Posed:
            def advance(fraction: float) -> None:
                job.checkpoint()
                reading.text = f"{_name(table)}, {fraction:.0%}"

            found = Posed.of(table, advance) if isinstance(table, Inquiry) else _study(table, advance)
            _settle_memory()
            return found

        def opened(found: Study | Posed) -> None:
            reading.text = ""
            if isinstance(found, Posed):
                self.posed, self.inquiry, self.model = found, found.inquiry, None
            elif isinstance(table, Data):
                self.adopt(Setup(found, replace(self.request, data=table)))

        def failed(message: str) -> None:
            reading.text = ""
            if self._unshared is table and isinstance(table, Inquiry) and self.posed:
                self._unshared = self.inquiry
            elif self._unshared is table and isinstance(table, Data) and self.setup:
                self._unshared = self.request.data
            elif isinstance(table, Inquiry) and not self.posed:
                self.inquiry = table  # so that the page's fields can mend it
            self.say(message, error=True)

        reading.table = table
        reading.start(table, self.errand(read, opened, failed))

    def _open_where_it_suits(self, data: Data | None) -> None:
        """A table with factors goes to Groups."""
        if data is None:
            return
        reading = self._readings[isinstance(self.page, GroupsPage)]

        def decided(for_groups: bool) -> None:
            reading.text, self._unshared = "", None
            self.call_later(go, for_groups)

        async def go(for_groups: bool) -> None:
            if for_groups:
                await self.switch_mode("groups")
            self.open(as_inquiry(data, self.inquiry) if isinstance(self.page, GroupsPage) else data)

        reading.start(data, self.errand(lambda _: suits_groups(data), decided, lambda _: decided(False)))

    async def action_open(self) -> None:
        if not isinstance(self.page, WorkingPage):
            await self.switch_mode("solve")
        on_groups = isinstance(self.page, GroupsPage)
        current = self._as_data(self.inquiry) if on_groups else self.request.data
        self.push_screen(Open(current), self._open_where_it_suits)

    async def action_options(self) -> None:
        """Of the table last asked for, so that a file that could not be read can be tried another way."""
        if not isinstance(self.page, WorkingPage):
            await self.switch_mode("solve")
            self.catch_up()
        self.push_screen(Options(self._readings[isinstance(self.page, GroupsPage)].table), self.open)

    def action_help(self) -> None:
        self.push_screen(Help(self.page.NAME.title(), self.page.EXPLANATION))

    def action_switch_theme(self) -> None:
        self.theme = (LIGHT if self.current_theme.dark else DARK).name
