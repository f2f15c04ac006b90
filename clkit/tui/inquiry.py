"""The table as `clkit fit` sees it, and how that passes to and from the pages that solve."""

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from clkit.data import BlockStream, Encoder, ReadOptions, can_stream, example_table, list_columns, read_coded
from clkit.data.columns.levels import GAP
from clkit.models.grouping.task import Task
from clkit.models.loading.questions import pose
from clkit.settings import Data, Inquiry, Table

_EXAMPLE = ("example", "k", "m", "seed")  # all that Solve takes of an example
HELPERS = ("exposure", "weights", "groups")  # columns that Groups uses, but not as features


@dataclass(frozen=True, eq=False)
class Posed:
    """A table that has been read and checked. Every change makes a new one."""

    inquiry: Inquiry
    task: Task
    headings: list[str]  # of all the columns, used or not. A matrix has none.

    @classmethod
    def of(cls, inquiry: Inquiry, on_progress: Callable[[float], object] = lambda fraction: None) -> "Posed":
        task = pose(inquiry.question, on_reading=lambda fraction, _: on_progress(fraction))
        if inquiry.file:
            return cls(inquiry, task, list_columns(inquiry.file, inquiry.read_options))
        return cls(inquiry, task, example_table(str(inquiry.example), inquiry.k, inquiry.m).column_names)

    @property
    def name(self) -> str:
        return self.inquiry.question.name

    @property
    def encoder(self) -> Encoder:
        return self.task.layout.encoder

    @property
    def family(self) -> str:
        return self.task.layout.family.name


def suits_groups(data: Data) -> bool:
    """Whether the table has factors, and nothing is asked of it that only Solve can do."""
    if data.degree or data.standardize or not data.intercept:
        return False
    options = replace(data.read_options, classes=None)
    try:
        return _has_factors(data, options)
    except ValueError:  # the reading that follows will say why
        return False


def _has_factors(table: Table, options: ReadOptions) -> bool:
    if table.file is None:
        from pyarrow import types

        columns = example_table(str(table.example), table.k, 1).schema.types
        return not all(map(types.is_floating, columns))
    if not (headings := set(list_columns(table.file, options))):
        return False
    if not can_stream(table.file):
        return bool(read_coded(table.file, options).encoder.factors)
    # The first block must do, since the whole table may not fit in memory.
    names: Sequence[str] = next((block.feature_names for block in BlockStream(table.file, options)), ())
    return any(name not in headings and not name.endswith(f"={GAP}") for name in names)


def _shared(table: Table) -> dict[str, Any]:
    return {field.name: getattr(table, field.name) for field in dataclasses.fields(Table)}


def _is_same(one: Table, other: Table) -> bool:
    return (one.file, one.example) == (other.file, other.example)


def as_inquiry(data: Data, before: Inquiry) -> Inquiry:
    """The table of Solve, for Groups. If it is the one of `before`, the columns keep their roles."""
    shared, family = _shared(data), None if data.family == Data.family else data.family
    if not _is_same(data, before):
        return Inquiry(**shared, family=family, keep=data.keep)
    if data.example:
        return replace(before, **{name: shared[name] for name in _EXAMPLE})
    helpers = [getattr(before, name) for name in HELPERS]
    shared["drop"] = [name for name in data.drop or () if name not in helpers] or None
    return replace(before, **shared, family=family or before.family)


def as_data(inquiry: Inquiry, family: str | None, before: Data) -> Data:
    """The table of Groups, for Solve, which has no use for an exposure, weights or the folds' labels."""
    shared, base = _shared(inquiry), before if _is_same(inquiry, before) else Data()
    if inquiry.example:
        own = {name: getattr(base, name) for name in ("degree", "intercept", "standardize")}
        return Data(**own, **{name: shared[name] for name in _EXAMPLE})
    helpers = filter(None, (getattr(inquiry, name) for name in HELPERS))
    shared["drop"] = [*(inquiry.drop or ()), *helpers] or None
    return replace(base, **shared, family=family or Data.family, keep=inquiry.keep)
