"""A table as numbers and integer codes. The one-hot matrix is made from this, only when asked for."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from clkit.data.columns.levels import Levels
from clkit.data.errors import DataError, quote
from clkit.data.features.encoder import Column, Encoder


@dataclass(frozen=True)
class Part:
    """Some rows as they were read: each column is `Levels`, or numbers with NaN for a gap."""

    columns: Sequence[Any]  # One for each of the encoder's.
    y: Any = None
    sides: Mapping[str, np.ndarray] = field(default_factory=dict)  # Weights, exposure and groups.
    rows: np.ndarray | None = None  # Their numbers in the table, from 1.
    fraction: float = 1.0

    def __len__(self) -> int:
        return len(self.columns[0])

    @property
    def nbytes(self) -> int:
        return sum((cells.codes if isinstance(cells, Levels) else cells).nbytes for cells in self.columns)

    def __getitem__(self, keep: np.ndarray) -> "Part":
        y, rows = (None if values is None else values[keep] for values in (self.y, self.rows))
        sides = {role: values[keep] for role, values in self.sides.items()}
        return replace(self, columns=[column[keep] for column in self.columns], y=y, sides=sides, rows=rows)


@dataclass(frozen=True, eq=False)
class Coded:
    """Rows in the form that a model takes. Both matrices are in Fortran order."""

    encoder: Encoder
    numbers: np.ndarray  # Finite float64, with a column for each of `encoder.numbers`.
    codes: np.ndarray  # A column for each of `encoder.factors`: the level's position, or −1 for a new one.
    y: np.ndarray | None = None  # 0 and 1 for `encoder.classes`.
    weights: np.ndarray | None = None
    exposure: np.ndarray | None = None
    groups: np.ndarray | None = None  # Equal where the labels are equal, in whichever block they come.
    rows: np.ndarray | None = None  # If rows were dropped: the kept ones' numbers, from 1.
    notes: tuple[str, ...] = ()
    name: str = ""
    fraction: float = 1.0  # Of a stream, after these rows.

    def __len__(self) -> int:
        return len(self.numbers)

    @property
    def arrays(self) -> dict[str, np.ndarray]:
        """The fields that have an entry for each row."""
        names = ("numbers", "codes", "y", "weights", "exposure", "groups", "rows")
        return {name: values for name in names if (values := getattr(self, name)) is not None}

    def take(self, rows: slice | np.ndarray) -> "Coded":
        taken: dict[str, Any] = {name: values[rows] for name, values in self.arrays.items()}
        return replace(self, **taken)

    def one_hot(self, rows: slice = slice(None)) -> np.ndarray:
        """The features that `encoder.feature_names` names. A new level is the average of the known ones."""
        numbers = self.numbers[rows]
        if not self.encoder.factors:
            return np.asfortranarray(numbers)
        X = np.zeros((len(numbers), len(self.encoder.feature_names)), order="F")
        factors, start, used = iter(self.codes[rows].T), 0, 0
        for column in self.encoder.columns:
            out = X[:, start : (start := start + len(column.feature_names))]
            if column.kind == "category":
                codes = next(factors)
                out[np.arange(len(out)), codes] = 1
                out[codes < 0] = shares(column)
            else:
                out[:] = numbers[:, used : (used := used + out.shape[1])]
        return X

    def times(self, coef: np.ndarray) -> np.ndarray:
        """`one_hot() @ coef`, straight from the codes."""
        is_number = np.array([level is None for _, level in self._features])
        total = self.numbers @ coef[is_number]
        ends = np.cumsum([len(factor.levels) for factor in self.encoder.factors], dtype=int)
        pieces = np.split(coef[~is_number], ends)[:-1]
        for factor, effects, codes in zip(self.encoder.factors, pieces, self.codes.T, strict=True):
            if effects.any():
                total += np.append(effects, shares(factor) @ effects)[codes]
        return total

    def product(self, features: Iterable[int]) -> np.ndarray:
        """The product of some columns of `one_hot()`. For a new level, its average over the known ones."""
        result, chosen = np.ones(len(self)), dict[int, int]()
        for j, level in map(self._features.__getitem__, features):
            if level is None:
                result *= self.numbers[:, j]
            elif chosen.setdefault(j, level) != level:
                return np.zeros(len(self))
        for j, level in chosen.items():
            codes = self.codes[:, j]
            result *= np.where(codes < 0, shares(self.encoder.factors[j])[level], codes == level)
        return result

    @cached_property
    def _features(self) -> list[tuple[int, int | None]]:
        """For each one-hot feature: its column in `codes` and its level, or its column in `numbers`."""
        features: list[tuple[int, int | None]] = []
        for column in self.encoder.columns:
            j = self.encoder.places[column.name]
            if column.kind == "category":
                features += [(j, level) for level in range(len(column.levels))]
            else:
                features += [(j + k, None) for k in range(1 + column.indicator)]
        return features

    def cells(self, column: Column) -> Any:
        """A column of training rows as a `Part` holds it, with its gaps again."""
        j = self.encoder.places[column.name]
        if column.kind == "category":
            return Levels(column.levels, self.codes[:, j])
        values = self.numbers[:, j]
        return np.where(self.numbers[:, j + 1] > 0, np.nan, values) if column.indicator else values


def shares(factor: Column) -> np.ndarray:
    """Each level's share of the training rows. They are equal if the model did not record them."""
    counts = np.array(factor.counts or [1] * len(factor.levels), float)
    return counts / counts.sum()


def assemble(encoder: Encoder, parts: list[Part]) -> Coded:
    """Encode and join `parts`. The list is emptied on the way, to give back their memory."""
    m, widest = sum(map(len, parts)), max((len(factor.levels) for factor in encoder.factors), default=0)
    numbers = np.empty((m, len(encoder.numbers)), order="F")
    codes = np.empty((m, len(encoder.factors)), np.min_scalar_type(-1 - widest), order="F")
    y = np.empty(m) if all(part.y is not None for part in parts) else None
    sides: dict[str, Any] = {role: np.concatenate([p.sides[role] for p in parts]) for role in parts[0].sides}
    positions = [_positions(factor.levels) for factor in encoder.factors]
    start, fraction = 0, parts[-1].fraction
    while parts:
        part = parts.pop(0)
        rows = slice(start, start := start + len(part))
        number_slots, code_slots = iter(numbers[rows].T), zip(positions, codes[rows].T, strict=True)
        for column, cells in zip(encoder.columns, part.columns, strict=True):
            if isinstance(cells, Levels):
                position, out = next(code_slots)
                near = {name: position[level] for name, level in column.nearest(cells.labels).items()}
                cells.recode(position | near if near else position, -1, out)
                continue
            gaps = _fill(column, cells, next(number_slots))
            if column.indicator:
                next(number_slots)[:] = gaps
        if y is not None and isinstance(part.y, Levels):
            part.y.recode(_positions(encoder.classes), np.nan, y[rows])
        elif y is not None:
            y[rows] = part.y
    return Coded(encoder, numbers, codes, y, **sides, fraction=fraction)


def _positions(levels: Sequence[str]) -> dict[str, int]:
    return {name: k for k, name in enumerate(levels)}


def _fill(column: Column, values: np.ndarray, out: np.ndarray) -> np.ndarray:
    out[:] = values
    if (gaps := np.isnan(out)).any():
        if column.fill is None:
            raise DataError(
                f"column {quote(column.name)} has a missing value, and the model has none for it."
            )
        out[gaps] = column.fill
    return gaps
