"""What the rows so far hold, column by column. An encoder is learned from this, and so are the notices."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from clkit.data.columns.levels import GAP, Levels, LevelSurvey, spelled_alike
from clkit.data.columns.numbers import NumberSurvey
from clkit.data.errors import counted, listing, quote
from clkit.data.features.coded import Part
from clkit.data.features.encoder import Column

_TOTAL = re.compile(r"\b(sub)?totals?$", re.IGNORECASE)


def survey_of(cells: Any) -> Any:
    return LevelSurvey.of(cells) if isinstance(cells, Levels) else NumberSurvey.of(cells)


class Census:
    """Of the rows to learn from, or of new rows if the `columns` are a model's and so `known`."""

    def __init__(self, columns: Sequence[Column], known: bool = False) -> None:
        self.columns, self._known = columns, known
        self.surveys: list[Any] = [LevelSurvey() if c.kind == "category" else NumberSurvey() for c in columns]
        self.n_rows = self._n_affected = 0

    def add(self, part: Part) -> None:
        affected = np.zeros(len(part) if self._known else 0, bool)
        for column, survey, cells in zip(self.columns, self.surveys, part.columns, strict=True):
            survey.absorb(new := survey_of(cells))
            if self._known and new.gaps:
                affected |= cells.gaps() if isinstance(cells, Levels) else np.isnan(cells)
            if self._known and (unknown := _new_levels(column, new)):
                affected |= cells.recode(dict.fromkeys(unknown, True), False, np.empty_like(affected))
        self.n_rows += len(part)
        self._n_affected += int(affected.sum())

    def absorb(self, other: "Census") -> None:
        for mine, theirs in zip(self.surveys, other.surveys, strict=True):
            mine.absorb(theirs)
        self.n_rows, self._n_affected = self.n_rows + other.n_rows, self._n_affected + other._n_affected

    def agrees(self, other: "Census") -> bool:
        return self.columns == other.columns and all(
            mine.agrees(theirs) for mine, theirs in zip(self.surveys, other.surveys, strict=True)
        )

    def fits(self, learned: Sequence[Column]) -> bool:
        is_same = [(c.name, c.kind) for c in self.columns] == [(c.name, c.kind) for c in learned]
        return is_same and not any(map(_new_levels, learned, self.surveys))

    @property
    def needs_means(self) -> bool:
        return any(isinstance(survey, NumberSurvey) and survey.gaps for survey in self.surveys)

    def learned(self) -> tuple[Column, ...]:
        return tuple(map(_learn, self.columns, self.surveys))

    def notes(self) -> list[str]:
        return self._applying_notes() if self._known else self._learning_notes()

    def _gaps(self, of_levels: bool) -> list[tuple[Column, int]]:
        pairs = zip(self.columns, self.surveys, strict=True)
        return [
            (c, survey.gaps) for c, survey in pairs if survey.gaps and (c.kind == "category") == of_levels
        ]

    def _learning_notes(self) -> list[str]:
        notes = []
        if gaps := self._gaps(of_levels=False):
            notes.append(
                f"Missing numbers got their column's mean, and a feature marks them: {_tally(gaps)}."
            )
        if gaps := self._gaps(of_levels=True):
            notes.append(f"Missing words became the level {GAP}: {_tally(gaps)}.")
        for column, survey in zip(self.columns, self.surveys, strict=True):
            if column.kind != "category":
                continue
            levels = sorted(survey.counts)
            if totals := [name for name in levels if _TOTAL.search(name)]:
                notes.append(f"Rows labelled {listing(totals)} were kept. Delete them if they are sums.")
            notes += _alike_notes(column, spelled_alike(levels))
        return notes

    def _applying_notes(self) -> list[str]:
        if not self._n_affected:
            return []
        notes = [
            f"A missing value or a new level affects {self._n_affected:,} of {counted(self.n_rows, 'row')}."
        ]
        if gaps := self._gaps(of_levels=False):
            notes.append(f"Missing numbers got their column's mean in training: {_tally(gaps)}.")
        if gaps := [pair for pair in self._gaps(of_levels=True) if GAP in pair[0].levels]:
            notes.append(f"Missing words became the level {GAP}: {_tally(gaps)}.")
        if gaps := [pair for pair in self._gaps(of_levels=True) if GAP not in pair[0].levels]:
            notes.append(f"Missing words got the average effect of their column's levels: {_tally(gaps)}.")
        for column, survey in zip(self.columns, self.surveys, strict=True):
            if GAP in (new := _new_levels(column, survey)):
                new.remove(GAP)
            near = column.nearest(new)
            for names, effect in (
                ([name for name in new if name in near], "the effect of the nearest known one"),
                ([name for name in new if name not in near], "the average effect of the known ones"),
            ):
                if names:
                    rows = counted(sum(survey.counts[name] for name in names), "row")
                    notes.append(
                        f"New levels of {quote(column.name)} got {effect}, in {rows}: {listing(names)}."
                    )
            if new:
                alike = spelled_alike([*column.levels, *new])
                notes += _alike_notes(column, [names for names in alike if names[-1] not in column.levels])
        return notes


def _alike_notes(column: Column, alike: list[list[str]]) -> list[str]:
    if not alike:
        return []
    more = f"; and {counted(len(alike) - 8, 'more set')}" if len(alike) > 8 else ""
    sets = "; ".join(map(listing, alike[:8]))
    return [f"In {quote(column.name)}, these are different levels, though spelled alike: {sets}{more}."]


def _learn(column: Column, survey: Any) -> Column:
    if column.kind != "category":
        return replace(column, fill=survey.fill, indicator=survey.gaps > 0, n_whole=len(survey.whole or ()))
    levels, ordered = survey.arranged()
    originals = tuple(survey.values.get(name, name) for name in levels) if survey.values else ()
    counts = tuple(survey.counts[name] for name in levels)
    return replace(column, levels=levels, counts=counts, ordered=ordered, originals=originals)


def _new_levels(column: Column, survey: Any) -> list[str]:
    return sorted(survey.counts.keys() - column.levels) if column.kind == "category" else []


def _tally(gaps: list[tuple[Column, int]], limit: int = 5) -> str:
    """The columns with the most gaps, and how many each has."""
    worst = sorted(gaps, key=lambda pair: -pair[1])[:limit]
    more = f" and {counted(len(gaps) - limit, 'more column')}" if len(gaps) > limit else ""
    return ", ".join(f"{quote(column.name)} ({counted(count, 'row')})" for column, count in worst) + more
