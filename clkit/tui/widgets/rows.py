"""A table that formats only the rows in view.

Textual's DataTable measures every cell when it is filled. These tables are refilled many times a
second, and a cluster can have tens of thousands of members.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from rich.cells import cell_len, set_cell_size
from rich.segment import Segment
from rich.style import Style
from textual import events
from textual.binding import Binding, BindingType
from textual.geometry import Region, Size
from textual.message import Message
from textual.strip import Strip
from textual.widget import Widget

from clkit.report.text import printable, shortened

Cell = str | tuple[str, str]  # plain text, or text and its style


class Column(NamedTuple):
    title: str
    width: int = 0  # 0 takes the room that is left
    left: bool = False
    needs: int = 0  # a table narrower than this leaves the column out
    names: bool = False  # whether a cell that is too long loses its middle, and not its end


class Rows(Widget, can_focus=True):
    COMPONENT_CLASSES: ClassVar[set[str]] = {"rows--header", "rows--cursor", "rows--bar"}
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("up,k", "move(-1)", show=False),
        Binding("down,j", "move(1)", show=False),
        Binding("pageup", "page(-1)", show=False),
        Binding("pagedown", "page(1)", show=False),
        Binding("home", "page(-1_000_000_000)", show=False),
        Binding("end", "page(1_000_000_000)", show=False),
        Binding("enter", "choose", show=False),
    ]

    @dataclass
    class Event(Message):
        rows: "Rows"
        index: int

        @property
        def control(self) -> "Rows":
            return self.rows

    class Moved(Event):
        """The user moved the cursor."""

    class Chosen(Event):
        """The user pressed Enter on a row, or clicked it twice."""

    def __init__(self, title: str, *columns: Column, id: str, pointer: bool = True) -> None:
        super().__init__(id=id, classes="panel")
        self.border_title, self.columns = title, columns
        self.can_focus = self._pointer = pointer
        self.count, self.cursor, self._top = 0, 0, 0
        self._plain, self._area = Style(), Size()
        self._row: Callable[[int], Sequence[Cell]] = lambda _: ()
        self._kept: dict[tuple[int, bool, Style], list[Segment]] = {}  # lines, for a change of focus
        self._header = int(any(column.title for column in columns))

    @property
    def _room(self) -> int:
        return max(self.size.height - self._header, 1)

    def show(self, count: int, row: Callable[[int], Sequence[Cell]], cursor: int | None = None) -> None:
        self.count, self._row, self._kept = count, row, {}
        self._place(self.cursor if cursor is None else cursor)

    def _place(self, cursor: int) -> None:
        self.cursor = max(min(cursor, self.count - 1), 0)
        margin = int(self._room > 3)  # the cursor's neighbours stay in view
        top = min(max(self._top, self.cursor + margin - self._room + 1), self.cursor - margin)
        self._top = max(min(top, self.count - self._room), 0)
        self.refresh()

    def on_resize(self) -> None:
        self._place(self.cursor)

    def action_move(self, by: int) -> None:
        if self.count:
            self._place(self.cursor + by)
            self.post_message(self.Moved(self, self.cursor))

    def action_page(self, by: int) -> None:
        self.action_move(by * self._room)

    def action_choose(self) -> None:
        if self.count:
            self.post_message(self.Chosen(self, self.cursor))

    def on_click(self, event: events.Click) -> None:
        at = event.get_content_offset(self)
        if at is not None and self._top <= (index := self._top + at.y - self._header) < self.count:
            self.action_move(index - self.cursor)
            if event.chain == 2:
                self.action_choose()

    def on_mouse_scroll_down(self) -> None:
        self.action_move(1)

    def on_mouse_scroll_up(self) -> None:
        self.action_move(-1)

    def render_lines(self, crop: Region) -> list[Strip]:
        if self._area != self.size:
            self._kept = {}
        self._plain, self._area = self.rich_style, self.size  # too slow to look up for each line
        return super().render_lines(crop)

    def render_line(self, y: int) -> Strip:
        index, style = self._top + y - self._header, self._plain
        if y < self._header:
            titles = [column.title for column in self.columns]
            return Strip(self._segments(" ", titles, self.get_component_rich_style("rows--header")))
        if index >= self.count:
            return Strip.blank(self._area.width, style)
        if pointed := self._pointer and index == self.cursor:
            style = self.get_component_rich_style("rows--cursor")
        if (key := (index, pointed, style)) not in self._kept:
            self._kept[key] = self._segments("›" if pointed else " ", self._row(index), style)
        segments = self._kept[key].copy()
        if self.count > (room := self._area.height - self._header):
            thumb = round(self._top / (self.count - room) * (room - 1)) == y - self._header
            segments[-1] = Segment("█" if thumb else "│", self.get_component_rich_style("rows--bar"))
        return Strip(segments)

    def _segments(self, gutter: str, cells: Sequence[Cell], style: Style) -> list[Segment]:
        """One line, whose last segment is the scroll bar's cell."""
        width = self._area.width
        shown = [pair for pair in zip(self.columns, cells, strict=True) if pair[0].needs <= width]
        spare = max(width - 1 - sum(column.width + 1 for column, _ in shown), 0)
        flexible = not all(column.width for column, _ in shown)
        extra = min(spare // len(shown), 1 if flexible else 4) * (spare > 40 or not flexible)
        segments = [Segment(gutter, style)]
        for column, cell in shown:
            text, own = (cell, "") if isinstance(cell, str) else cell
            room = column.width + extra if column.width else max(spare - extra * (len(shown) - 1), 1)
            if column.names:
                text = shortened(printable(text), room)
            elif cell_len(text := printable(text[: 4 * room])) > room:
                text = set_cell_size(text, room - 1) + "…"
            pad = " " * (room - cell_len(text))
            text = text + pad if column.left or not column.width else pad + text
            segments.append(Segment(f"{text} ", style + Style.parse(own) if own else style))
        return [*Segment.adjust_line_length(segments, max(width - 1, 0), style), Segment(" ", style)]
