"""From a table to what the search needs: checked rows, their layout, and the folds."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from clkit._typing import Indices, Vector
from clkit.data import Coded, DataError
from clkit.data.errors import counted, quote
from clkit.data.features.bins import BINS
from clkit.models.grouping.families import FAMILIES, Family
from clkit.models.grouping.intake import arranged, checked_family, surveyed, tally_warning, usable
from clkit.models.grouping.layout import Layout
from clkit.models.grouping.leaks import leaks
from clkit.models.grouping.limits import Size, refuse_kept_names, refuse_many_levels
from clkit.models.grouping.roles import Roles
from clkit.models.grouping.sample import Split
from clkit.models.grouping.samples import NO_SPLIT, Samples
from clkit.models.grouping.survey import Survey
from clkit.models.grouping.tall.dealing import Dealing, Labels
from clkit.models.grouping.tall.samples import Summaries
from clkit.models.large.table import Table, cores
from clkit.models.tuning.copies import find_copies
from clkit.models.tuning.folds import FOLDS, common_parts, default_splits

FEW_ROWS, REPEATS = 250, 3  # with fewer rows one set of folds is too noisy a guide, and more are cheap
MOST_PARTS = 256  # the user's splits may cut a tall table into so many sets of rows, each with its sums

RowSplits = Sequence[tuple[Indices, Indices]]
Tell = Callable[[str], object]


@dataclass(frozen=True, eq=False)
class Task:
    layout: Layout
    samples: Callable[[Tell], Samples]  # long work for a tall table, which tells of each pass
    is_tall: bool  # whether sums stand in for the rows
    notes: list[str]  # choices that were made for the user
    warnings: list[str]  # reasons to doubt the answer


def task_of(
    rows: Coded | Table,
    family_name: str,
    roles: Roles,
    *,
    offset: Vector | None = None,
    folds: int | RowSplits = FOLDS,
    bins: int = BINS,
) -> Task:
    """`offset` stands in for the logarithm of the exposure. `folds` may list training and test rows."""
    table = rows if isinstance(rows, Table) else Table.of(rows, offset, cores())
    roles, family = roles.resolved(table.encoder), FAMILIES[family_name]
    refuse_many_levels(table.encoder, roles)
    table = arranged(table, family, roles, bins)
    if not (size := Size.of(table.encoder, table.n_rows)).is_tall:
        size.require_for_rows(folds if isinstance(folds, int) else len(folds))
        table = table.loaded()
    survey, notes = surveyed(table, family, size.is_tall)
    refuse_kept_names(table.encoder, roles, survey)
    family = checked_family(family, survey, table.encoder.target, roles)
    roles, more = roles.with_default_together(table.encoder, survey.spreads)
    size = replace(size, rows=survey.n_rows)
    plan = _from_sums(table, size, family, roles, survey, folds) if size.is_tall else None
    layout, samples = plan or _from_rows(table, size, family, roles, survey, folds)
    warnings = leaks(table.encoder, survey.clues, survey.level_rows)
    if family.name == "binomial" and survey.is_binary and not size.is_tall:
        warnings += tally_warning(table.collect().coded, roles)
    return Task(layout, samples, plan is not None, notes + more, warnings)


Plan = tuple[Layout, Callable[[Tell], Samples]]


def _from_sums(
    table: Table, size: Size, family: Family, roles: Roles, survey: Survey, folds: int | RowSplits
) -> Plan | None:
    """None if the user's splits cannot be made from a few parts."""
    if not isinstance(folds, int):
        if (found := common_parts(table.n_rows, folds, MOST_PARTS)) is None:
            return None
        dealing = Dealing.as_listed(*found)
    elif survey.has_groups:
        if (labels := Labels.of(table)).names is not None:
            _require_groups(len(labels.names), folds, roles)
        dealing = Dealing.by_group(labels, folds)
    else:
        _require_rows(survey.n_rows, folds, table.encoder.target, roles)
        dealing = Dealing.by_row(folds) if survey.distinct == survey.n_rows else Dealing.by_copy(folds)
    size.require_for_sums(dealing.parts, len(dealing.splits))
    layout = Layout(table.encoder, roles, family, survey)
    return layout, partial(Summaries, table, layout, dealing)


def _from_rows(
    table: Table, size: Size, family: Family, roles: Roles, survey: Survey, folds: int | RowSplits
) -> Plan:
    size.require_for_rows(folds if isinstance(folds, int) else len(folds))
    piece, places = usable(table.collect())
    coded = piece.coded
    assert coded.y is not None
    copies = find_copies(coded.numbers, coded.y, coded.codes)
    distinct = len(coded) if copies is None else int(copies.max()) + 1
    if isinstance(folds, int):
        splits = _default_splits(coded, family, folds, copies, distinct, roles)
    else:
        splits = _among(places, table.n_rows, folds)
    layout = Layout(table.encoder, roles, family, replace(survey, distinct=distinct))
    rows = layout.rows(coded, piece.offset)
    samples = Samples(rows, [Split(rows.take(train), rows.take(test)) for train, test in splits])
    return layout, lambda tell: samples


def _require_rows(m: int, folds: int, target: str, roles: Roles) -> None:
    if m < folds:
        raise DataError(
            f"The target {quote(target)} has {counted(m, 'row')} to fit (n_samples={m}), "
            f"which is too few for {folds} folds. Give more rows, or lower {roles.spell('folds')}."
        )


def _require_groups(count: int, folds: int, roles: Roles) -> None:
    if count < folds:
        raise DataError(
            f"{roles.spell('groups')} has {counted(count, 'label')}, which is too few for {folds} folds. "
            f"Name a column with more, or lower {roles.spell('folds')}."
        )


def _default_splits(
    coded: Coded, family: Family, folds: int, copies: Indices | None, distinct: int, roles: Roles
) -> RowSplits:
    assert coded.y is not None
    _require_rows(m := len(coded), folds, coded.encoder.target, roles)
    if coded.groups is not None:
        _require_groups(len(np.unique(coded.groups)), folds, roles)
    classes = None if family.is_linear else coded.y > 0
    repeats = REPEATS if 4 * folds < distinct < FEW_ROWS and coded.groups is None else 1
    return default_splits(m, folds, copies=copies, groups=coded.groups, classes=classes, repeats=repeats)


def _among(used: Indices, m: int, splits: RowSplits) -> RowSplits:
    """The user's splits of m rows, without those that were left out."""
    places = np.full(m, -1)
    places[used] = np.arange(len(used))
    kept = [(places[train][places[train] >= 0], places[test][places[test] >= 0]) for train, test in splits]
    if not (kept := [(train, test) for train, test in kept if len(train) and len(test)]):
        raise DataError(NO_SPLIT)
    return kept
