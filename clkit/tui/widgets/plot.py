"""A plot in characters, which costs what its cells do, however many points there are.

Textual's plotting libraries build a plot from several widgets and set its cells one at a time. A frame
of the Solve screen then took long enough to delay a key, so this one fills two arrays.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from clkit._typing import Indices, Matrix, Vector
from clkit.tui.widgets.axes import Axis

AXIS, TICK = "axis", "tick"  # inks whose style the widget chooses
_BRAILLE = 0x2800
_BITS = np.array([[1, 8], [2, 16], [4, 32], [64, 128]])  # of the dots in a Braille character


class Plot:
    """Call `frame` first. The other methods take the data's own units, and paint over what is there."""

    def __init__(self, width: int, height: int) -> None:
        self._glyphs = np.full((height, width), ord(" "), dtype="<u4")
        self._inks = np.zeros((height, width), dtype=np.intp)
        self._palette = {"": 0}
        self.x, self.y, self._left = Axis(), Axis(), 0
        self.cells = width, height  # inside the axes: across, and down

    def frame(self, x: Axis, y: Axis) -> None:
        self.x, self.y = x, y
        height, width = self._glyphs.shape
        lines = max(height - 2, 1)
        y.most_ticks = max(min(lines * 2 // 3, 9), 2)
        heights, labels = y.ticks(lines)
        self._left = left = max(5, *map(len, labels)) + 1
        self.cells = columns, lines = max(width - left, 1), lines
        x.most_ticks = max(columns // 6 if x.log else min(columns // 5, 12), 2)
        for line in range(lines):
            self._write(line, left - 1, "│", AXIS)
        self._write(lines, left - 1, "└" + "─" * columns, AXIS)
        for line, label in zip(self._down(np.array(heights)).astype(int), labels, strict=True):
            self._write(line, 0, label.rjust(left - 1), TICK)
            self._write(line, left - 1, "┤", AXIS)
        places, labels = x.ticks(columns)
        free = 0
        for column, label in zip(left + self._across(np.array(places)).astype(int), labels, strict=True):
            if (start := min(column - len(label) // 2, width - len(label))) >= free:
                self._write(lines, column, "┬", AXIS)
                self._write(lines + 1, start, label, TICK)
                free = start + len(label) + 1

    def marks(self, x: ArrayLike, y: ArrayLike, glyph: str, colour: str) -> None:
        columns, lines = self._inside(self._across(self.x.place(x)), self._down(self.y.place(y)))
        self._set(lines.astype(int), columns.astype(int), ord(glyph), colour)

    def level(self, y: float, glyph: str, colour: str) -> None:
        """A rule from side to side."""
        if 0 <= (line := float(self._down(self.y.place(y)))) < self.cells[1]:
            self._write(int(line), self._left, glyph * self.cells[0], colour)

    def upright(self, x: float, colour: str) -> None:
        """A rule from top to bottom."""
        if 0 <= (column := float(self._across(self.x.place(x)))) < self.cells[0]:
            lines = np.arange(self.cells[1])
            self._set(lines, np.full_like(lines, column), ord("│"), colour)

    def line(self, x: ArrayLike, y: ArrayLike, colour: str) -> None:
        across, down = self._trace(x, y)
        self._dots(across, down, colour)

    def curves(self, x: Vector, ys: Matrix, colour: str) -> None:
        """Many lines of one colour over the same x."""
        across, down = np.hstack([self._trace(x, y) for y in ys])
        self._dots(across, down, colour)

    def runs(self) -> Iterator[list[tuple[str, str]]]:
        """Each line of the picture, as pieces of text with their inks."""
        names = list(self._palette)
        for glyphs, inks in zip(self._glyphs, self._inks, strict=True):
            text, cuts = glyphs.tobytes().decode("utf-32-le"), (np.flatnonzero(np.diff(inks)) + 1).tolist()
            yield [(text[a:b], names[inks[a]]) for a, b in zip([0, *cuts], [*cuts, len(text)], strict=True)]

    def _across(self, places: Vector) -> Vector:
        left, right = self.x.limits(self.cells[0])
        return (places - left) / (right - left) * self.cells[0]

    def _down(self, places: Vector) -> Vector:
        bottom, top = self.y.limits(self.cells[1])
        return (top - places) / (top - bottom) * self.cells[1]

    def _inside(self, across: Vector, down: Vector) -> tuple[Vector, Vector]:
        inside = (across >= 0) & (across < self.cells[0]) & (down >= 0) & (down < self.cells[1])
        return across[inside], down[inside]

    def _trace(self, x: ArrayLike, y: ArrayLike) -> Matrix:
        """Points at most a dot apart, in cells, along the line through the points that are known."""
        corners = np.array([self._across(self.x.place(x)), self._down(self.y.place(y))])
        corners = corners[:, np.isfinite(corners).all(axis=0)]
        if corners.shape[1] < 2:
            return corners
        way = np.append(0, np.cumsum(np.abs(np.diff(corners) * [[2], [4]]).max(axis=0)))
        stops = np.linspace(0, way[-1], min(int(1.5 * way[-1]) + 2, 20_000))
        return np.array([np.interp(stops, way, side) for side in corners])

    def _dots(self, across: Vector, down: Vector, colour: str) -> None:
        across, down = self._inside(across, down)
        x, y = (2 * across).astype(int), (4 * down).astype(int)
        bits = np.zeros(self.cells[::-1], dtype=int)
        np.bitwise_or.at(bits, (y // 4, x // 2), _BITS[y % 4, x % 2])
        lines, columns = np.nonzero(bits)
        self._set(lines, columns, _BRAILLE + bits[lines, columns], colour)

    def _set(self, lines: Indices, columns: Indices, glyphs: ArrayLike, ink: str) -> None:
        self._glyphs[lines, self._left + columns] = glyphs
        self._inks[lines, self._left + columns] = self._palette.setdefault(ink, len(self._palette))

    def _write(self, line: int, start: int, text: str, ink: str) -> None:
        place = line, slice(start, start + len(text))
        self._glyphs[place] = np.frombuffer(text.encode("utf-32-le"), "<u4")
        self._inks[place] = self._palette.setdefault(ink, len(self._palette))


def spread(count: int, most: int) -> np.ndarray:
    """At most `most` evenly spaced indices below `count`, with the last among them."""
    return np.unique(np.linspace(count - 1, 0, min(count, most)).round().astype(int))
