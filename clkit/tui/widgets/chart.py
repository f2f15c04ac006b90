"""A titled plot with a legend."""

from collections.abc import Callable, Sequence
from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.geometry import Size
from textual.widget import Widget

from clkit.tui.widgets.plot import Plot

Key = tuple[str, str, str]  # a legend's glyph, its colour and its text


class Legend(Widget):
    keys: Sequence[Key] = ()

    def show(self, keys: Sequence[Key]) -> None:
        if keys != self.keys:
            self.keys = keys
            self.refresh(layout=len(self._lines(self.size.width)) != self.size.height)

    def _lines(self, width: int) -> list[Text]:
        lines = [Text()]
        for glyph, colour, text in self.keys:
            key = Text.assemble((glyph, colour), f" {text}")
            if lines[-1] and len(lines[-1]) + 2 + len(key) > width:
                lines.append(Text())
            lines[-1] += Text("  " if lines[-1] else "") + key
        return lines

    def get_content_height(self, container: Size, viewport: Size, width: int) -> int:
        return len(self._lines(width))

    def render(self) -> Text:
        return Text("\n").join(self._lines(self.size.width))


class Chart(Widget, can_focus=True):
    DEFAULT_CLASSES: ClassVar[str] = "panel"

    def __init__(self, title: str, id: str) -> None:
        super().__init__(id=id)
        self.border_title, self._plot, self._legend = title, Plot(allow_pan_and_zoom=False), Legend()

    def compose(self) -> ComposeResult:
        yield self._plot
        yield self._legend

    def show(self, painter: Callable[[Plot], object] | None, keys: Sequence[Key] = ()) -> None:
        self._plot.painter = painter
        self._plot.repaint()
        self._legend.show(keys)
