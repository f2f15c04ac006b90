"""A line of labelled values. Enter applies them all, and leaving the line puts back what is in force."""

from collections.abc import Mapping
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import HorizontalGroup
from textual.message import Message
from textual.widget import Widget
from textual.widgets import Checkbox, Input, Label


class Fields(HorizontalGroup):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "apply", "Apply"),
        Binding("escape", "leave", "Leave as it was"),
    ]

    class Applied(Message):
        pass

    class Left(Message):
        pass

    def __init__(self, **fields: str | tuple[str, Widget]) -> None:
        """Each keyword is a field's id. It gives the label of an input, or a label and another widget."""
        super().__init__()
        self._fields = fields
        self._in_force: Mapping[str, str] = {}

    def compose(self) -> ComposeResult:
        for name, field in self._fields.items():
            label, widget = (field, Field(id=name, compact=True)) if isinstance(field, str) else field
            yield Label(label, id=f"{name}-label")
            yield widget

    def text(self, name: str) -> str:
        return self.query_one(f"#{name}", Input).value

    def show(self, values: Mapping[str, str]) -> None:
        self._in_force = values
        for name, value in values.items():
            if (field := self.query_one(f"#{name}", Input)).value != value:
                field.value = value
                field.cursor_position = 0

    def relabel(self, name: str, text: str) -> None:
        if (label := self.query_one(f"#{name}-label", Label)).content != text:
            label.update(text)

    def action_apply(self) -> None:
        self.post_message(self.Applied())

    def action_leave(self) -> None:
        self.post_message(self.Left())

    def on_descendant_blur(self) -> None:
        if self.screen.focused is not None and self not in self.screen.focused.ancestors:
            self.show(self._in_force)


class Field(Input):
    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        """Enter is left to the line, whose binding shows in the footer."""
        return action != "submit"


class Tick(Checkbox):
    """Textual's checkbox shows its state by colour alone."""

    BUTTON_LEFT, BUTTON_RIGHT = "[", "]"

    @property
    def BUTTON_INNER(self) -> str:  # type: ignore[override]
        return "x" if self.value else " "
