"""From a question about a table to its groups, for `clkit fit` and the interface alike."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

from clkit.data import DataError, example_table, list_columns, read_coded, read_table
from clkit.data.errors import name_of
from clkit.data.features.bins import BINS
from clkit.models.grouping.fit import Answer, Update, find_groups
from clkit.models.grouping.task import Task, task_of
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
    on_note: Callable[[str], object] = lambda note: None,
    on_warning: Callable[[str], object] = lambda warning: None,
    watch: Callable[[Update], object] | None = None,
) -> Answer:
    """Notes and warnings are told as soon as they are known, most of them before the search begins."""
    task = pose(question)
    for note in task.notes:
        on_note(note)
    for warning in task.warnings:
        on_warning(warning)
    answer = find_groups(task, compare=True, threads=threads, watch=watch)
    for warning in answer.warnings:
        if warning not in task.warnings:
            on_warning(warning)
    return answer


def pose(question: Question) -> Task:
    """Read and check the table. The task's notes tell every choice that was made for the user."""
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
    coded = read(options)
    coded, family, why = with_family(coded, question.family)
    task = task_of(coded, family, roles, folds=question.folds, bins=question.bins)
    declared = {*numeric, *(name for names in roles.together or () for name in names)}
    notes = [*coded.notes, *why, *task.notes, *codes_notice(task.layout, declared)]
    return replace(task, notes=notes)
