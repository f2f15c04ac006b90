"""All that a model remembers of its input. It is learned once, and encodes new rows in the same way."""

import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, NamedTuple

from clkit.data.cells.meaning import any_number
from clkit.data.columns.levels import GAP
from clkit.data.columns.names import find_column
from clkit.data.errors import DataError, quote

KINDS = ("number", "boolean", "category")


class LazyNames(Sequence[str]):
    """Names that are spelled only when asked for, since there may be millions."""

    def __init__(self, count: int, spell: Callable[[int], str]) -> None:
        self._count, self._spell = count, spell

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, index: Any) -> Any:
        chosen = range(self._count)[index]
        return [self._spell(i) for i in chosen] if isinstance(chosen, range) else self._spell(chosen)

    def __iter__(self) -> Iterator[str]:
        return map(self._spell, range(self._count))


@dataclass(frozen=True)
class Column:
    """A source column: a "number", a "boolean" (read as 0 and 1), or a "category" with its levels."""

    name: str
    kind: str = "number"
    levels: tuple[str, ...] = ()  # `GAP` comes last, if there were gaps.
    counts: tuple[int, ...] = ()  # The rows of each level.
    ordered: bool = False  # Whether the order of the levels was declared.
    fill: float | None = None  # What a missing number becomes.
    indicator: bool = False  # Whether a second feature marks the missing numbers.
    unit: str = ""
    edges: tuple[float, ...] = ()  # If the levels are bins of a number: where each but the last ends.
    # These two describe the training data, and are not saved.
    originals: tuple[Any, ...] = field(default=(), compare=False)  # A data frame's own values of the levels.
    n_whole: int = field(default=0, compare=False)  # How many values, if they are few and all whole.

    @property
    def values(self) -> tuple[Any, ...]:
        """The levels as the user knows them: 3 rather than "3", if they came from a data frame."""
        return self.originals or self.levels

    @property
    def feature_names(self) -> list[str]:
        if self.kind == "category":
            return [f"{self.name}={level}" for level in self.levels]
        return [self.name, f"{self.name}={GAP}"] if self.indicator else [self.name]

    def nearest(self, names: Iterable[str]) -> dict[str, str]:
        """If the levels are ordered numbers: the nearest one to each new number among `names`."""
        new = set(names).difference(self.levels) if self.ordered and not self.edges else ()
        known: dict[str, Any] = {name: any_number(name) for name in self.levels if new and name != GAP}
        if not known or None in known.values():
            return {}
        numbers = {name: value for name in new if (value := any_number(name)) is not None}
        return {name: min(known, key=lambda k: abs(known[k] - value)) for name, value in numbers.items()}


class Number(NamedTuple):
    """A numeric feature: a source column's values, or the indicator of its gaps."""

    name: str
    column: Column
    is_indicator: bool


