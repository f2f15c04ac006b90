"""A column's levels, one to a line, each with its effect drawn on a common axis."""

from dataclasses import dataclass

import numpy as np
from rich.cells import cell_len

from clkit._typing import Indices, Vector
from clkit.report.answer.effects import Scale
from clkit.tui.look import palette
from clkit.tui.widgets.rows import Cell, Column, Rows

LEAST_AXIS = 11


@dataclass(frozen=True, eq=False)
class Lines:
    """What to show of each level, in the order in which they are listed."""

    names: list[str]
    group: Indices
    effect: Vector  # on the scale of η
    rows: Indices
    stability: Vector | None  # known only once the search has ended
    reach: tuple[float, float]  # the axis' ends, with 0 between them
    scale: Scale
    zero: str  # what an effect of 0 is called


class Levels(Rows):
    _lines: Lines | None = None

    def __init__(self, id: str) -> None:
        super().__init__("Levels", Column("level"), id=id)

    def show_lines(self, lines: Lines | None, cursor: int | None = None) -> None:
        self._lines = lines
        if lines is None:
            self.columns = (Column(""),)
            return self.show(0, lambda _: ())
        colours, width = palette(self.app), self.size.width
        texts = {
            value: lines.scale.text(value) if value else lines.zero for value in set(lines.effect.tolist())
        }
        widths = [max(6, *map(len, texts.values())), max(4, len(f"{lines.rows.max():,}")), 6]
        mark = 1 if width < 70 else 2 + len(str(lines.group.max()))
        room = width - 1 - (mark + sum(widths) + 6)
        longest = max(5, *map(cell_len, lines.names))
        name = max(min(longest, room - LEAST_AXIS, max(room // 2, 12)), 3)
        cells = max(room - name, 3)
        low, high = lines.reach

        def place(effect: float) -> int:
            return round((effect - low) / (high - low) * (cells - 1)) if high > low else cells // 2

        def row(i: int) -> list[Cell]:
            (glyph, colour), at, zero = colours.mark(lines.group[i]), place(lines.effect[i]), place(0)
            stalk = (
                " " * at + glyph + "─" * (zero - at - 1) + "┤"
                if at < zero
                else " " * zero + ("├" + "─" * (at - zero - 1)) * (at > zero) + glyph
            )
            return [
                (f"{glyph} {lines.group[i]}"[:mark], colour),
                lines.names[i],
                (stalk, colour),
                (texts[lines.effect[i]], colour),
                f"{lines.rows[i]:,}",
                "–" if lines.stability is None else f"{lines.stability[i]:.0%}",
            ]

        self.columns = (
            Column("", mark, left=True),
            Column("level", name, left=True, names=True),
            Column(_ruler(lines, place(0), cells), cells, left=True),
            *map(Column, ("effect", "rows", "stable"), widths),
        )
        self.show(len(lines.names), row, cursor)

    def on_resize(self) -> None:
        self.show_lines(self._lines)


def _ruler(lines: Lines, zero: int, cells: int) -> str:
    """The axis' ends if they fit, and its zero if that fits between them."""
    left, right = (lines.scale.text(end) if end else "" for end in lines.reach)
    if len(left) + len(right) >= cells:
        left = right = ""
    ruler = np.array(list(left + right.rjust(cells - len(left))))
    if (ruler[max(zero - 1, 0) : zero + 2] == " ").all():
        ruler[zero] = "1" if lines.scale.is_ratio else "0"
    return "".join(ruler)
