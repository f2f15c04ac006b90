"""Save a result, asking before a file is replaced."""

from pathlib import Path
from typing import ClassVar

from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.widgets import Input, Static

from clkit.report.files import check_destination
from clkit.report.text import printable
from clkit.tui.dialogs.dialog import Dialog
from clkit.tui.results import Outcome
from clkit.tui.widgets.rows import Column, Rows
from clkit.tui.wording import in_own_words


class Confirm(Dialog[bool]):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("y", "dismiss(True)", "Replace it"),
        Binding("n", "dismiss(False)", "Keep it"),
    ]

    def __init__(self, path: Path) -> None:
        super().__init__("Replace the file?")
        self.path = path

    def body(self) -> ComposeResult:
        yield Static(
            f"{printable(str(self.path))} exists. Press y to replace it, or n to keep it.", markup=False
        )


class Save(Dialog[None]):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("up", "kind(-1)", "Kind", key_display="↑↓"),
        Binding("down", "kind(1)", show=False),
    ]

    def __init__(self, outcome: Outcome) -> None:
        super().__init__("Save the result" + f", which {outcome.doubt}" * bool(outcome.doubt))
        self.outcome, self.saving = outcome, False
        self.kinds, self.suffixes = list(outcome.KINDS.items()), tuple(outcome.KINDS)

    def body(self) -> ComposeResult:
        kinds = Rows("", Column("", 5, left=True), Column(""), id="kinds")
        kinds.show(len(self.kinds), self.kinds.__getitem__)
        kinds.can_focus, kinds.styles.height = False, len(self.kinds)
        yield kinds
        data = self.outcome.data
        stem = data.file.stem if data.file else str(data.example)
        name = Input(f"{printable(stem)}-{self.outcome.NAME}{self.suffixes[0]}")
        name.border_title = "File: enter saves"
        yield name

    def action_kind(self, by: int) -> None:
        self.query_one(Rows).action_move(by)

    @on(Rows.Moved)
    def _set_suffix(self, event: Rows.Moved) -> None:
        name = self.query_one(Input)
        stem, _, suffix = name.value.rpartition(".")
        name.value = (stem if f".{suffix.lower()}" in self.suffixes else name.value) + self.suffixes[
            event.index
        ]
        name.cursor_position = len(name.value)

    @on(Input.Changed)
    def _follow_suffix(self, event: Input.Changed) -> None:
        if (suffix := Path(event.input.value).suffix.lower()) in self.suffixes:
            self.query_one(Rows).show(len(self.kinds), self.kinds.__getitem__, self.suffixes.index(suffix))

    @on(Input.Submitted)
    def _check(self, event: Input.Submitted) -> None:
        try:
            path = Path(event.value.strip()).expanduser()
            check_destination(path, self.suffixes, [self.outcome.data.file])
        except (ValueError, OSError, RuntimeError) as error:
            return self.complain(in_own_words(str(error)))
        if self.saving:
            return
        if path.exists():
            self.app.push_screen(Confirm(path), lambda agreed: self._write(path) if agreed else None)
        else:
            self._write(path)

    def _write(self, path: Path) -> None:
        def saved(_: None) -> None:
            self.host.say(f"Saved {path}.")
            if self.is_active:
                self.dismiss()

        def failed(message: str) -> None:
            self.saving = False
            self.complain(message) if self.is_active else self.host.say(message, error=True)

        self.saving = True
        self.host.errand(lambda _: self.outcome.save(path), saved, failed)
