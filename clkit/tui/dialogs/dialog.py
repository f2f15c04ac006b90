"""The frame of every dialog."""

from typing import ClassVar, TypeVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical
from textual.content import Content
from textual.screen import ModalScreen
from textual.widgets import Static

from clkit.report.text import printable
from clkit.tui.host import Host, host_of
from clkit.tui.widgets.bars import KeyBar

Answer = TypeVar("Answer")


class Dialog(ModalScreen[Answer]):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape", "dismiss", "Close"),
        Binding("q", "app.quit", "Quit"),
    ]

    def __init__(self, heading: str) -> None:
        super().__init__()
        self.heading = heading

    @property
    def host(self) -> Host:
        return host_of(self)

    def compose(self) -> ComposeResult:
        with Vertical(id="dialog") as box:
            box.border_title = Content(printable(self.heading))
            yield from self.body()
            yield Static(id="message", classes="-error", markup=False)
        yield KeyBar()

    def body(self) -> ComposeResult:
        raise NotImplementedError

    def complain(self, message: str) -> None:
        line = self.query_one("#message", Static)
        line.update(f"Error: {printable(message)}")
        line.display = bool(message)
