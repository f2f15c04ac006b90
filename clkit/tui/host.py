"""What the pages and the dialogs need of the application that shows them."""

from collections.abc import Callable
from typing import Protocol, TypeVar, cast

from textual.dom import DOMNode

from clkit.settings import Data, Inquiry
from clkit.tui.inquiry import Posed
from clkit.tui.jobs import Job, Jobs
from clkit.tui.request import Request, Setup
from clkit.tui.results import Model

Found = TypeVar("Found")


class Host(Protocol):
    request: Request
    setup: Setup | None
    inquiry: Inquiry
    posed: Posed | None
    jobs: Jobs

    @property
    def opening(self) -> str:
        """What is being read for the page in view, and how far that has come."""

    def open(self, table: Data | Inquiry | None) -> None:
        """Read a table, for the pages that solve or for Groups. The old one stays until the new is good."""

    def catch_up(self) -> None:
        """Read the table for the page in view, if it was last opened for a page of the other kind."""

    def work(self, run: Callable[[Job], object], paused: bool = False) -> Job:
        """Start a job on the present problem, which a change of problem cancels."""

    def errand(
        self, task: Callable[[Job], Found], then: Callable[[Found], object], failed: Callable[[str], object]
    ) -> Job:
        """Start a job whose outcome is handed back on the interface's thread, unless it was cancelled."""

    def adopt(self, setup: Setup, spare: Job | None = None) -> None:
        """Make this the present problem, and cancel the jobs on the last one, all but `spare`."""

    def change(self, request: Request, warm: bool = True) -> None:
        """Take new penalties or settings for the same data, or raise ValueError."""

    def offer(self, model: Model) -> None:
        """Take note of a finished model, to which the output options then apply."""

    def say(self, message: str, error: bool = False) -> None:
        """Show a message on the page in view."""

    def take_tour(self) -> bool:
        """Whether this solve is to be replayed at reading speed. It is true at most once."""


def host_of(node: DOMNode) -> Host:
    return cast(Host, node.app)
