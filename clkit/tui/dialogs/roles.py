"""Give a column its role, and put an ordinal's levels in order."""

from collections.abc import Sequence
from typing import ClassVar

from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType

from clkit.report.text import shortened
from clkit.tui.dialogs.dialog import Dialog
from clkit.tui.roles import ROLES
from clkit.tui.widgets.rows import Cell, Column, Rows


class Role(Dialog[str]):
    def __init__(self, column: str, present: str) -> None:
        super().__init__(f"The role of {shortened(column, 40)}: enter chooses")
        self.present = present

    def body(self) -> ComposeResult:
        def row(i: int) -> list[Cell]:
            role = list(ROLES)[i]
            return [(role, "bold"), ROLES[role][1] + " (now)" * (role == self.present)]

        rows = Rows("", Column("", 11, left=True), Column(""), id="choices")
        rows.show(len(ROLES), row, list(ROLES).index(self.present))
        rows.styles.height = len(ROLES)
        yield rows

    @on(Rows.Chosen)
    def _choose(self, event: Rows.Chosen) -> None:
        if self.is_active:
            self.dismiss(list(ROLES)[event.index])


class Order(Dialog[list[str]]):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("left,shift+up", "carry(-1)", "Move it up", key_display="←"),
        Binding("right,shift+down", "carry(1)", "Move it down", key_display="→"),
    ]

    def __init__(self, column: str, levels: Sequence[str]) -> None:
        super().__init__(f"Put the levels of {shortened(column, 30)} in order, and press enter")
        self.levels = list(levels)

    def body(self) -> ComposeResult:
        rows = Rows("", Column("", 5), Column("", names=True), id="choices")
        rows.show(len(self.levels), self._row)
        rows.styles.height = len(self.levels)
        yield rows

    def _row(self, i: int) -> list[Cell]:
        return [str(i + 1), self.levels[i]]

    def action_carry(self, by: int) -> None:
        rows = self.query_one(Rows)
        level = self.levels.pop(rows.cursor)
        rows.action_move(by)
        self.levels.insert(rows.cursor, level)
        rows.show(len(self.levels), self._row)

    @on(Rows.Chosen)
    def _choose(self) -> None:
        if self.is_active:
            self.dismiss(self.levels)
