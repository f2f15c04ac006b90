"""What `clkit fit` reads off a table without being told: the family, and numbers that look like codes."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from clkit.data import Encoder
from clkit.data.cells.meaning import level
from clkit.data.errors import listing, quote
from clkit.models.grouping.layout import Layout
from clkit.models.large.table import Piece, Table

FEW_CODES, ROWS_FOR_A_CODE = 40, 5
# More than a few values look like codes only if they do not huddle around a mean, as ages do.
# The standard deviation of 1, 2, ..., n is about 0.29 n.
EVENNESS = 0.22


@dataclass(frozen=True)
class _Target:
    """What the family is inferred from. Those of several pieces add up."""

    values: frozenset[float]  # the least, the greatest, and one between them if there is any
    mean: float
    rows: int
    is_whole: bool

    @classmethod
    def of(cls, piece: Piece) -> "_Target":
        y = piece.coded.y
        assert y is not None
        low, high = float(y.min()), float(y.max())
        values = frozenset([low, high, *y[(low < y) & (y < high)][:1].tolist()])
        return cls(values, float((y / len(y)).sum()), len(y), not (y % 1).any())

    def __add__(self, other: "_Target") -> "_Target":
        values, rows = sorted(self.values | other.values), self.rows + other.rows
        mean = self.rows / rows * self.mean + other.rows / rows * other.mean
        return _Target(frozenset([*values[:2], values[-1]]), mean, rows, self.is_whole and other.is_whole)


def with_family(table: Table, family: str | None) -> tuple[Table, str, list[str]]:
    """The table, its family, and the notices. A binomial target of two numbers becomes 0 and 1."""
    encoder, target, notes = table.encoder, quote(table.encoder.target), []
    if family is None and encoder.exposure is not None and not encoder.classes:
        family = "poisson"
        notes.append(_inferred(family, "there is an exposure"))
    if family not in (None, "binomial"):
        return table, family, notes
    y = table.total(_Target.of)
    low, high, is_two = min(y.values), max(y.values), len(y.values) == 2
    if family is None:
        if is_two:
            family, why = "binomial", f"{target} has two classes"
        elif y.is_whole and low == 0 and y.mean < high / 2:
            family, why = "poisson", f"{target} looks like a count: whole numbers from 0, mostly small"
        else:
            family, why = "gaussian", f"{target} looks like a measurement"
        notes.append(_inferred(family, why))
    if is_two and (low, high) != (0, 1):
        encoder = replace(encoder, classes=(level(repr(low)), level(repr(high))))
        table = table.then(partial(_as_classes, encoder, high), encoder)
        notes.append(
            f"The target is 1 for {quote(encoder.classes[1])}, and 0 for {quote(encoder.classes[0])}."
        )
    return table, family, notes


def _inferred(family: str, why: str) -> str:
    return f"The family is {family}, since {why}. Choose another with --family."


def _as_classes(encoder: Encoder, high: float, piece: Piece) -> Piece:
    y = np.asarray(piece.coded.y == high, np.float64)
    return replace(piece, coded=replace(piece.coded, y=y, encoder=encoder))


def codes_notice(layout: Layout, declared: Collection[str]) -> list[str]:
    """Point out columns with a few whole numbers that repeat, unless they are `declared` as numbers."""
    survey, numbers = layout.survey, layout.encoder.numbers
    found = [
        column
        for (_, column, is_indicator), spread in zip(numbers, survey.spreads, strict=True)
        if not is_indicator and column.name not in declared
        if 2 < column.n_whole <= min(survey.n_rows / ROWS_FOR_A_CODE, max(FEW_CODES, spread / EVENNESS))
    ]
    if not found:
        return []
    return [
        f"These hold only a few whole numbers, and may be codes: {listing([c.name for c in found], 12)}. "
        "Each was taken as a quantity. To group its values, name it in --categorical or --ordinal."
    ]
