"""How the Groups screen shows one model: a step of the search, or a rung of the answer's ladder."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from clkit._typing import Vector
from clkit.models.grouping.fit import Answer
from clkit.models.grouping.groups import Grouping
from clkit.models.grouping.layout import Effects
from clkit.report.answer.effects import SCALES, Scale, figure
from clkit.report.answer.findings import Numbers
from clkit.report.text import counted, printable, shortened
from clkit.tui.inquiry import Posed
from clkit.tui.look import Palette
from clkit.tui.roles import role_of
from clkit.tui.widgets.axes import Axis
from clkit.tui.widgets.chart import Chart
from clkit.tui.widgets.levels import Lines
from clkit.tui.widgets.plot import Plot
from clkit.tui.widgets.rows import Cell, Column

BAR = 8
COLUMN_COLUMNS = (
    Column("", names=True),
    Column("", BAR, left=True, needs=40),
    Column("", 11, left=True),
)
MODEL_COLUMNS = (Column("size", 4), Column("error", 9), Column(""))


@dataclass(frozen=True, eq=False)
class View:
    """`model` is known only for a rung. A step's factors are measured from their mean, having no base."""

    posed: Posed
    effects: Effects
    model: Grouping | None = None

    @property
    def scale(self) -> Scale:
        return SCALES[self.posed.family]

    def _factor(self, f: int) -> Vector:
        effect, rows = self.effects.levels[f], self.posed.task.layout.survey.level_rows[f]
        return effect if self.model else (effect - np.average(effect, weights=rows)) * (np.ptp(effect) > 0)

    @cached_property
    def importance(self) -> dict[str, float]:
        """Of each column that is in the model, from the greatest. A number's gaps count as part of it."""
        encoder, survey = self.posed.encoder, self.posed.task.layout.survey
        found = dict.fromkeys((column.name for column in encoder.columns), 0.0)
        for f, factor in enumerate(encoder.factors):
            effect, size = self._factor(f), np.abs(self._factor(f)).max() or 1.0
            found[factor.name] = size * np.sqrt(np.cov(effect / size, fweights=survey.level_rows[f], ddof=0))
        for j in np.flatnonzero(self.effects.numbers):
            name = encoder.numbers[j].column.name
            found[name] = np.hypot(found[name], self.effects.numbers[j] * survey.spreads[j])
        return dict(sorted(found.items(), key=lambda item: -item[1]))

    @cached_property
    def names(self) -> list[str]:
        """Every column of the table but the target: those in the model by importance, and then the rest."""
        unused = dict.fromkeys(self.posed.headings)
        return [*self.importance, *(n for n in unused if n not in self.importance and n != self.target)]

    @property
    def target(self) -> str:
        return self.posed.encoder.target

    def _place(self, name: str) -> tuple[int, bool]:
        """Among the factors or the numbers, and whether it is a factor."""
        encoder = self.posed.encoder
        place = encoder.places[name]
        return place, place < len(encoder.factors) and encoder.factors[place].name == name

    def summary(self, name: str) -> str:
        if name not in self.importance:
            return role_of(self.posed, name)
        if not self.importance[name]:
            return "no effect"
        place, is_factor = self._place(name)
        if name in self.posed.task.layout.roles.keep:
            return "kept"
        return counted(int(self._groups(place).max()) + 1, "group") if is_factor else "number"

    def column_row(self, row: int, colours: Palette) -> list[Cell]:
        name = self.names[row]
        share = self.importance.get(name, 0) / (self.importance[self.names[0]] or 1)
        style = "" if share else colours.muted
        bar = "━" * int(np.ceil(share * BAR))
        return [(name, style), (bar, colours.colours[1]), (self.summary(name), style)]

    def _groups(self, f: int) -> np.ndarray:
        return (
            self.model.factors[f].group if self.model else np.unique(self._factor(f), return_inverse=True)[1]
        )

    def title(self, name: str, room: int) -> str:
        if name not in self.importance:
            about = f"{self.summary(name)}; enter changes that"
        elif (place := self._place(name))[1]:
            levels = counted(len(self.effects.levels[place[0]]), "level")
            found = self.summary(name)
            about = f"{levels} in {found}" if found[0].isdigit() else f"{levels}, {found}"
            about += f", as {self.scale.name}s" * (self.scale.is_ratio and found != "no effect")
        else:
            about = f"the {self.scale.name} for {self._step(place[0]):,.15g} more"
        return f"{shortened(printable(name), max(room - len(about) - 2, 8))}: {about}"

    def _step(self, j: int) -> float:
        """The rise in a number that its effect is given for, as in the printed answer."""
        if not (self.model and self.model.numbers[j].matters):
            return 1.0
        is_whole = bool(self.posed.encoder.numbers[j].column.n_whole)
        return Numbers.of([self.model.numbers[j]], self.scale, is_whole).step

    def _peers(self, j: int) -> list[int]:
        """The numbers that may share this one's effect, and the indicator of its gaps."""
        layout = self.posed.task.layout
        peers = next((members for members in layout.sets if j in members), [j])
        return [*peers, *[j + 1] * layout.encoder.numbers[j].column.indicator]

    def lines(self, name: str, others: Sequence["View"]) -> Lines | None:
        """The axis also holds the column in the `others`, so that it stays still from one to the next."""
        if name not in self.importance:
            return None
        (place, is_factor), layout = self._place(name), self.posed.task.layout
        if is_factor:
            factor, effect, group = layout.encoder.factors[place], self._factor(place), self._groups(place)
            names, rows = list(factor.levels), layout.survey.level_rows[place]
            stability = self.model.factors[place].stability if self.model else None
            order = np.arange(len(names)) if layout.is_ordinal(factor) else np.lexsort((-rows, effect))
            every = np.concatenate([effect, *(other._factor(place) for other in others)])
        else:
            peers = self._peers(place)
            numbers = [layout.encoder.numbers[j] for j in peers]
            is_gap = np.array([number.is_indicator for number in numbers])
            steps = np.where(is_gap, 1.0, self._step(place))
            effect, names = self.effects.numbers[peers] * steps, [number.name for number in numbers]
            group, rows = np.unique(effect, return_inverse=True)[1], np.full(len(peers), layout.survey.n_rows)
            stability = np.array([self.model.numbers[j].stability[0] for j in peers]) if self.model else None
            order = np.lexsort((effect, is_gap))
            every = np.concatenate([effect, *(other.effects.numbers[peers] * steps for other in others)])
        return Lines(
            [names[k] for k in order], group[order], effect[order], rows[order],
            None if stability is None else stability[order],
            (float(every.min(initial=0)), float(every.max(initial=0))),
            self.scale, "base" if is_factor and effect.any() else "none",
        )  # fmt: skip


def model_row(answer: Answer, rung: int, colours: Palette) -> list[Cell]:
    model, least = answer.ladder[rung], min(model.error for model in answer.ladder)
    remark = "◆ chosen" if rung == answer.chosen else "least" if model.error == least else ""
    return [f"{model.n_parameters:,}", figure(model.error, 4), (remark, colours.good)]


def show_errors(chart: Chart, errors: Vector, whole: Vector, shown: float | None, colours: Palette) -> None:
    """The errors so far, on axes that hold the `whole` path if it is known. `shown` is that of a rung."""
    if not len(errors):
        return chart.show(None)

    def paint(plot: Plot) -> None:
        y = Axis.around(whole, errors, [] if shown is None else [shown])
        plot.frame(Axis(1, max(len(whole), len(errors), 10), whole=True), y)
        if shown is not None:
            plot.level(shown, "╌", colours.good)
        plot.line(np.arange(1, len(errors) + 1), errors, colours.colours[1])

    keys = [("⠒", colours.colours[1], "unmerged")]
    chart.show(paint, keys + [("╌", colours.good, "merged")] * (shown is not None))
