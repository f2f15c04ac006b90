"""Find the columns that a user names."""

import re
from collections.abc import Iterable, Sequence
from difflib import get_close_matches

from clkit.data.cells.meaning import fold
from clkit.data.errors import DataError, listing, quote


def display_names(names: Sequence[str]) -> list[str]:
    return [name or f"column {j + 1}" for j, name in enumerate(names)]


def find_column(names: Sequence[str], wanted: str, flag: str, by_number: bool = True) -> int:
    """A column by its exact name, else its name in any letter case, else its number from 1."""
    found = [j for j, name in enumerate(names) if name == wanted]
    found = found or [j for j, name in enumerate(names) if fold(name) == fold(wanted)]
    if len(found) > 1:
        raise DataError(
            f"{flag} {quote(wanted)} fits columns {found[0] + 1} and {found[1] + 1}. Give the number instead."
        )
    if found:
        return found[0]
    if by_number and re.fullmatch(r"[0-9]{1,12}", wanted.strip()) and 1 <= int(wanted) <= len(names):
        return int(wanted) - 1
    close = get_close_matches(wanted, names[:5000], 1)
    hint = f"Did you mean {quote(close[0])}? " if close else ""
    raise DataError(f"{flag} {quote(wanted)} is not a column. {hint}The columns are {listing(names, 12)}.")


def find_columns(names: Sequence[str], wanted: Iterable[str], flag: str) -> set[int]:
    """Each entry is one column, or several with commas between them."""
    found = set()
    for entry in wanted:
        is_list = "," in entry and fold(entry) not in map(fold, names)
        found |= {find_column(names, part, flag) for part in (entry.split(",") if is_list else [entry])}
    return found


def refuse_duplicates(names: Sequence[str], used: Sequence[int]) -> None:
    seen: dict[str, int] = {}
    for j in used:
        if seen.setdefault(names[j], j) != j:
            raise DataError(
                f"columns {seen[names[j]] + 1} and {j + 1} are both called {quote(names[j])}. "
                f"Rename one, leave one out with --drop {j + 1}, or give --no-header if that row is data."
            )
