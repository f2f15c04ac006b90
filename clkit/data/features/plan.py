"""Which column is the target, which are features and of what kind, judged from the first chunk."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

import pyarrow as pa

from clkit.data.cells.meaning import any_number, clean, fold
from clkit.data.cells.source import Chunk, Source
from clkit.data.columns.kinds import doubt_about_numbers, is_row_number, kind_of, kind_of_text, na_is_a_level
from clkit.data.columns.names import display_names, find_column, find_columns, refuse_duplicates
from clkit.data.columns.values import distinct
from clkit.data.errors import DataError, listing, quote, raise_all
from clkit.data.features.encoder import KINDS, Column, Encoder
from clkit.data.features.fields import Field
from clkit.data.options import ReadOptions

_ROW_NAMES = re.compile(r"unnamed: ?0(\.\d+)?|row[._ ]?names?|\.\.\.1", re.IGNORECASE)
_REASONS = {
    "dropped": "as --drop asks",
    "unnamed": "row names, or no heading",
    "empty": "no values",
    "date": "dates or times (convert them to numbers to use them)",
    "counter": "row numbers or IDs (--numeric keeps them)",
    "identifier": "labels that are mostly unique, like names or IDs (--categorical keeps them)",
    "other": "neither numbers nor text",
}
_SIDES = {"weights": "number", "exposure": "number", "groups": "category"}


@dataclass
class Plan:
    target: Field | None = None
    features: list[Field] = field(default_factory=list)
    sides: dict[str, Field] = field(default_factory=dict)
    empty: list[Field] = field(default_factory=list)  # Left out, unless later rows have values.
    left_out: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)

    @property
    def fields(self) -> list[Field]:
        return [*self.features, *self.sides.values(), *([self.target] if self.target else [])]

    @contextmanager
    def trying(self) -> Iterator[None]:
        """Note a problem and go on, so that one run finds them all."""
        try:
            yield
        except DataError as error:
            self.problems.append(str(error))


def plan_fit(source: Source, chunk: Chunk, options: ReadOptions) -> Plan:
    plan, names = Plan(), display_names(source.names)
    roles = _roles(plan, names, options)
    codes = _missing_codes(names, options.missing_values)
    unnamed = {j for j, name in enumerate(source.names) if not name or _ROW_NAMES.fullmatch(name)} - set(
        roles
    )
    if len(names) == 1:
        raise DataError(
            f"there is only one column, {quote(names[0])}. If there should be more, give --delimiter."
        )
    fields = [Field(j, name, "", codes(j)) for j, name in enumerate(names)]
    usable = [j for j in range(len(names)) if roles.get(j) != "drop" and j not in unnamed]
    target = next((j for j, role in roles.items() if role == "target"), None)
    why = ""
    if target is None:
        free = [j for j in usable if roles.get(j) not in _SIDES and j not in source.partitions]
        target, why = _default_target([fields[j] for j in free], chunk, roles)
    plan.notes.append(f"The target is {quote(names[target])}{why}.")
    is_meant = target in roles or fold(names[target]) in ("target", "y")
    if is_meant and target in chunk.codes and _wants_codes(chunk.codes[target], options.classes):
        fields[target].kind = "number"
        plan.notes.append(f"Took the numbers behind the labels of {quote(names[target])}.")
    with plan.trying():
        refuse_duplicates(names, usable)
    with plan.trying():
        plan.target = _target(fields[target], chunk, options.classes, names)

    left_out = defaultdict(list)
    for found in fields:
        j, role = found.index, roles.get(found.index)
        if j == target:
            continue
        if role in _SIDES:
            found.kind, found.is_feature, plan.sides[role] = _SIDES[role], False, found
            continue
        if role == "drop" or j in unnamed:
            found.kind = "dropped" if role else "unnamed"
        else:
            _judge(found, chunk, role, source.typed and j not in source.partitions)
        if found.kind in KINDS:
            plan.features.append(found)
        else:
            left_out[found.kind].append(found)
    # With nothing else, a count is what y is plotted against.
    if not plan.features and left_out.get("counter"):
        plan.features = left_out.pop("counter")
        for found in plan.features:
            found.kind = "number"
        plan.notes.append(f"Kept {listing([f.name for f in plan.features])}, which may just number the rows.")
    for kind, group in left_out.items():
        plan.left_out += [found.name for found in group]
        plan.notes.append(f"Left out {listing([found.name for found in group], 30)}: {_REASONS[kind]}.")
    plan.empty = left_out["empty"]
    if not plan.features:
        raise_all([*plan.problems, " ".join(["no column is left as a feature.", *plan.notes])])
    return plan


def _roles(plan: Plan, names: list[str], options: ReadOptions) -> dict[int, str]:
    """The flag that names each column. --drop overrides a kind, and any other two are an error."""
    roles: dict[int, str] = {}
    for role in ("target", *_SIDES, "drop", "categorical", "numeric"):
        given = getattr(options, role)
        for entry in [given] if isinstance(given, str) else given or ():
            with plan.trying():
                flag = f"--{role}"
                found = (
                    {find_column(names, entry, flag)}
                    if entry is given
                    else find_columns(names, [entry], flag)
                )
                for j in sorted(found):
                    if (first := roles.setdefault(j, role)) not in (role, "drop"):
                        raise DataError(_two_roles(names[j], first, role))
    raise_all(plan.problems)
    return roles


def _two_roles(name: str, first: str, second: str) -> str:
    if first == "target":
        return f"{quote(name)} is the target, so --{second} cannot apply. Choose another --target."
    return f"{quote(name)} is named in both --{first} and --{second}. Give it one role."


def _missing_codes(names: Sequence[str], entries: Iterable[str]) -> Callable[[int], frozenset[str]]:
    """Each column's codes for a gap. An entry is COLUMN=CODE if it starts with a column's name, else CODE."""
    codes = defaultdict(set)
    for entry in entries:
        name, equals, code = entry.rpartition("=")
        own = [j for j, other in enumerate(names) if fold(other) == fold(name)] if equals else []
        for j in own or [-1]:
            codes[j].update(_split_codes(clean(code if own else entry)))
    return lambda j: frozenset(codes[-1] | codes[j])


def _split_codes(entry: str) -> list[str]:
    """-999,-998 is two codes, but -99,9 is one."""
    parts = list(map(clean, entry.split(",")))
    return parts if any_number(entry) is None and None not in map(any_number, parts) else [entry]


def _default_target(free: list[Field], chunk: Chunk, roles: dict[int, str]) -> tuple[int, str]:
    if not free:
        raise DataError("no column is left to be the target. Give --target, or --drop fewer columns.")
    plain = [found for word in ("target", "y") for found in free if fold(found.name) == word]
    target, why = (plain[0], "by its name") if plain else (free[-1], "the last column")
    if not plain and len(free) > 2:
        cells = target.cells(chunk)
        if kind_of(cells) == "number" and is_row_number(target.name, cells):
            target, why = free[-2], "the last column before the row numbers"
        elif (filled := _last_filled(free, chunk)) is not target:
            target, why = filled, "the last column with values"
    if roles.get(target.index) == "categorical":
        raise DataError(
            f"{quote(target.name)} is the target, so it cannot be a factor. Choose another --target."
        )
    return target.index, f" ({why}; choose another with --target)"


def _last_filled(free: list[Field], chunk: Chunk) -> Field:
    """A table of years often ends with some that have no figures yet."""
    for found in reversed(free):
        if any_number(found.name) is None:
            break
        if kind_of(found.cells(chunk)) != "empty":
            return found
    return free[-1]


def _wants_codes(codes: pa.ChunkedArray, classes: bool | None) -> bool:
    """Whether a target with value labels is a score, such as 1 to 5, rather than two classes."""
    return classes is False or (classes is None and len(codes.drop_null().unique()) > 2)


def _target(target: Field, chunk: Chunk, classes: bool | None, names: list[str]) -> Field:
    kind = kind_of(cells := target.cells(chunk))
    if kind == "category" and pa.types.is_dictionary(cells.type) and kind_of_text(cells) == "number":
        kind = "number"  # Declared as levels, like ARFF's {0,1}, but all of them numbers.
    is_words = kind in ("category", "identifier")
    if (classes and kind == "number") or (classes is not False and (is_words or kind == "boolean")):
        kind = "category"
    elif kind not in ("number", "boolean"):
        what = {"empty": "no values", "date": "dates"}.get(kind, "text")
        is_two = is_words and len(set(distinct(cells)[0]) - {""}) == 2
        raise DataError(
            f"the target {quote(target.name)} holds {what} (from {chunk.place(0)} on), "
            "but must hold numbers. "
            + "For its two classes, use `clkit fit` or --family binomial. " * is_two
            + f"Choose another with --target, from {listing(names, 12)}."
        )
    target.kind, target.is_feature = kind, False
    return target


def _judge(found: Field, chunk: Chunk, role: str | None, typed: bool) -> None:
    """Settle the kind of a column that may be a feature."""
    kind = kind_of(cells := found.cells(chunk), typed)
    is_words, is_declared = kind in ("category", "identifier"), pa.types.is_dictionary(cells.type)
    if role == "numeric":
        kind = "boolean" if kind == "boolean" else "number"
    elif role == "categorical" and kind != "other":
        kind = "category"
    elif kind == "number" and is_row_number(found.name, cells):
        kind = "counter"
    elif kind == "number":
        found.doubt = doubt_about_numbers(found.name, cells)
    found.kind, found.is_guess = kind, role is None and not typed and not is_declared
    # Among words, "NA" may be Namibia or North America. Among number codes it is a gap.
    found.keeps_na = kind == "category" and is_words and (not found.is_guess or na_is_a_level(cells))


def plan_predict(headings: list[str], model: Encoder, options: ReadOptions) -> Plan:
    """The model's columns must be named. Its exposure and its target are used if the table has them."""
    plan, names = Plan(), display_names(headings)
    dropped = find_columns(names, options.drop, "--drop")
    codes = _missing_codes(names, (*model.missing_values, *options.missing_values))
    known = {model.target, model.exposure, *(column.name for column in model.columns)}
    exact, folded = defaultdict(list), defaultdict(list)
    for j, name in enumerate(names):
        if j not in dropped:
            exact[name].append(j)
            if name not in known:
                folded[fold(name)].append(j)

    def locate(column: Column) -> Field | None:
        found = exact.get(column.name) or folded.get(fold(column.name))
        if not found:
            return None
        if len(found) > 1:
            with plan.trying():
                refuse_duplicates([column.name] * len(names), found)
        return Field(
            found[0], column.name, "number" if column.edges else column.kind, codes(found[0]), column
        )

    def chosen(role: str, default: str | None) -> str | None:
        given = getattr(options, role)
        return default if given is None else names[find_column(names, given, f"--{role}")]

    located = list(map(locate, model.columns))
    absent = [column.name for column, found in zip(model.columns, located, strict=True) if not found]
    if exposure := chosen("exposure", model.exposure):
        if found := locate(Column(exposure)):
            plan.sides["exposure"] = found
        elif options.strict:
            absent.append(exposure)
    if absent:
        plan.problems.append(
            f"the model needs {listing(absent, 100)}, but the columns are {listing(names, 12)}. "
            "Add what is missing, or check --header and --delimiter."
        )
    plan.features = [found for found in located if found]
    if not plan.features:  # Otherwise their cells are searched for more problems first.
        raise_all(plan.problems)
    target = chosen("target", None) or model.target
    plan.target = locate(Column(target, "category" if model.classes else "boolean", model.classes))
    return plan
