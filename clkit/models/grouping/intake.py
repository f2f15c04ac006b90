"""Bring a table's rows into the form that the roles ask for, and check that they can be fitted."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from clkit._typing import Indices
from clkit.data import Coded, DataError, Encoder
from clkit.data.errors import counted, quote
from clkit.data.features.bins import Summary, recut, with_bins
from clkit.models.grouping.families import Family
from clkit.models.grouping.repeats import Repeats
from clkit.models.grouping.roles import Roles, recoded
from clkit.models.grouping.survey import Survey
from clkit.models.large.table import Piece, Table, joined

LEAST_COUNT, MOST_COUNT = 1e-9, 1e30  # the greatest count must lie between them
PAIRED = 0.75  # distinct combinations for each row, when half of the rows come in pairs


def arranged(table: Table, family: Family, roles: Roles, bins: int) -> Table:
    """With each ordinal's levels in order, the bins cut, and the exposure as an offset."""
    ordered = roles.ordered(table.encoder)
    table = table.then(partial(_in_order, ordered, family.name, roles), ordered)

    def each(summary: Summary) -> list[Any]:
        return table.gather(lambda piece: summary(piece.coded, piece.start))

    cut = with_bins(ordered, each, table.n_rows, roles.bin, bins)
    return table.then(lambda piece: replace(piece, coded=recut(piece.coded, cut)), cut)


def _in_order(encoder: Encoder, family: str, roles: Roles, piece: Piece) -> Piece:
    coded, exposure = recoded(piece.coded, encoder), piece.coded.exposure
    if exposure is None or piece.offset is not None:
        return replace(piece, coded=coded)
    name = quote(encoder.exposure or "exposure")
    if family != "poisson":
        raise DataError(
            f"Column {name} is named as the exposure, which only counts have. "
            f"Set {roles.spell('family')} to poisson, or leave out {roles.spell('exposure')}."
        )
    if exposure.min() < 0:
        raise DataError(f"The exposure {name} is negative in some rows. Correct them, or leave them out.")
    with np.errstate(divide="ignore"):
        return Piece(replace(coded, exposure=None), np.log(exposure), piece.start)


def usable(piece: Piece) -> tuple[Piece, Indices]:
    """The rows with a weight and an exposure, and their numbers in the table."""
    used = _is_weighted(piece) & ~_is_unexposed(piece)
    return piece if used.all() else piece.take(used), piece.start + np.flatnonzero(used)


def _is_weighted(piece: Piece) -> np.ndarray:
    return np.ones(len(piece), bool) if piece.coded.weights is None else piece.coded.weights > 0


def _is_unexposed(piece: Piece) -> np.ndarray:
    return np.zeros(len(piece), bool) if piece.offset is None else piece.offset == -np.inf


@dataclass(frozen=True)
class _Look:
    survey: Survey | None  # of the usable rows
    unexposed: int
    impossible: int  # those of them that have events
    repeats: Repeats | None

    @classmethod
    def of(cls, family: Family, tall_rows: int, piece: Piece) -> "_Look":
        assert piece.coded.y is not None
        (kept, places), y = usable(piece), piece.coded.y[_is_weighted(piece) & _is_unexposed(piece)]
        survey = Survey.of(kept, places, family) if len(kept) else None
        repeats = Repeats.of(kept.coded, tall_rows) if tall_rows else None
        return cls(survey, len(y), int(np.count_nonzero(y)), repeats)

    def __add__(self, other: "_Look") -> "_Look":
        survey, repeats = joined(self.survey, other.survey), joined(self.repeats, other.repeats)
        return _Look(survey, self.unexposed + other.unexposed, self.impossible + other.impossible, repeats)


def surveyed(table: Table, family: Family, is_tall: bool) -> tuple[Survey, list[str]]:
    """One pass. Also return a notice of the rows that were left out for having no exposure."""
    look, encoder = table.total(partial(_Look.of, family, table.n_rows * is_tall)), table.encoder
    if look.impossible:
        name = f"The exposure {quote(encoder.exposure)}" if encoder.exposure else "The exposure"
        raise DataError(
            f"{name} is zero in {counted(look.impossible, 'row')} where {quote(encoder.target)} is not, "
            "which no rate can explain. Correct the exposure there, or leave those rows out."
        )
    if look.survey is None:
        raise DataError(
            f"The target {quote(encoder.target)} has no row with a weight and an exposure above zero. "
            "Check those columns."
        )
    note = f"Left out {counted(look.unexposed, 'row')} with zero exposure and no events."
    distinct = round(look.survey.n_rows * (look.repeats.distinct if look.repeats else 1))
    return replace(look.survey, distinct=distinct), [note] if look.unexposed else []


def checked_family(family: Family, survey: Survey, target: str, roles: Roles) -> Family:
    """The family, if it can give this target."""
    target, other, low, high = f"The target {quote(target)}", roles.spell("family"), survey.low, survey.high
    if family.name == "poisson" and low < 0:
        raise DataError(
            f"{target} holds {low:g}, but a count cannot be negative. Correct it, or set {other} to gaussian."
        )
    if family.name == "poisson" and high == 0:
        raise DataError(
            f"{target} is zero in every row, so there is no rate to model. Choose another target."
        )
    if family.name == "poisson" and not LEAST_COUNT <= high <= MOST_COUNT:
        raise DataError(
            f"{target} is at most {high:g}, which is too far from 1 for a count. Give it in another unit."
        )
    if family.name != "binomial":
        return family
    if low < 0 or high > 1:
        raise DataError(
            f"{target} runs from {low:g} to {high:g}, but the binomial family takes two classes. "
            f"Recode it as 0 and 1, or set {other} to gaussian or poisson."
        )
    if high == 0 or low == 1:
        raise DataError(f"{target} has only one class. Give rows of both classes, or choose another target.")
    # Proportions are less noisy than single outcomes, by an amount that only their residuals tell.
    return family if survey.is_binary else replace(family, noise=None)


def tally_warning(coded: Coded, roles: Roles) -> list[str]:
    """For two classes. A tally has each combination of the columns once for each class, with its count."""
    if coded.weights is None or coded.y is None or not np.ptp(coded.weights):
        return []
    cells = np.unique(np.column_stack((coded.numbers, coded.codes)), axis=0, return_inverse=True)[1].ravel()
    if cells.max() + 1 > PAIRED * len(coded) or len(np.unique(2 * cells + coded.y)) < len(coded):
        return []
    way = "Repeat each row as often as it was seen"
    if roles.spell("weights").startswith("-"):
        way += ", or give each combination one row, with its proportion as the target and --family binomial"
    return [
        "The weights seem to count the rows of each class. Each row is taken as one observation, whatever "
        f"its weight, so real groups may be missed. {way}."
    ]
