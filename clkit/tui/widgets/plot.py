"""textual-plot's widget, made to cost what its cells do, however many points there are."""

from collections.abc import Callable, Iterable
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from rich.style import Style
from textual.app import ComposeResult
from textual.containers import Grid
from textual.geometry import Region
from textual.strip import Strip
from textual.widgets import Static
from textual_hires_canvas import Canvas
from textual_plot import HiResMode, PlotWidget

from clkit._typing import Matrix, Vector
from clkit.tui.widgets.axes import Axis

MOST_VERTICES = 150
_BITS = np.array([[1, 8], [2, 16], [4, 32], [64, 128]])  # of the dots in a Braille character


class QuickCanvas(Canvas):
    """Looks up its style once for each painting, and sets its Braille dots all at once."""

    _base = Style()

    @property
    def rich_style(self) -> Style:
        return self._base

    def render_lines(self, crop: Region) -> list[Strip]:
        self._base = super().rich_style
        return super().render_lines(crop)

    def render_line(self, y: int) -> Strip:
        """Beyond its last line the canvas gives a segment with no style, on which NO_COLOR's filter fails."""
        line = super().render_line(y)
        return line if line.cell_length else Strip.blank(self.size.width, self._base)

    def set_hires_pixels(self, coordinates: Iterable[Any], hires_mode: Any = None, style: str = "") -> None:
        x, y = np.floor(np.array(list(coordinates)).reshape(-1, 2) * (2, 4)).astype(int).T
        cells: dict[tuple[int, int], int] = {}
        for column, line, bit in np.column_stack((x // 2, y // 4, _BITS[y % 4, x % 2])).tolist():
            cells[column, line] = cells.get((column, line), 0) | bit
        for (column, line), bits in cells.items():
            self.set_pixel(column, line, chr(0x2800 + bits), style)


class Plot(PlotWidget, can_focus=False, inherit_bindings=False):
    """Each method takes the data's own units. `painter` is called again whenever the size changes."""

    painter: Callable[["Plot"], object] | None = None
    x, y = Axis(), Axis()

    cells = 2, 2  # inside the frame: across, and down
    _painting = False

    def compose(self) -> ComposeResult:
        with Grid():
            for part in ("margin-top", "margin-left", "plot", "margin-bottom"):
                yield QuickCanvas(1, 1, id=part)
        yield Static(id="legend")

    def on_mount(self) -> None:
        self.margin_top, self.margin_bottom, self.margin_left = 0, 1, 6

    def on_resize(self) -> None:
        self.repaint()
        self.refresh(layout=True)

    def refresh(self, *regions: Region, **how: Any) -> Self:
        return self if self._painting and not how else super().refresh(*regions, **how)

    def repaint(self) -> None:
        """Draw on the canvases now. Left to the next frame, it would have the plot painted twice."""
        self._painting = True
        self.clear()
        if self.painter and self.size:
            self.painter(self)
        else:
            self.set_xticks([])
            self.set_yticks([])
        if self.size:
            with self.query_one("#plot", Canvas).batch_refresh():
                self.render()
        self._painting = False

    def _fit_cells(self) -> None:
        self.cells = max(self.size.width - self.margin_left - 2, 2), max(self.size.height - 3, 2)

    def frame(self, x: Axis, y: Axis) -> None:
        self.x, self.y = x, y
        self._fit_cells()
        x.most_ticks, y.most_ticks = (
            max(self.cells[0] // 6 if x.log else min(self.cells[0] // 5, 12), 2),
            max(min(self.cells[1] * 2 // 3, 9), 2),
        )
        labels = y.get_ticks_and_labels(*y.limits(self.cells[1]))[1]
        if (margin := max(5, *map(len, labels)) + 1) != self.margin_left:
            self.margin_left = margin
            self._fit_cells()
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
