"""From the words that follow --ordinal, --keep and their like, to the columns that they mean."""

import csv
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from clkit.data import DataError, ReadOptions
from clkit.data.cells.meaning import fold, level
from clkit.data.columns.names import find_columns
from clkit.data.errors import quote
from clkit.models.grouping.roles import Roles, as_flag


@dataclass(frozen=True)
class Named:
    """As the user typed them. An entry is a column's name or number, or several with commas between."""

    ordinal: Sequence[str] = ()  # or else COLUMN=first,second,...
    bin: Sequence[str] = ()
    keep: Sequence[str] = ()
    together: Sequence[str] | None = None  # an entry for each set. None leaves it to the table.

    def resolved(self, headings: Callable[[], list[str]], options: ReadOptions) -> tuple[Roles, list[str]]:
        """The roles, and the columns that were declared to be numbers. `headings` is called if needed."""
        is_needed = any((*vars(self).values(), options.categorical, options.numeric))
        names = headings() if is_needed else []
        taken = {
            name: role
            for role in ("drop", "groups", "exposure", "weights", "target")
            if (given := getattr(options, role))
            for name in _find(names, [given] if isinstance(given, str) else given, role)
        }

        def find(entries: Sequence[str], role: str) -> list[str]:
            found = _find(names, entries, role)
            if both := [name for name in found if name in taken]:
                raise DataError(
                    f"Column {quote(both[0])} is named in both --{taken[both[0]]} and --{role}. "
                    "Give it one role."
                )
            return found

        orders = [_with_order(entry, names) for entry in self.ordinal]
        categorical = _find(names, options.categorical, "categorical")
        roles = Roles(
            [name for name in categorical if taken.get(name) != "drop"],  # as in the other commands
            {name: order for entry, order in orders for name in find([entry], "ordinal")},
            find(self.bin, "bin"),
            find(self.keep, "keep"),
            None if self.together is None else [find([entry], "together") for entry in self.together],
            partial(_spelled, groups=[name for name, role in taken.items() if role == "groups"]),
        )
        numeric = _find(names, options.numeric, "numeric")
        if both := [name for name in roles.ordinal if name in numeric]:
            raise DataError(
                f"Column {quote(both[0])} is named in both --numeric and --ordinal. Give it one role."
            )
        return roles, numeric


def _spelled(role: str, groups: list[str]) -> str:
    """A role in an error. The encoder does not know the column of --groups, so its name goes here."""
    return f"{as_flag(role)} {quote(groups[0])}" if role == "groups" and groups else as_flag(role)


def _find(names: list[str], entries: Sequence[str], role: str) -> list[str]:
    if not names:  # A matrix has no headings, and calls its columns x1, x2 and so on.
        parts = [part.strip() for entry in entries for part in entry.split(",")]
        return [f"x{part}" if part.isdigit() else part for part in parts]
    return [names[j] for j in sorted(find_columns(names, entries, f"--{role}"))]


def _with_order(entry: str, names: list[str]) -> tuple[str, list[str]]:
    """The column and its levels. Both may hold an equals sign, and a level in quotes may hold a comma.

    >>> _with_order('size=S, M,"L, tall"', ["size"]), _with_order("a=b=x<=1,x>1", ["a=b"])
    (('size', ['S', 'M', 'L, tall']), ('a=b', ['x<=1', 'x>1']))
    """
    known, cuts = set(map(fold, names)), [k for k, letter in enumerate(entry) if letter == "="]
    if fold(entry) in known or not cuts:
        return entry, []
    cut = next((k for k in cuts if fold(entry[:k]) in known), cuts[0])
    cells = next(csv.reader([" ".join(entry[cut + 1 :].splitlines())], skipinitialspace=True), [])
    order = [level(cell) for cell in cells if cell.strip()]
    if twice := [name for k, name in enumerate(order) if name in order[:k]]:
        raise DataError(
            f"--ordinal {quote(entry[:cut])} lists {quote(twice[0])} twice. List each level once."
        )
    return entry[:cut], order
