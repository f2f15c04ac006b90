"""Columns that give the target away, as one that was recorded after the outcome does."""

from dataclasses import dataclass

import numpy as np

from clkit._typing import Indices, Matrix
from clkit.data import Coded, Encoder
from clkit.data.errors import quote
from clkit.models.grouping.families import Family
from clkit.models.grouping.spread import Spread

UNEXPLAINED = 1e-3  # a column that leaves a smaller share of the target's variance predicts it perfectly
LEAST_ROWS = 10  # and with fewer rows to spare, chance could do the same


@dataclass(frozen=True, eq=False)
class Clues:
    """How each column goes with the target, and with the events: the rows where that is above zero."""

    spread: Spread  # of the numbers and the target, with no weights
    events: int  # 0 for a Gaussian target
    low: Matrix  # each number's least value in the events, and in the other rows
    high: Matrix
    level_targets: list[np.ndarray]  # for each factor, each level's sum of targets, in the spread's unit
    level_events: list[Indices]

    @classmethod
    def of(cls, coded: Coded, spread: Spread, level_rows: list[Indices], family: Family) -> "Clues":
        assert coded.y is not None
        y, is_event = coded.y / spread.size[-1], (coded.y > 0) & (not family.is_linear)
        events, others = np.flatnonzero(is_event), np.flatnonzero(~is_event & (not family.is_linear))
        sides = [coded.numbers.T.take(rows, axis=1) for rows in (events, others)]
        factors = list(zip(coded.codes.T, map(len, level_rows), strict=True))
        return cls(
            spread,
            len(events),
            np.array([side.min(axis=1, initial=np.inf) for side in sides]),
            np.array([side.max(axis=1, initial=-np.inf) for side in sides]),
            [np.bincount(codes, y, size) for codes, size in factors],
            [np.bincount(codes[events], minlength=size) for codes, size in factors],
        )

    def __add__(self, other: "Clues") -> "Clues":
        spread = self.spread + other.spread
        a, b = (each.spread.size[-1] / spread.size[-1] for each in (self, other))
        return Clues(
            spread,
            self.events + other.events,
            np.minimum(self.low, other.low),
            np.maximum(self.high, other.high),
            [a * u + b * v for u, v in zip(self.level_targets, other.level_targets, strict=True)],
            list(map(np.add, self.level_events, other.level_events)),
        )


def leaks(encoder: Encoder, clues: Clues, level_rows: list[Indices]) -> list[str]:
    """A warning for each column that predicts the target, or which rows are zero, without error."""
    spread, m = clues.spread, clues.spread.weight
    if m < 2 * LEAST_ROWS or not spread.deviations[-1]:
        return []
    is_mixed = 2 <= clues.events <= m - 2
    separates = is_mixed & (clues.low > clues.high[::-1]).any(axis=0)
    perfect = separates | (spread.correlations[:-1] ** 2 > 1 - UNEXPLAINED)
    names = [encoder.numbers[j].name for j in np.flatnonzero(perfect)]
    names += [
        factor.name
        for factor, rows, targets, events in zip(
            encoder.factors, level_rows, clues.level_targets, clues.level_events, strict=True
        )
        if _explains(rows, targets, spread.squares[-1])
        or (is_mixed and _explains(rows, events, clues.events * (1 - clues.events / m)))
    ]
    return [
        f"Column {quote(name)} predicts {quote(encoder.target)} perfectly, so it may leak the answer. "
        "Leave it out if it is only known once the target is."
        for name in names
    ]


def _explains(rows: Indices, sums: np.ndarray, squares: float) -> bool:
    """Whether the levels' means hold nearly all of a sum of squares about the mean."""
    m = rows.sum()
    if m - np.count_nonzero(rows) < max(LEAST_ROWS, m / 2):
        return False
    between = np.sum((sums - rows * (sums.sum() / m)) ** 2 / np.maximum(rows, 1))
    return bool(between > (1 - UNEXPLAINED) * squares)
