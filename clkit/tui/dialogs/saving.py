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
from clkit.tui.runs import Solved
from clkit.tui.widgets.rows import Column, Rows

KINDS = {
    ".json": "the model, for clkit predict",
    ".csv": "the coefficients and their clusters",
    ".png": "a figure",
    ".svg": "a figure, as vectors",
    ".pdf": "a figure, for print",
}
SUFFIXES = tuple(KINDS)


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

    def __init__(self, solved: Solved) -> None:
        super().__init__("Save the result" + ", which has NOT converged" * (not solved.fit.result.converged))
        self.solved, self.saving = solved, False

    def body(self) -> ComposeResult:
        kinds = Rows("", Column("", 5, left=True), Column(""), id="kinds")
        kinds.show(len(KINDS), list(KINDS.items()).__getitem__)
        kinds.can_focus = False
        yield kinds
        name = Input(f"{printable(Path(self.solved.study.name).stem)}-fit.json")
        name.border_title = "File: enter saves"
        yield name

    def action_kind(self, by: int) -> None:
        self.query_one(Rows).action_move(by)

    @on(Rows.Moved)
    def _set_suffix(self, event: Rows.Moved) -> None:
        name = self.query_one(Input)
        stem, _, suffix = name.value.rpartition(".")
        name.value = (stem if f".{suffix.lower()}" in KINDS else name.value) + SUFFIXES[event.index]
        name.cursor_position = len(name.value)

    @on(Input.Changed)
    def _follow_suffix(self, event: Input.Changed) -> None:
        if (suffix := Path(event.input.value).suffix.lower()) in KINDS:
            self.query_one(Rows).show(len(KINDS), list(KINDS.items()).__getitem__, SUFFIXES.index(suffix))

    @on(Input.Submitted)
    def _check(self, event: Input.Submitted) -> None:
        try:
            path = Path(event.value.strip()).expanduser()
            check_destination(path, SUFFIXES, [self.solved.setup.request.data.file])
        except (ValueError, OSError, RuntimeError) as error:
            return self.complain(str(error))
        if self.saving:
            return
        if path.exists():
            self.app.push_screen(Confirm(path), lambda agreed: self._write(path) if agreed else None)
        else:
            self._write(path)

    def _write(self, path: Path) -> None:
        def saved(_: None) -> None:
            self.app.page.say(f"Saved {path}.")
            if self.is_active:
                self.dismiss()

        def failed(message: str) -> None:
            self.saving = False
            self.complain(message) if self.is_active else self.app.page.say(message, error=True)

        self.saving = True
        self.app.errand(lambda _: self.solved.save(path), saved, failed)
