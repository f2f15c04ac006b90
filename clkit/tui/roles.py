"""The roles that a column can be given on the Groups screen, as changes to the options of `clkit fit`."""

import csv
import io
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from clkit.data import Column, ReadOptions
from clkit.data.cells.meaning import any_number
from clkit.data.columns.levels import GAP
from clkit.models.loading.naming import Named
from clkit.settings import Inquiry
from clkit.tui.inquiry import HELPERS, Posed

# Each role's option, and what it means.
ROLES = {
    "nominal": ("categorical", "levels in no order: any of them may fuse"),
    "ordinal": ("ordinal", "levels in an order: only neighbours fuse"),
    "number": ("numeric", "a quantity, with one effect for each unit"),
    "binned": ("bin", "a number cut into bands, whose neighbours fuse"),
    "kept": ("keep", "never merged, shrunk or dropped"),
    "left out": ("drop", "no part of the model"),
    "exposure": ("exposure", "the time or size that each count was observed over"),
    "weights": ("weights", "how much each row counts"),
    "fold labels": ("groups", "rows with one label stay in one fold"),
    "target": ("target", "the column to predict"),
}
_LISTS = ("categorical", "ordinal", "numeric", "bin", "keep", "drop", "together")


def _column(posed: Posed, name: str) -> Column | None:
    return next((column for column in posed.encoder.columns if column.name == name), None)


def _named(posed: Posed, entry: str, option: str = "keep") -> list[str]:
    """The exact names in one entry, which may give them by number, in any case, or several at once."""
    named = Named(ordinal=[entry]) if option == "ordinal" else Named(keep=[entry])
    roles, _ = named.resolved(lambda: posed.headings, ReadOptions())
    return [*roles.ordinal, *roles.keep]


def role_of(posed: Posed, name: str) -> str:
    layout, column = posed.task.layout, _column(posed, name)
    if column is None:
        for role, (option, _) in ROLES.items():
            if (
                option in HELPERS
                and (entry := getattr(posed.inquiry, option))
                and name in _named(posed, entry)
            ):
                return role
        return "target" if name == posed.encoder.target else "left out"
    if name in layout.roles.keep:
        return "kept"
    if name in layout.roles.bin:
        return "binned"
    return "number" if not column.levels else "ordinal" if column.ordered else "nominal"


def words_of(posed: Posed, name: str) -> list[str]:
    """The column's levels, if they are words: an order of those has to be given."""
    column = _column(posed, name)
    levels = [level for level in column.levels if level != GAP] if column and not column.edges else []
    return levels if any(any_number(level) is None for level in levels) else []


def with_role(posed: Posed, name: str, role: str, order: Sequence[str] = ()) -> Inquiry:
    """The column loses every other role. `order` lists an ordinal's levels, if they are words."""
    inquiry, option = posed.inquiry, ROLES[role][0]
    values: dict[str, Any] = {each: _without(posed, each, name) for each in _LISTS}
    for single in (*HELPERS, "target"):
        if (entry := getattr(inquiry, single)) and name in _named(posed, entry):
            values[single] = None
    if option in _LISTS:
        csv.writer(line := io.StringIO(), lineterminator="").writerow(order)
        values[option].append(f"{name}={line.getvalue()}" if order else name)
    else:
        values[option] = name
    column = _column(posed, name)
    if role == "kept" and column and column.levels and not column.edges:
        values["categorical"].append(name)  # or codes would go back to being a number
    if role != "target" and inquiry.target is None and posed.headings:
        values["target"] = posed.encoder.target  # a guess could change with the columns
    if role in ("target", "exposure"):
        values["family"] = None
    values = {each: value or None for each, value in values.items()}
    return replace(inquiry, **values)


def _without(posed: Posed, option: str, name: str) -> list[str]:
    entries = []
    for entry in getattr(posed.inquiry, option) or ():
        names = _named(posed, entry, option)
        others = [other for other in names if other != name]
        if others == names:
            entries.append(entry)
        elif option != "together":
            entries += others
        elif len(others) > 1:
            entries.append(",".join(others))
    return entries
