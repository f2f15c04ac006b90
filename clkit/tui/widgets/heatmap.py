"""Small matrices side by side, with entries between 0 and 1 shown as fractions on a shade."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

from rich.text import Text
from textual.color import Color
from textual.widget import Widget

from clkit._typing import Matrix
from clkit.tui.look import palette


class Heatmap(Widget, can_focus=True):
    _labels: Sequence[str] = ()
    _matrices: Mapping[str, Matrix] = {}

    def show(self, labels: Sequence[str], matrices: Mapping[str, Matrix]) -> None:
        self._labels, self._matrices = labels, matrices
        self.refresh()

    def render(self) -> Text:
        n, muted = len(self._labels), palette(self.app).muted
        if not n:
            return Text()
        tall = 3 if self.size.height >= 3 * n + 2 and self.size.width >= 14 * n + 12 else 1
        wide = 7 if tall == 3 else 5 if self.size.width >= 10 * n + 12 else 4
        lines = [Text() for _ in range(2 + n * tall)]
        for number, (name, matrix) in enumerate(self._matrices.items()):
            gap = "   " * number
            lines[0].append(f"{gap}   {name:^{n * wide}}", "bold")
            lines[1].append(f"{gap}   " + "".join(f"{label:^{wide}}" for label in self._labels), muted)
            for k, line in enumerate(lines[2:]):
                row, middle = k // tall, k % tall == tall // 2
                line.append(f"{gap}{self._labels[row] * middle:<3}", muted)
                for value in matrix[row]:
                    text = str(Fraction(value).limit_denominator(100) or "·")
                    line.append(f"{text * middle:^{wide}}", self._shade(value) if value else muted)
        return Text("\n").join(lines)

    def _shade(self, value: float) -> str:
        ground = self.background_colors[1].blend(Color.parse(palette(self.app).colours[1]), 0.2 + 0.8 * value)
        return f"bold {'#000000' if ground.brightness > 0.5 else '#ffffff'} on {ground.hex6}"
