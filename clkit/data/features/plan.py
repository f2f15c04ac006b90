"""Which column is the target, which are features and of what kind, judged from the first chunk."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches

import pyarrow as pa

from clkit.data.cells.meaning import MISSING_LEVEL, fold
from clkit.data.cells.source import Chunk
from clkit.data.columns.kinds import doubt_about_numbers, is_row_number, kind_of
from clkit.data.dataset import ReadOptions
from clkit.data.errors import DataError, listing, quote
from clkit.data.features.encoder import KINDS, Schema

_ROW_NAMES = re.compile(r"unnamed: ?0(\.\d+)?|row[._ ]?names?|\.\.\.1", re.IGNORECASE)
_REASONS = {
    "dropped": "as --drop asks",
    "unnamed": "row names, or no heading",
    "empty": "no values",
    "date": "dates or times (convert them to numbers to use them)",
    "identifier": "labels that hardly ever repeat, like an ID (--categorical keeps them)",
    "other": "neither numbers nor text",
}


@dataclass
class Field:
    """A column in use, with what has been seen in it so far."""

    index: int
    name: str
    kind: str
    levels: set[str] = field(default_factory=set)
    signs: set[str] = field(default_factory=set)
    missing: frozenset[str] = MISSING_LEVEL
    is_guess: bool = False  # A category by its look, which later rows can contradict.


@dataclass
class Plan:
    target: Field | None
    features: list[Field]
    empty: list[Field] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def display_names(names: Sequence[str]) -> list[str]:
    return [name or f"column {j + 1}" for j, name in enumerate(names)]


def find_column(names: Sequence[str], wanted: str, flag: str) -> int:
    """A column by its exact name, else its name in any letter case, else its number from 1."""
    found = [j for j, name in enumerate(names) if name == wanted]
    found = found or [j for j, name in enumerate(names) if fold(name) == fold(wanted)]
    if len(found) > 1:
        raise DataError(
            f"{flag} {quote(wanted)} fits columns {found[0] + 1} and {found[1] + 1}. Give the number instead."
        )
    if found:
        return found[0]
    if re.fullmatch(r"[0-9]{1,12}", wanted.strip()) and 1 <= int(wanted) <= len(names):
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


def plan_fit(headings: list[str], chunk: Chunk, options: ReadOptions) -> Plan:
    names = display_names(headings)
    dropped = find_columns(names, options.drop, "--drop")
    forced = find_columns(names, options.categorical, "--categorical") - dropped
    unnamed = {j for j, name in enumerate(headings) if not name or _ROW_NAMES.fullmatch(name)} - forced
    usable = [j for j in range(len(names)) if j not in dropped and j not in unnamed]
    if options.target is not None:
        target, why = find_column(names, options.target, "--target"), ""
    elif not usable:
        raise DataError("no column is left to be the target. Give --target, or --drop fewer columns.")
    else:
        plain = [j for word in ("target", "y") for j in usable if fold(names[j]) == word]
        target = plain[0] if plain else usable[-1]
        why = f" ({'by its name' if plain else 'the last column'}; choose another with --target)"
    if target in dropped | forced:
        flag = "--drop" if target in dropped else "--categorical"
        raise DataError(
            f"{quote(names[target])} is the target, so {flag} cannot apply. Choose another --target."
        )
    _refuse_duplicates(names, sorted({target, *usable}))
    if len(names) == 1:
        raise DataError(
            f"there is only one column, {quote(names[0])}. If there should be more, give --delimiter."
        )
    kind = kind_of(chunk.columns[target])
    if kind not in ("number", "boolean"):
        what = {"empty": "no values", "date": "dates"}.get(kind, "text")
        raise DataError(
            f"the target {quote(names[target])} holds {what} (from {chunk.place(0)} on), but must "
            "hold numbers. "
            f"Choose another with --target, from {listing(names, 12)}."
        )

    plan = Plan(Field(target, names[target], kind), [], notes=[f"The target is {quote(names[target])}{why}."])
    left_out = defaultdict(list)
    for j, (name, column) in enumerate(zip(names, chunk.columns, strict=True)):
        if j == target:
            continue
        kind = "dropped" if j in dropped else "unnamed" if j in unnamed else kind_of(column)
        if j in forced and kind not in ("empty", "other"):
            # Among words, "NA" may be Namibia or North America. Among number codes it is a gap.
            missing = MISSING_LEVEL - {"na"} if kind in ("category", "identifier") else MISSING_LEVEL
            plan.features.append(Field(j, name, "category", missing=missing))
            continue
        if kind == "number" and is_row_number(name, column):
            kind = "identifier"
        elif kind == "number" and (doubt := doubt_about_numbers(name, column)):
            plan.notes.append(doubt)
        if kind in KINDS:
            plan.features.append(Field(j, name, kind, is_guess=not pa.types.is_dictionary(column.type)))
        else:
            left_out[kind].append(name)
        if kind == "empty":
            plan.empty.append(Field(j, name, kind))
    plan.notes += [f"Left out {listing(names, 1000)}: {_REASONS[kind]}." for kind, names in left_out.items()]
    if not plan.features:
        raise DataError(" ".join(["no column is left as a feature.", *plan.notes]))
    return plan


def plan_predict(headings: list[str], schema: Schema, options: ReadOptions) -> Plan:
    names = display_names(headings)
    dropped = find_columns(names, options.drop, "--drop")
    exact, folded = defaultdict(list), defaultdict(list)
    columns = [(c.name, c.kind, c.levels) for c in schema.columns] or [
        (name, "number", ()) for name in schema.feature_names[: len(names) + 1000]
    ]
    known = {schema.target, *(name for name, _, _ in columns)}
    for j, name in enumerate(names):
        if j not in dropped:
            exact[name].append(j)
            if name not in known:
                folded[fold(name)].append(j)

    def locate(name: str) -> int | None:
        found = exact.get(name) or folded.get(fold(name))
        if found and len(found) > 1:
            _refuse_duplicates([name] * len(names), found)
        return found[0] if found else None

    features, absent = [], []
    for name, kind, levels in columns:
        if (index := locate(name)) is None:
            absent.append(name)
        else:
            missing = MISSING_LEVEL - {level.lower() for level in levels}
            features.append(Field(index, name, kind, set(levels), missing=missing))
    if absent:
        raise DataError(
            f"the model needs {listing(absent)}, but the columns are {listing(names, 12)}. "
            "Add what is missing, or check --header and --delimiter."
        )
    target = (
        locate(schema.target) if options.target is None else find_column(names, options.target, "--target")
    )
    return Plan(None if target is None else Field(target, names[target], "boolean"), features)


def _refuse_duplicates(names: Sequence[str], used: Sequence[int]) -> None:
    seen: dict[str, int] = {}
    for j in used:
        if seen.setdefault(names[j], j) != j:
            raise DataError(
                f"columns {seen[names[j]] + 1} and {j + 1} are both called {quote(names[j])}. "
                f"Rename one, leave one out with --drop {j + 1}, or give --no-header if that row is data."
            )
