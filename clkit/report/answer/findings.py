"""What a grouped model says about each column, in the order in which it is told. All text here is plain."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from clkit._typing import Indices
from clkit.data.columns.levels import GAP
from clkit.models.grouping.groups import ColumnGroups, Grouping
from clkit.report.answer.effects import Scale
from clkit.report.text import counted, printable, shortened

LONGEST_NAME = 60
SHAKY = 0.6  # a stability below this is marked


@dataclass(frozen=True, eq=False)
class Group:
    """Some levels of a factor that share an effect."""

    number: int
    members: Indices  # in their order if they have one, and otherwise from the most rows to the fewest
    effect: float  # on the scale of η
    rows: int
    stability: float


@dataclass(frozen=True, eq=False)
class Factor:
    column: ColumnGroups
    is_binned: bool
    groups: list[Group]

    @classmethod
    def of(cls, column: ColumnGroups, model: Grouping) -> "Factor":
        order = np.lexsort((-column.rows * (column.kind != "ordinal"), column.group))
        groups = [
            Group(number, members, float(column.effect[members[0]]), int(column.rows[members].sum()),
                  float(column.stability[members[0]]))
            for number, members in enumerate(np.split(order, np.cumsum(np.bincount(column.group))[:-1]))
        ]  # fmt: skip
        return cls(column, bool(model.encoder.factors[model.encoder.places[column.name]].edges), groups)

    @property
    def importance(self) -> float:
        return self.column.importance

    @property
    def summary(self) -> str:
        levels = len(self.column.levels)
        if self.column.kept:
            return f"{counted(levels, 'level')}, kept apart"
        if self.is_binned:
            return f"{counted(levels, 'bin')} in {counted(len(self.groups), 'band')}"
        noun = "ordered level" if self.column.kind == "ordinal" else "level"
        return f"{counted(levels, noun)} in {counted(len(self.groups), 'group')}"

    def levels(self, group: Group, most: int | None = None) -> str:
        """The first `most` levels and a count of the rest. Bins and long ordered runs are ranges."""
        is_whole = most is None or len(group.members) <= most + 1  # and then easier to search in order
        names = [self.column.levels[k] for k in (np.sort(group.members) if is_whole else group.members)]
        run = [name for name in names if name != GAP]
        if self.is_binned and len(run) > 1:
            names[: len(run)] = [f"{run[0].partition(' to ')[0]} to {run[-1].rpartition(' to ')[2]}"]
        elif self.column.kind == "ordinal" and most and len(run) > min(most, 8):
            ends = f"{listed(run[:1], most)} to {listed(run[-1:], most)} ({counted(len(run), 'level')})"
            return ", ".join([ends, *names[len(run) :]])
        return listed(names, most)


@dataclass(frozen=True, eq=False)
class Numbers:
    """One number, or several that share an effect."""

    columns: list[ColumnGroups]
    step: float  # the rise in a number that `effect` is for

    @classmethod
    def of(cls, columns: list[ColumnGroups], scale: Scale, is_whole: bool) -> "Numbers":
        """One unit of a sum of money has a ratio too near 1 to read, and one of a tiny quantity too far."""
        spread = max(column.importance for column in columns) / abs(columns[0].effect[0])
        is_odd = scale.is_ratio and spread > 0 and (spread >= 100 or (spread < 0.1 and not is_whole))
        return cls(columns, 10.0 ** math.floor(math.log10(spread)) if is_odd else 1.0)

    @property
    def effect(self) -> float:
        return float(self.columns[0].effect[0]) * self.step

    @property
    def importance(self) -> float:
        return math.hypot(*(column.importance for column in self.columns))

    @property
    def stability(self) -> float:
        return float(np.mean([column.stability[0] for column in self.columns]))

    @property
    def _is_gap(self) -> bool:
        return all(column.kind == "missing" for column in self.columns)

    @property
    def names(self) -> list[str]:
        """Of the table's columns."""
        return [column.name.removesuffix(f"={GAP}" * self._is_gap) for column in self.columns]

    @property
    def change(self) -> str:
        return "a missing value" if self._is_gap else f"a rise of {self.step:,.15g}"

    def cause(self, most: int | None = None) -> str:
        """What has the effect, such as "a rise of 1 in size"."""
        names = " or ".join(listed([name], most) for name in self.names[:3])
        if len(self.columns) > 3:
            names = f"any of these {len(self.columns):,}: {listed(self.names, most)}"
        return f"{self.change} in {names}{' (kept)' * self.columns[0].kept}"


def findings(model: Grouping, scale: Scale) -> list[Factor | Numbers]:
    """What has an effect, from the most important to the least."""
    sets = defaultdict(list)
    for number in model.numbers:
        if number.matters:
            sets[int(number.group[0])].append(number)
    whole = {n.name for n in model.encoder.numbers if n.is_indicator or n.column.n_whole}
    found: list[Factor | Numbers] = [Factor.of(factor, model) for factor in model.factors if factor.matters]
    found += [Numbers.of(members, scale, members[0].name in whole) for members in sets.values()]
    return sorted(found, key=lambda finding: -finding.importance)


def sections(found: Iterable[Factor | Numbers]) -> list[Factor | list[Numbers]]:
    """Each factor alone, and each run of numbers between factors together."""
    parts: list[Factor | list[Numbers]] = []
    for finding in found:
        if isinstance(finding, Factor):
            parts.append(finding)
        elif parts and isinstance(parts[-1], list):
            parts[-1].append(finding)
        else:
            parts.append([finding])
    return parts


def dropped(model: Grouping) -> list[ColumnGroups]:
    """The table's columns that have no effect. A number counts as having one if its gaps do."""
    numbers = zip(model.encoder.numbers, model.numbers, strict=True)
    used = {number.column.name for number, found in numbers if found.matters}
    return [c for c in model.columns if not c.matters and c.kind != "missing" and c.name not in used]


def listed(names: Sequence[str], most: int | None = None) -> str:
    """Names with commas between them. One that has a comma of its own is in quotes.

    >>> print(listed(["a", "b, c", "d", "e", "f"], 2))
    a, "b, c" and 3 more
    """
    shown = names if most is None or len(names) <= most + 1 else names[:most]
    texts = (printable(name) if most is None else shortened(printable(name), LONGEST_NAME) for name in shown)
    rest = f" and {len(names) - len(shown):,} more" * (len(shown) < len(names))
    return ", ".join(f'"{text}"' if "," in text or not text else text for text in texts) + rest
