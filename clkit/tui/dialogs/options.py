"""Every option of reading and modelling the present data, as a form."""

import csv
import dataclasses
import io
import typing
from typing import Any, ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import HorizontalGroup, VerticalScroll
from textual.events import DescendantFocus
from textual.widgets import Checkbox, Input, Label, Static

from clkit.report.text import printable
from clkit.settings import Data, Inquiry
from clkit.tui.dialogs.dialog import Dialog
from clkit.tui.widgets.fields import Tick
from clkit.tui.wording import field_label, in_own_words

_FOR_EXAMPLES = {"k", "m", "seed"}
_WITH_COMMAS = {"ordinal", "together"}  # one entry of these is itself a list
_PANELS = ("Model", "Columns", "Data", "Reading")
_ANSWERS = {"yes": True, "no": False}


@dataclasses.dataclass(frozen=True)
class Option:
    """One field of `Data` or `Inquiry`, so that a new flag of the commands is a new line of the form."""

    name: str
    kind: Any
    default: Any
    flag: Any  # Typer's description

    @property
    def help(self) -> str:
        text = self.flag.help.replace("may be repeated", "put commas between several")
        return text + " Put semicolons between several." * (self.separator == ";")

    @property
    def separator(self) -> str:
        return ";" if self.name in _WITH_COMMAS else ","

    def spell(self, value: Any) -> str:
        if isinstance(value, list | tuple):
            csv.writer(line := io.StringIO(), delimiter=self.separator, lineterminator="").writerow(value)
            return line.getvalue()
        if isinstance(value, bool):
            return "yes" if value else "no"
        return "" if value is None else str(value).replace("\t", "\\t")

    def parse(self, text: str) -> Any:
        label, word = field_label(self.name), text.strip()
        if (not word and self.name != "delimiter") or not text:
            return self.default
        if self.kind == list[str]:
            return [
                item
                for item in next(csv.reader([word], delimiter=self.separator, skipinitialspace=True))
                if item
            ]
        if self.kind is bool:
            if word.lower() not in _ANSWERS:
                raise ValueError(f"“{label}” must be yes, no or empty, not {word!r}.")
            return _ANSWERS[word.lower()]
        if self.kind is int:
            if not (word.isdecimal() and len(word) < 10 and int(word) >= (self.flag.min or 0)):
                raise ValueError(f"“{label}” must be a whole number from {self.flag.min or 0}, not {word!r}.")
            return int(word)
        return word.replace("\\t", "\t") if self.name == "delimiter" and word else word or text


def options_for(data: Data | Inquiry) -> list[Option]:
    """Those that apply to this file or example: the model's first, and then the data's and the reading's."""
    hints, found = typing.get_type_hints(type(data), include_extras=True), []
    for field in dataclasses.fields(data):
        kind, flag = typing.get_args(hints[field.name])
        if field.name in ("file", "example"):
            continue
        always = _PANELS[: 3 if isinstance(data, Inquiry) else 1]
        if data.file is None if field.name in _FOR_EXAMPLES else data.file or flag.rich_help_panel in always:
            plain = next(part for part in typing.get_args(kind) or [kind] if part is not type(None))
            found.append(Option(field.name, plain, field.default, flag))
    return sorted(found, key=lambda option: _PANELS.index(option.flag.rich_help_panel))


class Options(Dialog[Data | Inquiry]):
    AUTO_FOCUS = "Input, Checkbox"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "apply", "Read again", priority=True),
        Binding("up", "app.focus_previous", "Field", key_display="↑↓", priority=True),
        Binding("down", "app.focus_next", show=False, priority=True),
    ]

    def __init__(self, data: Data | Inquiry) -> None:
        super().__init__(f"How to read and model {data.file.name if data.file else data.example}")
        self.data, self.options = data, {option.name: option for option in options_for(data)}

    def body(self) -> ComposeResult:
        with VerticalScroll(can_focus=False):
            for name, option in self.options.items():
                with HorizontalGroup():
                    yield Label(field_label(name))
                    if isinstance(option.default, bool):
                        yield Tick("", getattr(self.data, name), id=name, compact=True)
                    else:
                        hint = "yes or no, if it is misjudged" * (option.kind is bool)
                        yield Input(
                            printable(option.spell(getattr(self.data, name))), hint, id=name, compact=True
                        )
        yield Static(id="meaning", markup=False)

    def on_descendant_focus(self, event: DescendantFocus) -> None:
        if option := self.options.get(event.widget.id or ""):
            ticked = " Space ticks it." * isinstance(event.widget, Checkbox)
            self.query_one("#meaning", Static).update(in_own_words(option.help, hint=False) + ticked)

    def _value(self, option: Option) -> Any:
        field, before = self.query_one(f"#{option.name}"), getattr(self.data, option.name)
        if isinstance(field, Checkbox):
            return field.value
        assert isinstance(field, Input)
        return before if field.value == printable(option.spell(before)) else option.parse(field.value)

    def action_apply(self) -> None:
        try:
            values = {name: self._value(option) for name, option in self.options.items()}
            data = dataclasses.replace(self.data, **values)
            _ = data.question if isinstance(data, Inquiry) else (data.origin, data.recipe)  # these check it
        except ValueError as error:
            self.complain(in_own_words(str(error), hint=False))
        else:
            self.dismiss(data)
