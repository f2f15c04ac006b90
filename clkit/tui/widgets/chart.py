"""A titled plot with a legend."""

from collections.abc import Callable, Sequence
from typing import ClassVar

from rich.cells import cell_len
from rich.segment import Segment
from rich.style import Style
from textual.geometry import Region, Size
from textual.strip import Strip
from textual.widget import Widget

from clkit.tui.widgets.plot import AXIS, TICK, Plot

Key = tuple[str, str, str]  # a legend's glyph, its colour and its text
Line = list[tuple[str, str]]  # pieces of text, each with its ink
SMALLEST = Size(18, 3)  # of a plot with its axes


class Chart(Widget, can_focus=True):
    DEFAULT_CLASSES: ClassVar[str] = "panel"
    COMPONENT_CLASSES: ClassVar[set[str]] = {f"chart--{AXIS}", f"chart--{TICK}"}

    def __init__(self, title: str, id: str) -> None:
        super().__init__(id=id)
        self.border_title = title
        self._painter: Callable[[Plot], object] | None = None
        self._keys: Sequence[Key] = ()
        self._strips: list[Strip] = []
        self._painted: object = None  # the size and the style for which the strips hold

    def show(self, painter: Callable[[Plot], object] | None, keys: Sequence[Key] = ()) -> None:
        """`painter` is called when the chart is next drawn, and again whenever its size changes."""
        self._painter, self._keys, self._painted = painter, keys, None
        self.refresh()

    def render_lines(self, crop: Region) -> list[Strip]:
        if self._painted != (state := (self.size, self.rich_style)):
            self._strips, self._painted = self._paint(*state), state
        return super().render_lines(crop)

    def render_line(self, y: int) -> Strip:
        return self._strips[y] if y < len(self._strips) else Strip.blank(self.size.width, self.rich_style)

    def _paint(self, size: Size, plain: Style) -> list[Strip]:
        lines = self._legend(size.width)
        if self._painter and size.width >= SMALLEST.width and size.height >= SMALLEST.height:
            lines = lines[: size.height - SMALLEST.height]
            plot = Plot(size.width, size.height - len(lines))
            self._painter(plot)
            lines = [*plot.runs(), *lines]
        else:
            lines = [[]] * (size.height - len(lines)) + lines
        styles = {"": plain} | {ink: self.get_component_rich_style(f"chart--{ink}") for ink in (AXIS, TICK)}
        styles |= {ink: plain + Style.parse(ink) for line in lines for _, ink in line if ink not in styles}
        strips = (Strip([Segment(text, styles[ink]) for text, ink in line]) for line in lines)
        return [strip.adjust_cell_length(size.width, plain) for strip in strips]

    def _legend(self, width: int) -> list[Line]:
        lines: list[Line] = []
        for glyph, colour, text in self._keys:
            key = [(glyph, colour), (f" {text}", "")]
            if lines and _width(lines[-1]) + 2 + _width(key) <= width:
                lines[-1] += [("  ", ""), *key]
            else:
                lines.append(key)
        return [[(" " * ((width - _width(line)) // 2), ""), *line] for line in lines]


def _width(line: Line) -> int:
    return sum(cell_len(text) for text, _ in line)
