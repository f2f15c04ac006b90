"""A column of levels, and what is gathered about one over many chunks."""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Any

import numpy as np

from clkit.data.cells.meaning import any_number, fold

GAP = "(missing)"
_STEP = 2**18  # Rows at a time, since NumPy widens small codes to 64 bits to count or index with them.


@dataclass(frozen=True)
class Levels:
    """Row i has the level `names[codes[i]]`. The name None and the code −1 are gaps. Names may repeat."""

    names: Sequence[str | None]
    codes: np.ndarray
    orders: frozenset[tuple[str, ...]] = frozenset()  # Declared orders of the names.
    values: Sequence[Any] = ()  # In a data frame, what the names stand for.

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, rows: Any) -> "Levels":
        return replace(self, codes=self.codes[rows])

    @property
    def labels(self) -> list[str]:
        """The level of each code. The last is that of the code −1."""
        return [GAP if name is None else name for name in (*self.names, None)]

    def recode(self, new: Mapping[str, Any], default: Any, out: np.ndarray) -> np.ndarray:
        """Write each row's entry in `new` to `out`."""
        lookup = np.array([new.get(label, default) for label in self.labels], out.dtype)
        for start in range(0, len(out), _STEP):
            lookup.take(self.codes[start : start + _STEP], out=out[start : start + _STEP], mode="wrap")
        return out

    def gaps(self) -> np.ndarray:
        return self.recode({GAP: True}, False, np.empty(len(self), bool))

    def counts(self) -> Counter[str]:
        totals = np.zeros(len(self.names) + 1, np.int64)
        for start in range(0, len(self), _STEP):
            shifted = np.add(self.codes[start : start + _STEP], 1, dtype=np.intp)
            totals += np.bincount(shifted, minlength=len(totals))
        counts: dict[str, int] = {}
        gaps, *named = totals.tolist()
        for label, total in zip(self.labels, (*named, gaps), strict=True):
            if total:
                counts[label] = counts.get(label, 0) + total
        return Counter(counts)


@dataclass
class LevelSurvey:
    counts: Counter[str] = field(default_factory=Counter)
    orders: frozenset[tuple[str, ...]] = frozenset()
    values: dict[Any, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, levels: Levels) -> "LevelSurvey":
        return cls(levels.counts(), levels.orders, dict(zip(levels.names, levels.values, strict=False)))

    @property
    def gaps(self) -> int:
        return self.counts[GAP]

    def absorb(self, other: "LevelSurvey") -> None:
        self.counts.update(other.counts)
        self.orders |= other.orders
        self.values.update(other.values)

    def agrees(self, other: Any) -> bool:
        return bool(self.counts == other.counts)

    def arranged(self) -> tuple[tuple[str, ...], bool]:
        """The levels in their declared order, else by value, else by name; and whether it was declared."""
        names = sorted(self.counts.keys() - {GAP})
        declared = _one_order(self.orders) if self.orders else []
        if is_declared := bool(declared) and set(names) <= set(declared):
            names = [name for name in declared if name in self.counts and name != GAP]
        elif all(any_number(name) is not None for name in names):
            names.sort(key=lambda name: any_number(name) or 0)
        return (*names, *[GAP] * (self.gaps > 0)), is_declared


def _one_order(orders: Iterable[tuple[str, ...]]) -> list[str]:
    """The one order that fits all these, which may each lack some names. Empty if there is not just one."""
    graph: TopologicalSorter[str] = TopologicalSorter()
    steps = set()
    for order in orders:
        for name in order:
            graph.add(name)
        steps |= set(pairwise(dict.fromkeys(order)))
    for before, after in steps:
        graph.add(after, before)
    try:
        merged = list(graph.static_order())
    except CycleError:
        return []
    return merged if steps.issuperset(pairwise(merged)) else []


def spelled_alike(names: Iterable[str]) -> list[list[str]]:
    """The sets of names that differ only in letter case, character width, spaces or trailing punctuation.

    >>> spelled_alike(["Ash", "ASH", "Ash.", "Elm", "A+", "A-"])
    [['Ash', 'ASH', 'Ash.']]
    """
    sets = defaultdict(list)
    for name in names:
        plain = name.lower() if name.isascii() else fold(unicodedata.normalize("NFKC", name))
        sets[" ".join(plain.split()).rstrip(" .,;:!?。、")].append(name)
    return [alike for alike in sets.values() if len(alike) > 1]
