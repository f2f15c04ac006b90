"""What the marks beside a column's numbers are: one unit, flags that say nothing of size, or a clash."""

import re
from collections.abc import Collection

from clkit.data.cells.meaning import CURRENCIES, FLAG, is_missing

HOURS = "h:mm:ss"  # The mark of a duration.
_SURE_FLAGS = (" b", " e", " p")  # The others, like s and d, can be units.


def units_among(marks: Collection[str]) -> list[str]:
    """The different units. The mark "" stands for plain numbers.

    >>> units_among(["year", "years"]), units_among(["", " p", " s"]), units_among([" s", " d"])
    (['year'], [], ['d', 's'])
    """
    has_flags = any(mark in marks for mark in ("", *_SURE_FLAGS))
    units: dict[str, str] = {}
    for mark in sorted(marks):
        if mark and not (has_flags and FLAG.fullmatch(mark)):
            units.setdefault(_singular(mark.strip()), mark.strip())
    return sorted(units.values())


def clash(marks: Collection[str]) -> bool:
    """Whether the numbers may be on different scales. Only a currency is often left off some cells."""
    units = units_among(marks)
    return len(units) > 1 or (bool(units) and "" in marks and units[0] not in CURRENCIES)


def is_bare_unit(text: str, marks: Collection[str]) -> bool:
    """Whether a cell has the column's unit but no number, as "bhp" and "null bhp" do."""
    return any(
        text.endswith(unit) and is_missing(text.removesuffix(unit).strip()) for unit in units_among(marks)
    )


def same_unit(one: str, other: str) -> bool:
    return _singular(one) == _singular(other)


def _singular(unit: str) -> str:
    if len(unit) > 3 or not re.match(r"[mMpP].|.[bB]|.$", unit):  # Case tells mW from MW, and kb from kB.
        unit = unit.lower()
    unit = {HOURS: "h", "hours": "h", "hour": "h"}.get(unit, unit).rstrip(".")
    return unit.removesuffix("s") if len(unit) > 2 else unit
