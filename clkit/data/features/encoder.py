"""What a model must remember of its input, to encode new rows in the same way."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from clkit.data.errors import DataError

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
    levels: tuple[str, ...] = ()

    @property
    def feature_names(self) -> list[str]:
        return [f"{self.name}={level}" for level in self.levels] if self.kind == "category" else [self.name]


@dataclass(frozen=True)
class Schema:
    """The target's name, and either named `columns` or `n_unnamed` numeric ones called x1, x2, ...

    `first_index` is 0 for a LIBSVM file that counts from zero, whose first feature is x0.
    """

    target: str
    columns: tuple[Column, ...] = ()
    n_unnamed: int = 0
    first_index: int = 1

    @cached_property
    def feature_names(self) -> Sequence[str]:
        if self.n_unnamed:
            return LazyNames(self.n_unnamed, self._unnamed)
        return tuple(name for column in self.columns for name in column.feature_names)

    def _unnamed(self, position: int) -> str:
        return f"x{position + self.first_index}"

    def to_json(self) -> dict[str, Any]:
        """Plain dicts and lists, ready for `json.dumps`."""
        if self.n_unnamed:
            return {"target": self.target, "n_unnamed": self.n_unnamed, "first_index": self.first_index}
        columns = [
            {"name": c.name, "kind": c.kind, **({"levels": list(c.levels)} if c.kind == "category" else {})}
            for c in self.columns
        ]
        return {"target": self.target, "columns": columns} | ({} if self.first_index else {"first_index": 0})

    @classmethod
    def from_json(cls, obj: Any) -> "Schema":
        """The inverse of `to_json`. Anything that it could not have written is a DataError."""
        _require(isinstance(obj, dict) and isinstance(obj.get("target"), str), "it names no target")
        first = obj.get("first_index", 1)
        _require(type(first) is int and first in (0, 1), "first_index is not 0 or 1")
        if obj.keys() == {"target", "n_unnamed", "first_index"}:
            count = obj["n_unnamed"]
            _require(type(count) is int and 0 < count < 2**62, "n_unnamed is not a positive whole number")
            return cls(obj["target"], n_unnamed=count, first_index=first)
        _require(obj.keys() - {"first_index"} == {"target", "columns"}, "it has missing or unknown fields")
        _require(isinstance(obj["columns"], list) and bool(obj["columns"]), "it lists no columns")
        schema = cls(obj["target"], tuple(_column_from_json(entry) for entry in obj["columns"]), 0, first)
        for names in ([column.name for column in schema.columns], schema.feature_names):
            _require(len(set(names)) == len(names), "a column or a level is listed twice")
        return schema


def _column_from_json(obj: Any) -> Column:
    _require(isinstance(obj, dict) and isinstance(obj.get("name"), str), "a column has no name")
    _require(obj.get("kind") in KINDS, "a column is of an unknown kind")
    if obj["kind"] != "category":
        _require(obj.keys() == {"name", "kind"}, "a column has unknown fields")
        return Column(obj["name"], obj["kind"])
    _require(obj.keys() == {"name", "kind", "levels"}, "a category has missing or unknown fields")
    levels = obj["levels"]
    _require(isinstance(levels, list) and bool(levels), "a category has no levels")
    _require(all(isinstance(level, str) for level in levels), "a level is not text")
    return Column(obj["name"], "category", tuple(levels))


def _require(holds: bool, fault: str) -> None:
    if not holds:
        raise DataError(f"The model's description of its columns is damaged: {fault}. Save the model again.")
