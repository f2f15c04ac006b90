"""One grouped model in the table's own terms: each column's groups, effects, importance and stability."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from clkit._typing import Indices, Vector
from clkit.data import Coded, Encoder
from clkit.data.features.coded import shares
from clkit.models.grouping.layout import Effects, Layout

FIELDS = ("column", "level", "group", "effect", "rows", "stability")


@dataclass(frozen=True, eq=False)
class ColumnGroups:
    """A factor, with an entry in each array for each level; or a number, with one entry.

    A factor's groups count from 0: by rising effect, or in the levels' order if it is ordinal. Its
    group with the most rows has the effect 0. A number's group is 0 if it has no effect, and is
    otherwise shared with the numbers that have the same effect.
    """

    name: str
    kind: str  # "nominal", "ordinal", "number", or "missing" for the indicator of a number's gaps
    kept: bool
    levels: Sequence[str]  # as text. A number has none.
    values: Sequence[Any]  # the same, as the user's table has them
    group: Indices
    effect: Vector  # on the scale of η; a number's is for one unit
    rows: Indices
    stability: Vector  # that of the level's group, from 0 to 1
    importance: float  # the standard deviation, over the rows, of what the column adds to η

    @property
    def is_factor(self) -> bool:
        return bool(self.levels)

    @property
    def matters(self) -> bool:
        return bool(self.effect.any())


@dataclass(frozen=True, eq=False)
class Grouping:
    encoder: Encoder
    intercept: float  # η where every number is 0, and every factor is in its largest group
    columns: list[ColumnGroups]  # in the table's order
    error: float  # held out, in the family's `measure`

    @property
    def n_parameters(self) -> int:
        slopes = max((column.group[0] for column in self.numbers), default=0)
        return int(1 + sum(factor.group.max() for factor in self.factors) + slopes)

    @property
    def factors(self) -> list[ColumnGroups]:
        return [column for column in self.columns if column.is_factor]

    @property
    def numbers(self) -> list[ColumnGroups]:
        return [column for column in self.columns if not column.is_factor]

    @property
    def effects(self) -> Effects:
        slopes = np.array([number.effect[0] for number in self.numbers])
        return Effects(self.intercept, slopes, [factor.effect for factor in self.factors])

    def records(self) -> list[tuple[Any, ...]]:
        """The `FIELDS` of each level and each number. A number's level is None."""
        return [
            (c.name, *record)
            for c in self.columns
            for record in zip(
                c.values or [None],
                *(v.tolist() for v in (c.group, c.effect, c.rows, c.stability)),
                strict=True,
            )
        ]

    def linear(self, coded: Coded) -> Vector:
        """η with no offset. A new level gets the average effect of the known ones."""
        return self.intercept + coded.times(np.concatenate([column.effect for column in self.columns]))

    def groups_of(self, coded: Coded) -> list[Indices]:
        """Each row's group in each factor. A new level joins the group that is nearest to the average."""
        found = []
        for factor, known, codes in zip(self.factors, self.encoder.factors, coded.codes.T, strict=True):
            nearest = np.argmin(np.abs(factor.effect - shares(known) @ factor.effect))
            found.append(np.append(factor.group, factor.group[nearest])[codes])
        return found


def grouping(layout: Layout, x: Vector, by_fold: Sequence[tuple[Vector, Vector]], error: float) -> Grouping:
    """`by_fold` has each fold's model of the same kind, and the weights of its training rows."""
    encoder, survey, effects = layout.encoder, layout.survey, layout.effects(x)
    others = [layout.effects(model) for model, _ in by_fold]
    intercept, columns = effects.intercept, {}
    for f, factor in enumerate(encoder.factors):
        rows, ordinal = survey.level_rows[f], layout.is_ordinal(factor)
        effect = _snapped(effects.levels[f], rows)
        group = _runs(effect, f in layout.gaps) if ordinal else np.unique(effect, return_inverse=True)[1]
        base = effect[np.lexsort((survey.first_rows[f], -np.bincount(group, rows)[group]))[0]]
        seen = [layout.by_level(f, weights) > 0 for _, weights in by_fold]
        stability = _stability(group, [(other.levels[f], s) for other, s in zip(others, seen, strict=True)])
        intercept, effect = intercept + base, effect - base
        size = np.abs(effect).max() or 1.0
        importance = size * np.sqrt(np.cov(effect / size, fweights=rows, ddof=0))
        columns[factor.name] = ColumnGroups(
            factor.name,
            "ordinal" if ordinal else "nominal",
            factor.name in layout.roles.keep,
            factor.levels,
            factor.values,
            group,
            effect,
            rows,
            stability[group],
            float(importance),
        )
    slopes = effects.numbers
    labels = np.where(slopes != 0, 1 + np.searchsorted(np.unique(slopes[slopes != 0]), slopes), 0)
    agreement = np.mean([_agreement(labels, slopes, other.numbers) for other in others], axis=0)
    for j, number in enumerate(encoder.numbers):
        columns[number.name] = ColumnGroups(
            number.name,
            "missing" if number.is_indicator else "number",
            number.column.name in layout.roles.keep,
            (),
            (),
            labels[[j]],
            slopes[[j]],
            np.array([survey.n_rows]),
            agreement[[j]],
            float(abs(slopes[j]) * survey.spreads[j]),
        )
    names = [name for c in encoder.columns for name in ([c.name] if c.levels else c.feature_names)]
    return Grouping(encoder, float(intercept), [columns[name] for name in names], error)


def _snapped(effect: Vector, rows: Indices) -> Vector:
    """A level whose rows were all left out joins the nearest group."""
    effect, known = effect.copy(), np.unique(effect[rows > 0])
    for level in np.flatnonzero(rows == 0):
        effect[level] = known[np.argmin(np.abs(known - effect[level]))]
    return effect


def _runs(effect: Vector, has_gap: bool) -> Indices:
    """The groups of an ordinal. Its missing level, which is last, may be in any."""
    group = np.cumsum(np.append(0, np.diff(effect) != 0))
    if has_gap:
        group[-1] = group[np.argmax(effect == effect[-1])]
    return group


def _overlaps(group: Indices, values: Vector, count: int) -> Vector:
    """For each group, Jaccard's index with the set of equal `values` that matches it best."""
    other = np.unique(values, return_inverse=True)[1]
    pairs, shared = np.unique(group * len(other) + other, return_counts=True)
    mine, theirs = np.divmod(pairs, len(other))
    best = np.zeros(count)
    np.maximum.at(best, mine, shared / (np.bincount(group)[mine] + np.bincount(other)[theirs] - shared))
    return best


def _stability(group: Indices, by_fold: Sequence[tuple[Vector, np.ndarray]]) -> Vector:
    """Each group's mean overlap with the folds' groups, among the levels that each fold has seen.

    A fold counts 0 if it keeps a factor that dropped out, or drops one that did not.
    """
    total = np.zeros(group.max() + 1)
    for effect, seen in by_fold:
        if (np.ptp(effect[seen]) > 0) == group.any():
            total += _overlaps(group[seen], effect[seen], len(total))
    return total / len(by_fold)


def _agreement(labels: Indices, slopes: Vector, others: Vector) -> Vector:
    """0 for a number whose sign differs in a fold. Otherwise, the overlap of those that share its effect."""
    if not len(labels):
        return np.zeros(0)
    overlap = _overlaps(labels, others, labels.max() + 1)[labels]
    return (np.sign(slopes) == np.sign(others)) * np.where(labels > 0, overlap, 1.0)
