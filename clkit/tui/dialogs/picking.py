"""Pick a column from a list that typing narrows."""

from collections.abc import Sequence
from typing import ClassVar

from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.widgets import Input

from clkit.tui.dialogs.dialog import Dialog
from clkit.tui.widgets.rows import Cell, Column, Rows


def matches(names: Sequence[str], text: str) -> list[int]:
    """The places of the names that hold every word typed, or of that number. An exact name comes first.

    >>> matches(["net rent", "area", "Rent"], "rent"), matches(["a", "b"], "2")
    ([2, 0], [1])
    """
    wanted, folded = text.strip().casefold(), [name.casefold() for name in names]
    found = [
        i for i, name in enumerate(folded) if all(w in name for w in wanted.split()) or wanted == str(i + 1)
    ]
    return sorted(found, key=lambda i: folded[i] != wanted)


class Pick(Dialog[str]):
    """Gives the column's name, or "" for the first line, which `otherwise` describes."""

    AUTO_FOCUS = "Input"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("up", "move(-1)", "Choose", key_display="↑↓"),
        Binding("down", "move(1)", show=False),
        Binding("pageup", "move(-10)", show=False),
        Binding("pagedown", "move(10)", show=False),
    ]

    def __init__(self, question: str, columns: Sequence[str], otherwise: str) -> None:
        super().__init__(question)
        self.columns, self.otherwise = columns, otherwise
        self.shown: list[int] = []

    def body(self) -> ComposeResult:
        yield Input(placeholder="type to search, and press enter to choose", compact=True)
        rows = Rows("", Column("", 5), Column("", names=True), id="columns")
        rows.can_focus, rows.styles.height = False, len(self.columns) + 1
        yield rows

    def on_mount(self) -> None:
        self._narrow()

    @on(Input.Changed)
    def _narrow(self) -> None:
        text = self.query_one(Input).value.strip()
        self.shown = shown = [-1] * (not text) + matches(self.columns, text)

        def row(i: int) -> list[Cell]:
            return (
                ["", f"({self.otherwise})"] if shown[i] < 0 else [str(shown[i] + 1), self.columns[shown[i]]]
            )

        self.query_one(Rows).show(len(shown), row, 0)
        self.complain("" if shown else f"No column's name holds {text!r}.")

    def action_move(self, by: int) -> None:
        self.query_one(Rows).action_move(by)

    @on(Input.Submitted)
    @on(Rows.Chosen)
    def _choose(self) -> None:
        if self.shown and self.is_active:
            place = self.shown[self.query_one(Rows).cursor]
            self.dismiss("" if place < 0 else self.columns[place])
