"""A titled plot with a legend. Its drawing costs what its cells do, however many points there are."""

from collections.abc import Callable, Sequence
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike
from rich.text import Text
from textual.app import ComposeResult, RenderResult
from textual.geometry import Size
from textual.widget import Widget
from textual_hires_canvas import Canvas
from textual_plot import HiResMode, PlotWidget

from clkit._typing import Matrix, Vector
from clkit.tui.widgets.axes import Axis

Key = tuple[str, str, str]  # a legend's glyph, its colour and its text
MOST_VERTICES = 150


class Legend(Widget):
    keys: Sequence[Key] = ()

    def show(self, keys: Sequence[Key]) -> None:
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


class Plot(PlotWidget, can_focus=False, inherit_bindings=False):
    """Each method takes the data's own units. `painter` is called again whenever the size changes."""

    painter: Callable[["Plot"], object] | None = None
    x, y = Axis(), Axis()

    def on_mount(self) -> None:
        self.margin_top, self.margin_bottom, self.margin_left = 0, 1, 6

    def on_resize(self) -> None:
        self.repaint()
        self.refresh(layout=True)

    def render(self) -> RenderResult:
        with self.query_one("#plot", Canvas).batch_refresh():
            return super().render()

    def repaint(self) -> None:
        self.clear()
        if self.painter and self.size:
            self.painter(self)
        else:
            self.set_xticks([])
            self.set_yticks([])

    @property
    def cells(self) -> tuple[int, int]:
        return max(self.size.width - self.margin_left - 2, 2), max(self.size.height - 3, 2)

    def frame(self, x: Axis, y: Axis) -> None:
        self.x, self.y = x, y
        x.most_ticks, y.most_ticks = (
            max(self.cells[0] // 6 if x.log else min(self.cells[0] // 5, 12), 2),
            max(min(self.cells[1] * 2 // 3, 9), 2),
        )
        labels = y.get_ticks_and_labels(*y.limits(self.cells[1]))[1]
        if (margin := max(5, *map(len, labels)) + 1) != self.margin_left:
            self.margin_left = margin
            self.call_after_refresh(self.refresh, layout=True)
        self.set_xlimits(*x.limits(self.cells[0]))
        self.set_ylimits(*y.limits(self.cells[1]))
        self.set_x_formatter(x)
        self.set_y_formatter(y)
        left, right = x.limits(self.cells[0])
        cell = (right - left) / self.cells[0]
        # A label is centred on its tick, and would be cut short at the right edge.
        labelled = zip(*x.get_ticks_and_labels(left, right), strict=True)
        self.set_xticks([tick for tick, label in labelled if (right - tick) / cell + 1 > len(label) // 2])
        self.set_yticks(None)

    def marks(self, x: ArrayLike, y: ArrayLike, glyph: str, colour: str) -> None:
        self.scatter(*self._one_a_cell(self.x.place(x), self.y.place(y), 1, 1), glyph, colour)

    def level(self, y: float, glyph: str, colour: str) -> None:
        """A rule from side to side."""
        x = np.linspace(*self.x.limits(self.cells[0]), 2 * self.cells[0] + 1)[1::2]
        self.scatter(x, np.full(len(x), self.y.place(y)), glyph, colour)

    def upright(self, x: float, colour: str) -> None:
        """A rule from top to bottom."""
        y = np.linspace(*self.y.limits(self.cells[1]), 2 * self.cells[1] + 1)[1::2]
        self.scatter(np.full(len(y), self.x.place(x)), y, "│", colour)

    def line(self, x: ArrayLike, y: ArrayLike, colour: str) -> None:
        x, y = self.x.place(x), self.y.place(y)
        kept = spread(len(x), MOST_VERTICES)
        if len(kept) > 1:
            self.plot(x[kept], y[kept], colour, HiResMode.BRAILLE)

    def curves(self, x: Vector, ys: Matrix, colour: str) -> None:
        """Many lines of one colour over the same x."""
        x = self.x.place(x)
        fine = np.linspace(x[0], x[-1], 3 * self.cells[0])
        heights = np.concatenate([np.interp(fine, x, y) for y in self.y.place(ys)])
        dots = self._one_a_cell(np.tile(fine, len(ys)), heights, 2, 4)
        self.scatter(*dots, marker_style=colour, hires_mode=HiResMode.BRAILLE)

    def _one_a_cell(self, x: Vector, y: Vector, across: int, down: int) -> tuple[Vector, Vector]:
        known = np.isfinite(x) & np.isfinite(y)
        x, y, (columns, lines) = x[known], y[known], self.cells
        (left, right), (bottom, top) = self.x.limits(columns), self.y.limits(lines)
        column = np.floor((x - left) / (right - left) * columns * across)
        line = np.floor((y - bottom) / (top - bottom) * lines * down)
        first = np.unique(line * columns * across + column, return_index=True)[1]
        return x[first], y[first]


def spread(count: int, most: int) -> np.ndarray:
    """At most `most` evenly spaced indices below `count`, with the last among them."""
    return np.unique(np.linspace(count - 1, 0, min(count, most)).round().astype(int))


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
