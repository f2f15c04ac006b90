"""The one-line bars: the tabs at the top, and the status with its timeline."""

from dataclasses import dataclass

from rich.text import Text
from textual import events
from textual.app import ComposeResult
from textual.containers import HorizontalGroup
from textual.message import Message
from textual.widget import Widget
from textual.widgets import Static

from clkit.tui.look import palette

PAGES = ("solve", "compare", "path", "learn")


class Tab(Static):
    def __init__(self, page: str, current: bool) -> None:
        label = f"{PAGES.index(page) + 1} {page.title()}"
        super().__init__(f"[{label}]" if current else f" {label} ", markup=False)
        self.page = page
        self.set_class(current, "-current")

    def on_click(self) -> None:
        self.app.switch_mode(self.page)


class TopBar(HorizontalGroup):
    def __init__(self, page: str) -> None:
        super().__init__()
        self.page = page

    def compose(self) -> ComposeResult:
        yield Static("clkit", id="brand")
        yield from (Tab(page, page == self.page) for page in PAGES)
        yield Static(id="heading", markup=False)


class Status(Widget):
    """What is happening, in words, and a track that shows how far along it is."""

    @dataclass
    class Sought(Message):
        fraction: float

    _text, _fraction = Text(), 0.0

    def show(self, state: str, detail: str, fraction: float, colour: str = "") -> None:
        self._text, self._fraction = Text.assemble((state, f"bold {colour}"), "  ", detail), fraction
        self.refresh()

    @property
    def _track(self) -> int:
        return max(self.size.width - 70, 12) if self.size.width < 130 else self.size.width // 2 - 2

    def render(self) -> Text:
        done, colours = round(min(max(self._fraction, 0), 1) * (self._track - 1)), palette(self.app)
        rest = "─" * (self._track - 1 - done)
        return Text.assemble(("━" * done + "●", colours.colours[1]), (rest, colours.muted), "  ", self._text)

    def on_click(self, event: events.Click) -> None:
        if (at := event.get_content_offset(self)) is not None and at.x < self._track:
            self.post_message(self.Sought(at.x / (self._track - 1)))
