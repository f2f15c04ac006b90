"""From a table's rows to what the search needs: checked rows, their layout, and the folds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from clkit._typing import Indices, Vector
from clkit.data import Coded, DataError, binned
from clkit.data.errors import counted, quote
from clkit.data.features.bins import BINS
from clkit.models.grouping.families import FAMILIES, Family
from clkit.models.grouping.layout import Layout
from clkit.models.grouping.leaks import leaks
from clkit.models.grouping.roles import Roles, recoded
from clkit.models.grouping.sample import Sample, Split
from clkit.models.grouping.survey import Survey
from clkit.models.tuning.copies import find_copies
from clkit.models.tuning.folds import FOLDS, default_splits

FEW_ROWS, REPEATS = 250, 3  # with fewer rows one set of folds is too noisy a guide, and more are cheap

RowSplits = Sequence[tuple[Indices, Indices]]


@dataclass(frozen=True, eq=False)
class Task:
    layout: Layout
    whole: Sample
    splits: Sequence[Split]
    notes: list[str]  # choices that were made for the user
    warnings: list[str]  # reasons to doubt the answer


def task_of(
    coded: Coded,
    family_name: str,
    roles: Roles,
    *,
    offset: Vector | None = None,
    folds: int | RowSplits = FOLDS,
    bins: int = BINS,
) -> Task:
    """`offset` stands in for the logarithm of `coded.exposure`. `folds` may list training and test rows."""
    roles = roles.resolved(coded.encoder)
    coded = binned(recoded(coded, roles.ordered(coded.encoder)), roles.bin, bins)
    offset = offset_of(coded, family_name, roles) if offset is None else offset
    used, notes = usable(coded, offset)
    if not used.all():
        coded, offset = _take(coded, used), None if offset is None else offset[used]
    assert coded.y is not None
    family = checked_family(family_name, coded.y, coded.encoder.target, roles)
    copies = find_copies(coded.numbers, coded.y, coded.codes)
    distinct = len(coded) if copies is None else int(copies.max()) + 1
    if isinstance(folds, int):
        splits = _default_splits(coded, family, folds, copies, distinct, roles)
    else:
        splits = _among(used, folds)
    survey = Survey.of(coded, offset, family, distinct)
    roles, more = roles.with_default_together(coded.encoder, survey.spreads)
    layout = Layout(coded.encoder, roles, family, survey)
    rows = layout.rows(coded, offset)
    pairs = [Split(rows.take(train), rows.take(test)) for train, test in splits]
    return Task(layout, rows, pairs, notes + more, leaks(coded, family))


def offset_of(coded: Coded, family_name: str, roles: Roles) -> Vector | None:
    if coded.exposure is None:
        return None
    name = quote(coded.encoder.exposure or "exposure")
    if family_name != "poisson":
        raise DataError(
            f"Column {name} is named as the exposure, which only counts have. "
            f"Set {roles.spell('family')} to poisson, or leave out {roles.spell('exposure')}."
        )
    if coded.exposure.min() < 0:
        raise DataError(f"The exposure {name} is negative in some rows. Correct them, or leave them out.")
    with np.errstate(divide="ignore"):
        return np.log(coded.exposure)


def usable(coded: Coded, offset: Vector | None) -> tuple[np.ndarray, list[str]]:
    """Which rows say anything, and a notice of those that were left out for having no exposure."""
    assert coded.y is not None
    used = np.ones(len(coded), bool) if coded.weights is None else coded.weights > 0
    if offset is None or not (empty := used & (offset == -np.inf)).any():
        return used, []
    name = f"The exposure {quote(coded.encoder.exposure)}" if coded.encoder.exposure else "The exposure"
    if impossible := int(np.count_nonzero(coded.y[empty])):
        raise DataError(
            f"{name} is zero in {counted(impossible, 'row')} where {quote(coded.encoder.target)} is not, "
            "which no rate can explain. Correct the exposure there, or leave those rows out."
        )
    return used & ~empty, [f"Left out {counted(int(empty.sum()), 'row')} with zero exposure and no events."]


def checked_family(name: str, y: Vector, target: str, roles: Roles) -> Family:
    """The family, if it can give this target."""
    family, target, other = FAMILIES[name], f"The target {quote(target)}", roles.spell("family")
    if not len(y):
        raise DataError(f"{target} has no row with a weight and an exposure above zero. Check those columns.")
    if name == "poisson" and y.min() < 0:
        raise DataError(
            f"{target} holds {y.min():g}, but a count cannot be negative. "
            f"Correct it, or set {other} to gaussian."
        )
    if name == "poisson" and y.max() == 0:
        raise DataError(
            f"{target} is zero in every row, so there is no rate to model. Choose another target."
        )
    if name != "binomial":
        return family
    if y.min() < 0 or y.max() > 1:
        raise DataError(
            f"{target} runs from {y.min():g} to {y.max():g}, but the binomial family takes two classes. "
            f"Recode it as 0 and 1, or set {other} to gaussian or poisson."
        )
    if y.max() == 0 or y.min() == 1:
        raise DataError(f"{target} has only one class. Give rows of both classes, or choose another target.")
    # Proportions are less noisy than single outcomes, by an amount that only their residuals tell.
    return family if np.isin(y, (0, 1)).all() else replace(family, noise=None)


def _take(coded: Coded, used: np.ndarray) -> Coded:
    names = ("numbers", "codes", "y", "weights", "exposure", "groups", "rows")
    return replace(coded, **{n: values[used] for n in names if (values := getattr(coded, n)) is not None})


def _default_splits(
    coded: Coded, family: Family, folds: int, copies: Indices | None, distinct: int, roles: Roles
) -> RowSplits:
    assert coded.y is not None
    m, fewer = len(coded), f"lower {roles.spell('folds')}"
    if m < folds:
        raise DataError(
            f"The target {quote(coded.encoder.target)} has {counted(m, 'row')} to fit (n_samples={m}), "
            f"which is too few for {folds} folds. Give more rows, or {fewer}."
        )
    if coded.groups is not None and (count := len(np.unique(coded.groups))) < folds:
        raise DataError(
            f"{roles.spell('groups')} has {counted(count, 'label')}, which is too few for {folds} folds. "
            f"Name a column with more, or {fewer}."
        )
    classes = None if family.is_linear else coded.y > 0
    repeats = REPEATS if 4 * folds < distinct < FEW_ROWS and coded.groups is None else 1
    return default_splits(m, folds, copies=copies, groups=coded.groups, classes=classes, repeats=repeats)


def _among(used: np.ndarray, splits: RowSplits) -> RowSplits:
    """The user's splits, without the rows that were left out."""
    places = np.cumsum(used) - 1
    kept = [(places[train[used[train]]], places[test[used[test]]]) for train, test in splits]
    if not (kept := [(train, test) for train, test in kept if len(train) and len(test)]):
        raise DataError("No split has both training and test rows with a weight above zero. Check `cv`.")
    return kept
