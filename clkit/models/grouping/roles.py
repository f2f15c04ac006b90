"""What the user says about columns: which are ordinal, binned, kept, or may share an effect."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Any

import numpy as np

from clkit._typing import Vector
from clkit.data import Coded, DataError, Encoder
from clkit.data.cells.meaning import any_number
from clkit.data.columns.levels import GAP
from clkit.data.errors import listing, quote
from clkit.data.features.encoder import Column

SAME_UNIT = 10  # by default, numbers are together if their spreads are within this factor of the median


def as_flag(role: str) -> str:
    return f"--{role}"


@dataclass(frozen=True)
class Roles:
    """Columns by name. `spell` gives a role's name in errors, such as "--keep" or "`keep`"."""

    categorical: Sequence[str] = ()
    ordinal: Mapping[str, Sequence[str]] = field(default_factory=dict)  # the levels in order, if given
    bin: Sequence[str] = ()
    keep: Sequence[str] = ()
    together: Sequence[Sequence[str]] | None = None  # None: all, if the table has only numbers
    spell: Callable[[str], str] = as_flag

    def resolved(self, encoder: Encoder) -> "Roles":
        """The same with each column's exact name, checked against the table and against each other."""

        def exact(role: str, names: Sequence[str]) -> list[str]:
            return list(dict.fromkeys(encoder.find(name, self.spell(role)).name for name in names))

        roles = replace(
            self,
            categorical=exact("categorical", self.categorical),
            ordinal={exact("ordinal", [name])[0]: order for name, order in self.ordinal.items()},
            bin=exact("bin", self.bin),
            keep=exact("keep", self.keep),
            together=None if self.together is None else [exact("together", names) for names in self.together],
        )
        roles._refuse_two_roles()
        factors = {factor.name for factor in encoder.factors}
        for role, names in [("bin", roles.bin), *(("together", names) for names in roles.together or ())]:
            if wrong := [name for name in names if name in factors]:
                raise DataError(
                    f"{self.spell(role)} takes numbers, but {listing(wrong)} holds levels. Leave it out "
                    "there: a factor's levels already fuse among themselves."
                )
            if role == "together" and len(names) < 2:
                raise DataError(f"{self.spell(role)} needs at least two columns, not only {listing(names)}.")
        return roles

    def _refuse_two_roles(self) -> None:
        named = [(role, getattr(self, role)) for role in ("categorical", "ordinal", "bin", "keep")]
        named += [("together", names) for names in self.together or ()]
        for (first, these), (second, those) in combinations(named, 2):
            # Whole numbers can only be kept as levels if they are named in both.
            if (both := [name for name in these if name in those]) and (first, second) != (
                "categorical",
                "keep",
            ):
                where = f"twice in {self.spell(first)}"
                if first != second:
                    where = f"in both {self.spell(first)} and {self.spell(second)}"
                raise DataError(f"Column {quote(both[0])} is named {where}. Give it one role.")

    def ordered(self, encoder: Encoder) -> Encoder:
        """The encoder with each ordinal's levels in their order."""
        return replace(encoder, columns=tuple(map(self._ordered, encoder.columns)))

    def _ordered(self, column: Column) -> Column:
        if column.name in self.categorical:
            return replace(column, ordered=False)
        if column.name not in self.ordinal:
            return column
        known, order = [name for name in column.levels if name != GAP], list(self.ordinal[column.name])
        if not order and not column.ordered and any(any_number(name) is None for name in known):
            way = f"{self.spell('ordinal')} {quote(column.name + '=first,second,...')}"
            if not self.spell("ordinal").startswith("-"):
                way = f"ordinal={{{column.name!r}: [first, second, ...]}}, or make it an ordered Categorical"
            raise DataError(
                f"Column {quote(column.name)} is named as ordinal, but the order of its levels "
                f"({listing(known)}) is not known. List them in order, as in {way}."
            )
        if not order:
            order = known if column.ordered else sorted(known, key=lambda name: any_number(name) or 0.0)
        if absent := [name for name in known if name not in order]:
            raise DataError(
                f"The order given for column {quote(column.name)} lacks {listing(absent)}. Add it."
            )
        if twice := [name for name, count in Counter(order).items() if count > 1]:
            raise DataError(
                f"The order given for column {quote(column.name)} repeats {listing(twice)}. List each once."
            )
        rank = {name: k for k, name in enumerate(order) if name != GAP}
        places = sorted(range(len(column.levels)), key=lambda k: rank.get(column.levels[k], len(order)))
        lists: dict[str, Any] = {name: getattr(column, name) for name in ("levels", "counts", "originals")}
        lists = {name: tuple(values[k] for k in places) for name, values in lists.items() if values}
        return replace(column, ordered=True, **lists)

    def with_default_together(self, encoder: Encoder, spreads: Vector) -> tuple["Roles", list[str]]:
        """In a table of numbers alone, those that may share a unit are together. Also return any notice."""
        if self.together is not None or encoder.factors:
            return self, []
        free = {
            number.name: spread
            for number, spread in zip(encoder.numbers, spreads, strict=True)
            if spread > 0 and not number.is_indicator and number.name not in self.keep
        }
        if len(free) < 2:
            return self, []
        middle = np.sort(list(free.values()))[len(free) // 2]
        names = [name for name, spread in free.items() if 1 / SAME_UNIT <= spread / middle <= SAME_UNIT]
        note = "The table has only numbers, so they are taken to share a unit, and may share an effect."
        if apart := sorted(free.keys() - set(names), key=list(free).index):
            note += f" Not so {listing(apart)}, whose spread is of another size."
        note += " If the units differ, give --apart."
        return (replace(self, together=[names]), [note]) if len(names) > 1 else (self, [])


def recoded(coded: Coded, encoder: Encoder) -> Coded:
    """The same rows under an encoder that lists the same levels, perhaps in another order."""
    codes = coded.codes
    for f, (old, new) in enumerate(zip(coded.encoder.factors, encoder.factors, strict=True)):
        if old.levels != new.levels:
            codes = codes.copy(order="F") if codes is coded.codes else codes
            position = {name: k for k, name in enumerate(new.levels)}
            codes[:, f] = np.array([position[name] for name in old.levels])[codes[:, f]]
    return replace(coded, encoder=encoder, codes=codes)