@dataclass(frozen=True)
class Encoder:
    """The target's name, and either named `columns` or `n_unnamed` numeric ones called x1, x2, ...

    `first_index` is 0 for a LIBSVM file that counts from zero, whose first feature is x0.
    """

    target: str
    columns: tuple[Column, ...] = ()
    n_unnamed: int = 0
    first_index: int = 1
    classes: tuple[str, ...] = ()  # If the target is two classes: the one read as 0, and the one read as 1.
    exposure: str | None = None
    missing_values: tuple[str, ...] = ()  # The user's codes for a gap, each as CODE or COLUMN=CODE.
    left_out: tuple[str, ...] = ()

    @cached_property
    def factors(self) -> tuple[Column, ...]:
        return tuple(column for column in self.columns if column.kind == "category")

    @cached_property
    def numbers(self) -> tuple[Number, ...]:
        return tuple(
            Number(name, column, bool(k))
            for column in self.columns
            if column.kind != "category"
            for k, name in enumerate(column.feature_names)
        )

    @cached_property
    def places(self) -> dict[str, int]:
        """Each column's position among `factors`, or else among `numbers`."""
        places = {n.column.name: j for j, n in enumerate(self.numbers) if not n.is_indicator}
        return places | {factor.name: j for j, factor in enumerate(self.factors)}

    @cached_property
    def feature_names(self) -> Sequence[str]:
        """The columns of the one-hot matrix."""
        if self.n_unnamed:
            return LazyNames(self.n_unnamed, self._unnamed)
        return tuple(name for column in self.columns for name in column.feature_names)

    def _unnamed(self, position: int) -> str:
        return f"x{position + self.first_index}"

    def named(self) -> "Encoder":
        """The same, with a `Column` for each unnamed one."""
        if not self.n_unnamed:
            return self
        return replace(self, columns=tuple(map(Column, self.feature_names)), n_unnamed=0)

    def find(self, name: str, flag: str) -> Column:
        """The column that a user means, in any letter case. An error names `flag`."""
        names = [column.name for column in self.columns]
        if name == self.target and name not in names:
            raise DataError(f"{quote(name)} is the target, so {flag} cannot apply. Choose another --target.")
        if name in self.left_out:
            raise DataError(f"{flag} {quote(name)} was left out. Name it in --categorical or --numeric too.")
        return self.columns[find_column(names, name, flag, by_number=False)]

    def repeated_name(self) -> str | None:
        """A name that two columns, or two features, share."""
        for names in ([column.name for column in self.columns], () if self.n_unnamed else self.feature_names):
            if len(set(names)) < len(names):
                return Counter(names).most_common(1)[0][0]
        return None

    def to_json(self) -> dict[str, Any]:
        """Plain dicts and lists, ready for `json.dumps`. What has its default value is not written."""
        document = _to_json(self)
        if self.columns:
            document["columns"] = [_to_json(column) | {"kind": column.kind} for column in self.columns]
        return document

    @classmethod
    def from_json(cls, obj: Any) -> "Encoder":
        """The inverse of `to_json`. Anything that it could not have written is a DataError."""
        found = _from_json(obj, _ENCODER_FIELDS, {"target"})
        found["columns"] = tuple(map(_column_from_json, found.get("columns", ())))
        encoder = cls(**found)
        _require(bool(encoder.columns) != bool(encoder.n_unnamed), "it lists no columns")
        _require(len(set(encoder.classes)) == len(encoder.classes) in (0, 2), "its classes are not two")
        _require(encoder.repeated_name() is None, "a column or a level is listed twice")
        return encoder


def _is(*kinds: type) -> Callable[[Any], bool]:
    return lambda value: type(value) in kinds


def _list_of(test: Callable[[Any], bool]) -> Callable[[Any], bool]:
    return lambda value: type(value) is list and all(map(test, value))


def _is_count(value: Any) -> bool:
    return type(value) is int and 0 < value < 2**62


def _is_finite(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) <= sys.float_info.max


_ENCODER_FIELDS = {
    "target": _is(str),
    "columns": _is(list),
    "n_unnamed": _is_count,
    "first_index": lambda value: type(value) is int and value in (0, 1),
    "classes": _list_of(_is(str)),
    "exposure": _is(str),
    "missing_values": _list_of(_is(str)),
    "left_out": _list_of(_is(str)),
}
_COLUMN_FIELDS = {
    "name": _is(str),
    "kind": lambda value: value in KINDS,
    "levels": _list_of(_is(str)),
    "counts": _list_of(_is_count),
    "ordered": _is(bool),
    "fill": _is_finite,
    "indicator": _is(bool),
    "unit": _is(str),
    "edges": lambda value: _list_of(_is_finite)(value) and value == sorted(set(value)),
}


def _to_json(record: Any) -> dict[str, Any]:
    saved = {
        f.name: getattr(record, f.name)
        for f in fields(record)
        if f.compare and getattr(record, f.name) != f.default
    }
    return {name: list(value) if isinstance(value, tuple) else value for name, value in saved.items()}


def _from_json(obj: Any, tests: dict[str, Callable[[Any], bool]], needed: set[str]) -> dict[str, Any]:
    _require(
        isinstance(obj, dict) and needed <= obj.keys() <= tests.keys(), "it has missing or unknown fields"
    )
    for name, value in obj.items():
        _require(tests[name](value), f'"{name}" has a wrong value')
    return {name: tuple(value) if isinstance(value, list) else value for name, value in obj.items()}


def _column_from_json(obj: Any) -> Column:
    column = Column(**_from_json(obj, _COLUMN_FIELDS, {"name", "kind"}))
    _require(bool(column.levels) == (column.kind == "category"), "a column's kind does not fit its levels")
    _require(len(column.counts) in (0, len(column.levels)), "a column's counts do not fit its levels")
    n_bins = len(column.levels) - (GAP in column.levels[-1:])
    _require(not column.edges or len(column.edges) + 1 == n_bins, "a column's edges do not fit its bins")
    return column


def _require(holds: bool, fault: str) -> None:
    if not holds:
        raise DataError(f"The model's description of its columns is damaged: {fault}. Save the model again.")
