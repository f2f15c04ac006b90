"""What the screens share: the frame, the fields and the message line."""

from typing import ClassVar

from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import VerticalGroup
from textual.geometry import Size
from textual.reactive import Reactive
from textual.screen import Screen
from textual.widget import Widget
from textual.widgets import Input, Static

from clkit.report.text import printable
from clkit.tui.explanations import Explanation
from clkit.tui.host import Host, host_of
from clkit.tui.look import Palette, palette
from clkit.tui.widgets.bars import PAGES, ROOMY, KeyBar, Status, TopBar
from clkit.tui.widgets.fields import Fields
from clkit.tui.wording import in_own_words

SMALLEST = Size(80, 24)


def retitle(panel: Widget, title: str) -> None:
    """Setting a title repaints the whole panel, even if it is the same."""
    if panel.border_title != title:
        panel.border_title = title


class Page(Screen):
    NAME: ClassVar[str]
    HOME: ClassVar[str]  # where the focus rests
    EXPLANATION: ClassVar[Explanation]
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("tab", "cycle(True)", show=False),
        Binding("shift+tab", "cycle(False)", show=False),
        Binding("e", "edit", "Edit", id=ROOMY),
        Binding("z", "zoom", "Zoom", id=ROOMY),
        *(
            Binding(str(number), f"app.switch_mode('{name}')", show=False)
            for number, name in enumerate(PAGES, 1)
        ),
    ]
    # Textual would repaint the whole screen when the focus moves. The two panels repaint themselves.
    focused: Reactive[Widget | None] = Reactive(None, repaint=False)
    ALLOW_IN_MAXIMIZED_VIEW = "#head, #foot"

    def compose(self) -> ComposeResult:
        with VerticalGroup(id="head"):
            yield TopBar(self.NAME)
            yield Static(id="guide", markup=False)
            yield self.fields()
            yield Static(id="message", markup=False)
        yield from self.body()
        with VerticalGroup(id="foot"):
            yield Status()
            yield KeyBar()

    def fields(self) -> Fields:
        raise NotImplementedError

    def body(self) -> ComposeResult:
        raise NotImplementedError

    def apply(self, fields: Fields) -> None:
        """Put the typed values into force, or raise ValueError."""
        raise NotImplementedError

    def draw(self) -> None:
        raise NotImplementedError

    def guide(self) -> str:
        """A line or two on what this page shows, and on what to press next."""
        return self.EXPLANATION.guide

    @property
    def host(self) -> Host:
        return host_of(self)

    @property
    def colours(self) -> Palette:
        return palette(self.app)

    @property
    def status(self) -> Status:
        return self.query_one(Status)

    def on_mount(self) -> None:
        self.query_one(self.HOME).focus()
        self.app.theme_changed_signal.subscribe(self, lambda _: self.draw())

    def on_resize(self) -> None:
        self.show_guide()

    def show_guide(self) -> None:
        (width, height), line = self.app.size, self.query_one("#guide", Static)
        cramped = width < SMALLEST.width or height < SMALLEST.height
        needed = f"{SMALLEST.width} × {SMALLEST.height}"
        notice = f"This terminal is too small: {width} × {height}. Enlarge it to {needed}."
        if line.content != (text := notice if cramped else self.guide()):
            line.set_class(cramped, "-error").update(text)

    def say(self, message: str, error: bool = False) -> None:
        line = self.query_one("#message", Static)
        if message or line.display:
            line.update(("Error: " if error else "") + printable(message))
            line.set_class(error, "-error").display = bool(message)

    def action_cycle(self, forwards: bool) -> None:
        """Stay among the panels, or among the fields, so that a key is never typed in by surprise."""
        editing = self.focused is not None and not self.focused.has_class("panel")
        (self.focus_next if forwards else self.focus_previous)("Input, Select" if editing else ".panel")

    def action_edit(self) -> None:
        self.query(Input).first().focus()

    def action_zoom(self) -> None:
        if self.maximized:
            self.minimize()
        elif self.focused and self.focused.has_class("panel"):
            self.maximize(self.focused, container=False)

    @on(Fields.Applied)
    def _apply(self) -> None:
        try:
            self.apply(self.query_one(Fields))
        except ValueError as error:
            self.say(in_own_words(str(error)), error=True)
        else:
            self._leave()

    @on(Fields.Left)
    def _leave(self) -> None:
        self.say("")
        (self.maximized or self.query_one(self.HOME)).focus()
