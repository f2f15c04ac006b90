"""Choose an example, or a file and then its target."""

import os
from dataclasses import replace
from pathlib import Path
from typing import ClassVar

from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import HorizontalGroup
from textual.content import Content
from textual.widgets import Checkbox, Input, Label

from clkit.data import EXAMPLES, list_columns
from clkit.report.text import printable
from clkit.settings import Data
from clkit.tui.dialogs.dialog import Dialog
from clkit.tui.dialogs.picking import Pick
from clkit.tui.widgets.fields import Tick
from clkit.tui.widgets.rows import Column, Rows

SWITCHES = {"intercept": "intercept", "standardize": "standardise", "drop_missing": "drop missing"}


def folder_entries(folder: Path) -> list[tuple[str, Path]]:
    """The parent, the folders and the files, each with its label. Parquet files also open as a whole."""
    with os.scandir(folder) as scan:
        found = sorted(
            (not e.is_dir(), e.name.casefold(), e.name) for e in scan if not e.name.startswith(".")
        )
    entries = [(name if is_file else f"{name}/", folder / name) for is_file, _, name in found]
    parts = sum(name.endswith(".parquet") for name, _ in entries)
    return [("../", folder.parent), *[("(all the Parquet files here)", folder)] * (parts > 1), *entries]


class Open(Dialog[Data]):
    AUTO_FOCUS = "#examples"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("tab", "app.focus_next", "Next part"),
        Binding("slash", "type_path", "Type a path"),
        Binding("backspace", "parent", "Folder above", key_display="bksp"),
    ]

    def __init__(self, current: Data) -> None:
        super().__init__("Open: enter chooses")
        self.current, self.folder = current, Path.cwd()
        self.entries: list[tuple[str, Path]] = []

    def body(self) -> ComposeResult:
        examples = Rows("Examples", Column("", 9, left=True), Column(""), id="examples")
        place = list(EXAMPLES).index(self.current.example) if self.current.example in EXAMPLES else 0
        examples.show(len(EXAMPLES), list(EXAMPLES.items()).__getitem__, place)
        yield examples
        yield Rows("Files", Column("", names=True), id="files")
        with HorizontalGroup():
            yield Label("path")
            yield Input(placeholder="a file or a folder", id="path", compact=True)
        with HorizontalGroup():
            for name, label in SWITCHES.items():
                yield Tick(label, getattr(self.current, name), id=name, compact=True)
            yield Label("degree")
            yield Input(str(self.current.degree or ""), "none", id="degree", compact=True)

    def on_mount(self) -> None:
        file = self.current.file
        self._browse(file.absolute().parent if file and os.path.isdir(file.parent) else self.folder)

    def _browse(self, folder: Path) -> None:
        try:
            self.entries = entries = folder_entries(folder)
        except OSError as error:
            return self.complain(f"{folder}: {error.strerror}.")
        self.folder, files = folder, self.query_one("#files", Rows)
        files.border_title = Content(f"Files in {printable(folder.name or str(folder))}")
        files.show(len(entries), lambda i: [(entries[i][0], "bold" * entries[i][0].endswith("/"))], 0)
        self.complain("")

    def action_parent(self) -> None:
        self._browse(self.folder.parent)

    def action_type_path(self) -> None:
        self.query_one("#path").focus()

    def _with_model(self, data: Data) -> Data | None:
        """`data` with the dialog's switches and degree, or None after a complaint."""
        degree = self.query_one("#degree", Input).value.strip()
        if degree and not (degree.isdecimal() and len(degree) < 4 and int(degree) >= 1):
            self.complain(f"The degree must be a whole number from 1 to 999, or empty, not {degree!r}.")
            return None
        intercept, standardize, drop = (self.query_one(f"#{name}", Checkbox).value for name in SWITCHES)
        data = replace(
            data, intercept=intercept, standardize=standardize, drop_missing=drop and bool(data.file)
        )
        return replace(data, degree=int(degree) if degree else None)

    @on(Rows.Chosen, "#examples")
    def _choose_example(self, event: Rows.Chosen) -> None:
        name = list(EXAMPLES)[event.index]
        if data := self._with_model(self.current if name == self.current.example else Data(example=name)):
            self.dismiss(data)

    @on(Rows.Chosen, "#files")
    def _choose_entry(self, event: Rows.Chosen) -> None:
        label, path = self.entries[event.index]
        (self._browse if label.endswith("/") else self._choose_file)(path)

    @on(Input.Submitted, "#path")
    def _choose_path(self, event: Input.Submitted) -> None:
        path = Path(os.path.normpath(self.folder / os.path.expanduser(event.value.strip())))
        if os.path.isdir(path):
            event.input.clear()
            self._browse(path)
            self.query_one("#files").focus()
        else:
            self._choose_file(path)

    def _choose_file(self, path: Path) -> None:
        # The same file again keeps the options that it was opened with, such as its delimiter.
        same = self.current.file is not None and self.current.file.absolute() == path
        file = path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path
        if not (data := self._with_model(self.current if same else Data(file=file))):
            return

        def chosen(target: str | None) -> None:
            if target is not None:
                self.dismiss(replace(data, target=target or None))

        def listed(columns: list[str]) -> None:
            question = f"Which column of {file.name} is to be predicted?"
            if self.is_active and columns:
                self.app.push_screen(
                    Pick(question, columns, "the one named target or y, or else the last"), chosen
                )
            elif self.is_active:
                chosen("")

        def failed(message: str) -> None:
            # A file that exists may yet be read with other options, which the application offers.
            if self.is_active:
                self.dismiss(data) if os.path.exists(file) else self.complain(message)

        self.host.errand(lambda _: list_columns(file, data.origin.options), listed, failed)
