"""What the screens that solve share: one problem, its fields, and the keys that change it."""

from typing import ClassVar

from textual.binding import Binding, BindingType

from clkit.report.tables import heading
from clkit.tui.pages.working import WorkingPage
from clkit.tui.request import Request, Setup, parse_number, spell
from clkit.tui.widgets.fields import Fields
from clkit.tui.wording import LABELS, in_own_words

PENALTY_KEYS: list[BindingType] = [
    Binding("a", "nudge('sparsity', False)", "α₁", key_display="a A"),
    Binding("A", "nudge('sparsity', True)", show=False),
    Binding("f", "nudge('fusion', False)", "Fusion", key_display="f F"),
    Binding("F", "nudge('fusion', True)", show=False),
]


class ProblemPage(WorkingPage):
    """A screen that works on the application's problem, and begins again whenever that changes."""

    NUMBERS: ClassVar[tuple[str, ...]] = ("sparsity", "fusion", "tol")
    setup: Setup | None = None

    def begin(self, setup: Setup) -> None:
        """Start this screen's job."""
        raise NotImplementedError

    def on_mount(self) -> None:
        self.show_request(self.host.request)

    def follow_host(self) -> None:
        if (setup := self.host.setup) is not None and setup is not self.setup:
            self.restart(setup)

    def restart(self, setup: Setup) -> None:
        cut_short = self.working
        if self.job:
            self.job.cancel()
        new_data = self.setup is None or self.setup.study is not setup.study
        self.setup = setup
        self.show_request(setup.request)
        self.say("")
        if new_data:
            self._introduce(setup)
        self.begin(setup)
        # A finished picture may stay for a moment, so that a quick solve replaces it without a flicker.
        if new_data or cut_short:
            self.draw()
        self.draw_soon()

    def _introduce(self, setup: Setup) -> None:
        study = setup.study
        self.show_heading(study.name, f"{study.n_samples:,} × {len(study.prepared.kept):,}", heading(study))
        self.show_guide()
        if study.notes and self.NAME == "solve":
            self.show_notes(study.notes)

    def _names(self, request: Request) -> dict[str, str]:
        """For each field, the option that it sets: β and ρ stand in when they were given outright."""
        names = {"sparsity": request.sparsity_name, "fusion": request.fusion_name, "tol": "tol"}
        return {field: names[field] for field in self.NUMBERS}

    def texts(self, request: Request) -> dict[str, str]:
        return {field: spell(request.value(name)) for field, name in self._names(request).items()}

    def show_request(self, request: Request) -> None:
        fields = self.query_one(Fields)
        fields.show(self.texts(request))
        for field, name in self._names(request).items():
            fields.relabel(field, LABELS[name])

    def typed(self, fields: Fields) -> Request:
        names = self._names(self.host.request)
        values = {name: parse_number(fields.text(field), LABELS[name]) for field, name in names.items()}
        return self.host.request.with_values(values)

    def apply(self, fields: Fields) -> None:
        self.host.change(self.typed(fields))

    def action_nudge(self, field: str, up: bool) -> None:
        request = self.host.request
        self.ask(request.nudged(self._names(request)[field], up))

    def ask(self, request: Request, warm: bool = True) -> None:
        try:
            self.host.change(request, warm)
        except ValueError as error:
            self.say(in_own_words(str(error)), error=True)

    def action_start(self) -> None:
        if self.host.setup:
            self.restart(self.host.setup)

    def action_stop(self) -> None:
        if self.job and self.working:
            self.job.stop()
