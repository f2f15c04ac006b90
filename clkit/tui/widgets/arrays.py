"""Small matrices and vectors in brackets, set out as formulas."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from rich.cells import cell_len
from rich.text import Text
from textual.widget import Widget

from clkit.tui.look import palette, short


class Array(NamedTuple):
    name: str
    values: np.ndarray  # a vector stands as a column
    headings: Sequence[str] = ()  # of the columns


Formula = Sequence[Array | str]  # arrays, and the signs between them


class Arrays(Widget, can_focus=True):
    _formulas: Sequence[Formula] = ()

    def show(self, formulas: Sequence[Formula]) -> None:
        self._formulas = formulas
        self.refresh()

    def render(self) -> Text:
        return Text("\n\n").join(self._formula(formula) for formula in self._formulas)

    def _formula(self, formula: Formula) -> Text:
        blocks = [self._block(part) if isinstance(part, Array) else [Text(part)] for part in formula]
        height = max(map(len, blocks))
        lines = [Text() for _ in range(height)]
        for block in blocks:
            width, top = max(line.cell_len for line in block), (height - len(block) + 1) // 2
            for number, line in enumerate(lines):
                piece = block[number - top] if 0 <= number - top < len(block) else Text()
                spare = width - piece.cell_len + 2
                line.append_text(Text.assemble(" " * (spare // 2), piece, " " * (spare - spare // 2)))
        return Text("\n").join(lines)

    def _block(self, array: Array) -> list[Text]:
        colours = palette(self.app)
        cells = [[short(value) for value in row] for row in array.values.reshape(len(array.values), -1)]
        rows = [list(array.headings)] * bool(array.headings) + cells
        widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
        texts = ["  ".join(map(str.rjust, row, widths)) for row in rows]
        lines = [Text(array.name, f"bold {colours.colours[0]}")]
        if array.headings:
            lines.append(Text(f"  {texts.pop(0)}  ", colours.muted))
        brackets = ["[]"] if len(texts) == 1 else ["┌┐", *["││"] * (len(texts) - 2), "└┘"]
        for text, (left, right) in zip(texts, map(tuple, brackets), strict=True):
            lines.append(Text.assemble((left, colours.muted), f" {text} ", (right, colours.muted)))
        return lines
