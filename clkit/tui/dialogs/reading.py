"""Dialogs that only show something."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

import numpy as np
from rich.table import Table
from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import VerticalScroll
from textual.widgets import Static

from clkit._typing import Indices
from clkit.report.tables import certificate, heading
from clkit.report.text import printable
from clkit.tui.dialogs.dialog import Dialog
from clkit.tui.request import Setup
from clkit.tui.runs import Solved
from clkit.tui.widgets.rows import Column, Rows

EVERYWHERE = {
    "1 2 3 4": "Solve, Compare, Path, Learn",
    "o  e": "open a file or an example; edit the values at the top",
    "tab  z": "go to the next panel; enlarge it, or put it back",
    "t  q": "light or dark; quit (ctrl+q while typing)",
}


class Help(Dialog[None]):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("question_mark", "dismiss", show=False)]

    def __init__(self, name: str, text: str, keys: Mapping[str, str]) -> None:
        super().__init__(f"Help: {name}")
        self.text, self.keys = text, keys

    def body(self) -> ComposeResult:
        table = Table.grid(padding=(0, 2))
        table.add_column(style="bold", no_wrap=True)
        for key, meaning in (*self.keys.items(), ("", ""), *EVERYWHERE.items()):
            table.add_row(key, meaning)
        with VerticalScroll():
            yield Static(table)
            yield Static(self.text, classes="paragraph", markup=False)


class Members(Dialog[None]):
    def __init__(self, title: str, members: Indices, names: Sequence[str]) -> None:
        super().__init__(title)
        self.members, self.names = np.sort(members), names

    def body(self) -> ComposeResult:
        rows = Rows("", Column("feature", 8), Column("name"), id="members")
        rows.show(len(self.members), lambda i: [f"{self.members[i] + 1:,}", self.names[self.members[i]]])
        rows.styles.height = len(self.members) + 1
        yield rows


class Details(Dialog[None]):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("c", "copy", "Copy the command")]

    def __init__(self, setup: Setup, solved: Solved | None) -> None:
        super().__init__("The same solve, from the command line")
        self.setup, self.solved = setup, solved

    def body(self) -> ComposeResult:
        study = self.setup.study
        with VerticalScroll():
            yield Static(printable(self.setup.request.command()), id="shell", markup=False)
            yield Static(heading(study), classes="paragraph")
            for note in study.notes:
                yield Static(Text(f"• {printable(note)}"))
            if self.solved:
                yield Static(certificate(study, self.solved.fit), classes="paragraph")

    def action_copy(self) -> None:
        self.app.copy_to_clipboard(self.setup.request.command())
        self.notify("Sent to the clipboard, if this terminal allows it.")
