"""The one-line bars: the tabs at the top, the status with its timeline, and the keys."""

from dataclasses import dataclass
from typing import ClassVar

from rich.text import Text
from textual import events
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import HorizontalGroup
from textual.message import Message
from textual.widget import Widget
from textual.widgets import Static

from clkit.tui.look import palette

PAGES = ("solve", "compare", "path", "learn", "groups")
TABS_WIDTH = 9 + sum(len(page) + 4 for page in PAGES)  # with the name before them, and the padding after
ROOMY = "roomy"  # the id of a key that the footer lists only if there is room for all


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


class KeyBar(Widget):
    """The footer. Textual's own rebuilds a widget for each key whenever the focus moves, which is slow."""

    COMPONENT_CLASSES: ClassVar[set[str]] = {"keybar--key"}

    def on_mount(self) -> None:
        self.screen.bindings_updated_signal.subscribe(self, lambda _: self.refresh())

    def render(self) -> Text:
        active = [entry.binding for entry in self.screen.active_bindings.values() if entry.enabled]
        shown = {binding.description: binding for binding in reversed(active) if binding.show}
        bindings = [binding for binding in active if shown.get(binding.description) is binding]
        whole = self._line(bindings)
        return whole if len(whole) <= self.size.width else self._line([b for b in bindings if b.id != ROOMY])

    def _line(self, bindings: list[Binding]) -> Text:
        style, items = self.get_component_rich_style("keybar--key", partial=True), []
        for binding in bindings:
            key = (self.app.get_key_display(binding), style)
            items.append(Text.assemble(key, f" {binding.description}", meta={"key": binding.key}))
        return Text("  ").join(items)

    def on_click(self, event: events.Click) -> None:
        if key := event.style.meta.get("key"):
            self.app.simulate_key(key)
