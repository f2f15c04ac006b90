"""The Learn screen: the prox of a small vector, its Jacobian and a Newton step, one stage at a time."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np
from rich.text import Text
from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical
from textual.widgets import Static

from clkit import _checks
from clkit.tui.explanations import LEARN
from clkit.tui.lesson import FEWEST, MOST, Step, lesson
from clkit.tui.look import short
from clkit.tui.newton_lesson import NewtonStep, Trace, newton_lesson
from clkit.tui.pages.page import Page
from clkit.tui.request import parse_number, spell
from clkit.tui.widgets.arrays import Arrays
from clkit.tui.widgets.axes import Axis
from clkit.tui.widgets.bars import Status
from clkit.tui.widgets.chart import Chart
from clkit.tui.widgets.fields import Fields
from clkit.tui.widgets.heatmap import Heatmap
from clkit.tui.widgets.plot import Plot
from clkit.tui.widgets.rows import Cell, Column, Rows

COLUMNS = (Column("before", 12), Column("reference", 12), Column("Cython", 8), Column("", 6, left=True))
TRACE_WIDTHS = (6, 11, 10, 10)
LARGEST = 1e6


def parse_vector(text: str) -> np.ndarray:
    try:
        y = [float(word) for word in text.replace(",", " ").split()]
    except ValueError:
        raise ValueError(f"y must be numbers with spaces or commas between them, not {text!r}.") from None
    if not FEWEST <= len(y) <= MOST:
        raise ValueError(f"y needs {FEWEST} to {MOST} entries to fit on the screen, but has {len(y)}.")
    return _checks.vector(y, "y")


class LearnPage(Page):
    NAME, HOME = "learn", "#steps"
    EXPLANATION = LEARN
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("left", "move(-1)", "Back"),
        Binding("right,n,space", "move(1)", "Next"),
        Binding("e", "edit", "Edit y, β, ρ"),
    ]

    def fields(self) -> Fields:
        return Fields(y="y", beta="β", rho="ρ")

    def body(self) -> ComposeResult:
        with Horizontal(id="learn"):
            yield Rows("Steps", Column(""), id="steps")
            with Vertical():
                yield Static(id="sentence", classes="panel", markup=False)
                with Horizontal(id="vectors"):
                    yield Rows("Entries", *COLUMNS, id="entries", pointer=False)
                    yield Chart("By position", id="bars")
                yield Heatmap(id="matrices", classes="panel")
                yield Arrays(id="arrays", classes="panel")
                yield Static(id="verdict", classes="panel", markup=False)

    def on_mount(self) -> None:
        self.query_one("#heading", Static).update("step by step")
        self._teach(np.array([3.7, -2.6, 4, 0.4, -2.9, 3.5, -0.2]), 0.5, 0.2)

    def apply(self, fields: Fields) -> None:
        y = parse_vector(fields.text("y"))
        beta, rho = parse_number(fields.text("beta"), "β"), parse_number(fields.text("rho"), "ρ")
        if max(np.abs(y).max(), beta, rho) > LARGEST:
            raise ValueError(f"Keep y, β and ρ within {LARGEST:,.0f}, so that they fit on the screen.")
        self._teach(y, beta, rho)

    def _teach(self, y: np.ndarray, beta: float, rho: float) -> None:
        self.y, self.prox_steps = y, lesson(y, beta, rho)
        self.steps: list[Step | NewtonStep] = [*self.prox_steps, *newton_lesson(y, beta, rho)]
        self.query_one(Fields).show({"y": " ".join(map(spell, y)), "beta": spell(beta), "rho": spell(rho)})
        steps = self.steps
        self.query_one("#steps", Rows).show(len(steps), lambda i: [steps[i].title])
        self.draw()

    @on(Rows.Moved, "#steps")
    def draw(self) -> None:
        at = self.query_one("#steps", Rows).cursor
        step, sentence = self.steps[at], self.query_one("#sentence", Static)
        sentence.border_title = f"{step.title} · {step.source}"
        sentence.update(step.sentence)
        self.query_one("#verdict").display = isinstance(step, Step)
        detail = self._draw_prox(step, at) if isinstance(step, Step) else self._draw_newton(step)
        self.status.show(f"Step {at + 1} of {len(self.steps)}", detail, at / (len(self.steps) - 1))

    def _display(self, panel: str) -> None:
        for name in ("vectors", "matrices", "arrays"):
            self.query_one(f"#{name}").display = name == panel

    def _draw_prox(self, step: Step, at: int) -> str:
        self._display("matrices" if step.before is None else "vectors")
        if step.before is None:
            both = {"reference": step.after} | ({} if step.kernel is None else {"Cython": step.kernel})
            heatmap = self.query_one(Heatmap)
            heatmap.border_title = step.title.split(":")[0]
            heatmap.show([f"y{i + 1}" for i in step.entries], both)
        else:
            earlier = self.prox_steps[at - 1].entries if at else np.arange(len(self.y))
            self._draw_vectors(step, step.before, earlier)
        self._draw_verdict()
        return "no kernel takes this step alone" if step.kernel is None else _agreement(step)

    def _draw_newton(self, step: NewtonStep) -> str:
        self._display("vectors" if isinstance(step.shown, Trace) else "arrays")
        if isinstance(step.shown, Trace):
            self._draw_trace(step.shown)
        else:
            self.query_one(Arrays).show(step.shown)
        return step.remark

    def _fill(self, title: str, columns: Sequence[Column], rows: Sequence[Sequence[Cell]], plot: str) -> None:
        table = self.query_one("#entries", Rows)
        table.border_title, table.columns, self.query_one(Chart).border_title = title, tuple(columns), plot
        table.show(len(rows), rows.__getitem__, len(rows) - 1)

    def _draw_trace(self, trace: Trace) -> None:
        colours, (x, y), falling = self.colours, trace.curve, trace.level is None

        def paint(plot: Plot) -> None:
            plot.frame(Axis(0, x[-1], whole=falling), Axis.around(y, log=falling))
            if trace.level is not None:
                plot.level(trace.level, "╌", colours.muted)
            plot.line(x, y, colours.colours[1])
            plot.marks(trace.marks[0], trace.marks[1], "●" if falling else "×", colours.colours[0])
            plot.marks(trace.marks[0, -1:], trace.marks[1, -1:], "◆", colours.good)

        columns = list(map(Column, trace.headings, TRACE_WIDTHS))
        self._fill("Steps" if falling else "Trials", columns, trace.rows, trace.title)
        keys = [
            ("╌", colours.muted, "ψ(ξ)"),
            ("×", colours.colours[0], "too high"),
            ("◆", colours.good, "taken"),
        ]
        self.query_one(Chart).show(paint, () if falling else keys)

    def _draw_vectors(self, step: Step, before: np.ndarray, earlier: np.ndarray) -> None:
        colours, places = self.colours, np.arange(1, len(before) + 1)

        def row(i: int) -> list[Cell]:
            style = f"bold {colours.colours[0]}" if i in step.pooled else ""
            return [
                (f"y{earlier[i] + 1} {short(before[i]):>7}", colours.muted),
                (f"y{step.entries[i] + 1} {short(step.after[i]):>7}", style),
                "–" if step.kernel is None else short(step.kernel[i]),
                ("pooled" * (i in step.pooled), style),
            ]

        def paint(plot: Plot) -> None:
            vectors = [other.after for other in self.prox_steps if other.before is not None]
            plot.frame(Axis(0.6, len(places) + 0.4, whole=True), Axis.around(*vectors, 0.0))
            plot.level(0.0, "╌", colours.muted)
            plot.marks(places - 0.25, before, "○", colours.muted)
            for i, place in enumerate(places):
                across = np.linspace(place - 0.05, place + 0.4, 20)
                plot.marks(across, np.full(20, step.after[i]), "■", colours.colours[i not in step.pooled])

        self._fill("Entries", COLUMNS, [row(i) for i in range(len(places))], "By position")
        keys = [("○", colours.muted, "before"), ("■", colours.colours[1], "after")]
        self.query_one(Chart).show(paint, keys)

    def _draw_verdict(self) -> None:
        final = [step for step in self.prox_steps if step.before is not None][-1]
        rows = {"reference": final.after, "Cython": final.kernel}
        verdict = self.query_one("#verdict", Static)
        verdict.border_title = f"Prox_p(y): {_agreement(final)}"
        lines = (f"{name:<9}" + "".join(f" {short(v):>7}" for v in np.asarray(x)) for name, x in rows.items())
        verdict.update(Text("\n".join(lines)))

    def action_move(self, by: int) -> None:
        self.query_one("#steps", Rows).action_move(by)

    @on(Status.Sought)
    def _seek(self, event: Status.Sought) -> None:
        self.action_move(
            round(event.fraction * (len(self.steps) - 1)) - self.query_one("#steps", Rows).cursor
        )


def _agreement(step: Step) -> str:
    assert step.kernel is not None
    difference = np.abs(step.after - step.kernel).max()
    return (
        f"reference and Cython differ by {difference:.0e}"
        if difference
        else "reference and Cython agree exactly"
    )
