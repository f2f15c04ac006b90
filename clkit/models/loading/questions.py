"""From a question about a table to its groups, for `clkit fit` and the interface alike."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from clkit.data import (
    BlockStream,
    DataError,
    can_stream,
    example_table,
    list_columns,
    read_coded,
    read_table,
    should_stream,
)
from clkit.data.errors import name_of
from clkit.data.features.bins import BINS
from clkit.models.grouping.fit import Answer, Update, find_groups
from clkit.models.grouping.task import Task, task_of
from clkit.models.large.file_table import streamed
from clkit.models.large.scheduler import UNUSED_WORKERS
from clkit.models.large.table import Table, cores
from clkit.models.loading.guesses import codes_notice, with_family
from clkit.models.loading.naming import Named
from clkit.models.loading.opening import Origin
from clkit.models.tuning.folds import FOLDS


@dataclass(frozen=True)
class Question:
    origin: Origin
    named: Named = field(default_factory=Named)
    family: str | None = None  # None infers it from the target
    folds: int = FOLDS
    bins: int = BINS

    @property
    def name(self) -> str:
        """Of the table, for titles."""
        file = self.origin.file
        if file is None:
            return (self.origin.example or "").strip().lower()
        return "standard input" if str(file) == "-" else name_of(file.absolute())


def ask(
    question: Question,
    *,
    threads: int = 1,
    client: Any = None,
    on_reading: Callable[[float, str], object] = lambda fraction, text: None,
    on_note: Callable[[str], object] = lambda note: None,
    on_warning: Callable[[str], object] = lambda warning: None,
    watch: Callable[[Update], object] | None = None,
) -> Answer:
    """Notes and warnings are told as soon as they are known, most of them before the search begins."""
    task = pose(question, threads, client, on_reading)
    for note in task.notes:
        on_note(note)
    for warning in task.warnings:
        on_warning(warning)
    answer = find_groups(task, compare=True, threads=threads, watch=watch)
    for warning in answer.warnings:
        if warning not in task.warnings:
            on_warning(warning)
    return answer


def pose(
    question: Question,
    threads: int | None = None,
    client: Any = None,
    on_reading: Callable[[float, str], object] = lambda fraction, text: None,
) -> Task:
    """Read and check the table. The task's notes tell every choice that was made for the user.

    Passes over a long table use `threads`, or else every core. A Dask `client`'s workers read a folder.
    """
    origin = question.origin
    if origin.file is not None:
        headings, read = partial(list_columns, origin.file, origin.options), partial(read_coded, origin.file)
    elif origin.example is not None:
        table = example_table(origin.example, origin.k, origin.m, origin.seed)
        headings, read = partial(list, table.column_names), partial(read_table, question.name, table)
    else:
        raise DataError("Name a file, or try --example rents.")
    roles, numeric = question.named.resolved(headings, origin.options)
    options = replace(
        origin.options,
        categorical=(*roles.categorical, *roles.ordinal),
        classes=None if question.family in (None, "binomial") else False,
    )
    threads, is_remote = threads or cores(), False
    if is_streamed := _is_streamed(origin, client):
        assert origin.file is not None
        stream = BlockStream(origin.file, options)
        rows, is_remote = streamed(
            stream, threads, client, lambda done: on_reading(done, "finding the levels")
        )
        how = list(stream.notes)
    else:
        rows = Table.of(coded := read(options), threads=threads)
        how = list(coded.notes)
    rows = replace(rows, tell=lambda done: on_reading(done, "checking the rows"))
    rows, family, why = with_family(rows, question.family)
    task = task_of(rows, family, roles, folds=question.folds, bins=question.bins)
    if is_streamed:
        kept = "only their sums were kept" if task.is_tall else "loaded, since they are few for their levels"
        how.append(f"The rows were streamed{' on the workers' * is_remote}, and {kept}.")
    if client is not None and not is_remote:
        how.append(UNUSED_WORKERS)
    declared = {*numeric, *(name for names in roles.together or () for name in names)}
    notes = [*how, *why, *task.notes, *codes_notice(task.layout, declared)]
    return replace(task, notes=notes)


def _is_streamed(origin: Origin, client: Any) -> bool:
    if origin.file is None or origin.stream is not None:
        return bool(origin.stream)
    return should_stream(origin.file) or (
        client is not None and origin.file.is_dir() and can_stream(origin.file)
    )
