"""Dialogs that only show something."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

import numpy as np
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import VerticalScroll
from textual.widgets import Static

from clkit._typing import Indices
from clkit.report.text import printable
from clkit.tui.dialogs.dialog import Dialog
from clkit.tui.explanations import EVERYWHERE, Explanation
from clkit.tui.widgets.rows import Column, Rows
from clkit.tui.wording import in_own_words


def _pairs(pairs: Mapping[str, str], spacing: int = 0) -> Table:
    table = Table.grid(padding=(0, 2, spacing, 0))
    table.add_column(style="bold", max_width=14)
    for name, meaning in pairs.items():
        table.add_row(Text(name), Text(meaning))
    return table


class Reader(VerticalScroll):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("down", "scroll_down", "Scroll", key_display="↑↓")]


class Help(Dialog[None]):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("question_mark", "dismiss", show=False)]

    def __init__(self, name: str, explanation: Explanation) -> None:
        super().__init__(f"Help: {name}")
        self.explanation = explanation

    def body(self) -> ComposeResult:
        with Reader():
            yield Static(self.explanation.purpose, markup=False)
            yield Static(_pairs(self.explanation.parts, 1), classes="paragraph")
            yield Static(_pairs({**self.explanation.keys, **EVERYWHERE}), classes="paragraph")


class Members(Dialog[None]):
    def __init__(self, title: str, members: Indices, names: Sequence[str]) -> None:
        super().__init__(title)
        self.members, self.names = np.sort(members), names

    def body(self) -> ComposeResult:
        rows = Rows("", Column("feature", 8), Column("name", names=True), id="members")
        rows.show(len(self.members), lambda i: [f"{self.members[i] + 1:,}", self.names[self.members[i]]])
        rows.styles.height = len(self.members) + 1
        yield rows


class Details(Dialog[None]):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("c", "copy", "Copy the command")]

    def __init__(self, command: str, notes: Sequence[str], *parts: RenderableType) -> None:
        super().__init__("The same, from the command line")
        self.command, self.notes, self.parts = command, notes, parts

    def body(self) -> ComposeResult:
        with Reader():
            yield Static(printable(self.command), id="shell", markup=False)
            notes = (
                in_own_words("".join(f"• {printable(note)}\n" for note in self.notes))
                .replace("\n ", "\n")
                .strip()
            )
            for part in (*[Text(notes)] * bool(notes), *self.parts):
                yield Static(part, classes="paragraph")

    def action_copy(self) -> None:
        self.app.copy_to_clipboard(self.command)
        self.notify("Sent to the clipboard, if this terminal allows it.")
