"""Between a table's own columns and units, and the terms that the search works on.

The search sees numbers and a target of unit size, and each nominal factor's levels in the order in
which they first appear. So its result cannot depend on units, or on the names or order of levels.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from clkit._typing import Indices, Vector
from clkit.data import Coded, Encoder
from clkit.data.columns.levels import GAP
from clkit.data.features.encoder import Column
from clkit.models.grouping.families import Family
from clkit.models.grouping.roles import Roles
from clkit.models.grouping.rows import Rows
from clkit.models.grouping.survey import Survey
from clkit.models.grouping.terms import NOMINAL, NUMBER, ORDINAL, Terms


@dataclass(frozen=True, eq=False)
class Effects:
    """A model on the scale of η, in the table's units."""

    intercept: float
    numbers: Vector  # one for each of the encoder's numbers
    levels: list[Vector]  # for each of its factors, one for each level


class Layout:
    """An ordinal's missing level has no neighbours. It counts as the median level, and has an indicator."""

    def __init__(self, encoder: Encoder, roles: Roles, family: Family, survey: Survey) -> None:
        self.encoder, self.roles, self.family, self.survey = encoder, roles, family, survey
        factors, position = encoder.factors, {number.name: j for j, number in enumerate(encoder.numbers)}
        self.sets = [[position[name] for name in names] for names in roles.together or ()]
        alone = sorted(set(position.values()).difference(*self.sets))
        self.numbers: Indices = np.array([j for members in self.sets for j in members] + alone, np.intp)
        self.gaps = [f for f, factor in enumerate(factors) if self.is_ordinal(factor) and _has_gap(factor)]
        self.places = [self._places(f) for f in range(len(factors))]  # of each level, within its term
        # A Gram matrix can leave out the last factor's own block, so the widest goes there.
        widest = max(range(len(factors)), key=lambda f: self.places[f].max(), default=None)
        self.factors = sorted(range(len(factors)), key=lambda f: f == widest)
        self.scales = survey.spreads.copy()
        for members in self.sets:
            self.scales[members] = np.hypot.reduce(survey.spreads[members] / np.sqrt(len(members)))
        self.scales[survey.spreads == 0] = np.inf

    def is_ordinal(self, factor: Column) -> bool:
        return factor.ordered and factor.name not in self.roles.keep

    def _places(self, f: int) -> np.ndarray:
        if not self.is_ordinal(self.encoder.factors[f]):
            return np.argsort(np.argsort(self.survey.first_rows[f], kind="stable")).astype(np.int32)
        places = np.arange(len(self.encoder.factors[f].levels), dtype=np.int32)
        if f in self.gaps:
            below = np.cumsum(self.survey.level_rows[f][:-1])
            places[-1] = np.searchsorted(below, below[-1] / 2)
        return places

    @cached_property
    def terms(self) -> Terms:
        encoder, keep, k = self.encoder, self.roles.keep, 1 + len(self.numbers) + len(self.gaps)
        factors = [encoder.factors[f] for f in self.factors]
        sizes = [1] * k + [self.places[f].max() + 1 for f in self.factors]
        kinds = [NUMBER] * k + [ORDINAL if self.is_ordinal(factor) else NOMINAL for factor in factors]
        kept = [True] + [encoder.numbers[j].column.name in keep for j in self.numbers]
        kept += [False] * len(self.gaps) + [factor.name in keep for factor in factors]
        counts = [1, *map(len, self.sets)]
        counts += [1] * (len(kinds) - sum(counts))
        blocks = np.repeat(np.arange(len(counts)), counts)
        return Terms(
            np.cumsum([0, *sizes], dtype=np.int64), np.array(kinds, np.int64), np.array(kept), blocks
        )

    def rows(self, coded: Coded, offset: Vector | None = None) -> Rows:
        """Some of the table's rows. Each must have a positive weight."""
        survey, m, k = self.survey, len(coded), 1 + len(self.numbers)
        numbers, codes = np.ones((self.terms.n_numbers, m)), np.empty((len(self.factors), m), np.int32)
        np.subtract(coded.numbers.T[self.numbers], survey.means[self.numbers, None], out=numbers[1:k])
        numbers[1:k] /= self.scales[self.numbers, None]
        for row, f in enumerate(self.gaps, k):
            numbers[row] = coded.codes[:, f] == len(self.places[f]) - 1
        for row, f in enumerate(self.factors):
            self.places[f].take(coded.codes[:, f], out=codes[row])
        assert coded.y is not None
        y, offset = coded.y, np.zeros(m) if offset is None else offset
        if self.family.is_linear:
            y, offset = (y - offset - survey.target_mean) / survey.target_spread, np.zeros(m)
        w = np.ones(m) if coded.weights is None else coded.weights
        return Rows(self.terms, self.family, numbers, codes, y, w * survey.per_weight, offset)

    def by_level(self, f: int, x: Vector) -> Vector:
        """The entries of x for the levels of the encoder's factor f."""
        return x[self.terms.firsts[self.factors.index(f)] + self.places[f]]

    def effects(self, x: Vector) -> Effects:
        survey, k = self.survey, 1 + len(self.numbers)
        x = x * survey.target_spread
        numbers, levels = np.zeros(k - 1), [self.by_level(f, x) for f in range(len(self.factors))]
        numbers[self.numbers] = x[1:k] / self.scales[self.numbers]
        for j, f in enumerate(self.gaps, k):
            levels[f][-1] += x[j]
        return Effects(float(x[0] + survey.target_mean - numbers @ survey.means), numbers, levels)


def _has_gap(factor: Column) -> bool:
    return factor.levels[-1] == GAP and len(factor.levels) > 1
