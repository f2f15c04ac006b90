"""What `clkit fit` reads off a table without being told: the family, and numbers that look like codes."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from clkit.data import Coded
from clkit.data.cells.meaning import level
from clkit.data.errors import listing, quote
from clkit.models.grouping.layout import Layout

FEW_CODES, ROWS_FOR_A_CODE = 40, 5
# More than a few values look like codes only if they do not huddle around a mean, as ages do.
# The standard deviation of 1, 2, ..., n is about 0.29 n.
EVENNESS = 0.22


def with_family(coded: Coded, family: str | None) -> tuple[Coded, str, list[str]]:
    """The rows, their family, and the notices. A binomial target of two numbers becomes 0 and 1."""
    y, target, notes = coded.y, quote(coded.encoder.target), []
    assert y is not None
    low, high = float(y.min()), float(y.max())
    is_two = low < high and bool(((y == low) | (y == high)).all())
    if family is None:
        is_natural = low >= 0 and not (y % 1).any()
        if coded.exposure is not None and not coded.encoder.classes:
            family, why = "poisson", "there is an exposure"
        elif is_two:
            family, why = "binomial", f"{target} has two classes"
        elif is_natural and low == 0 and y.mean() < high / 2:
            family, why = "poisson", f"{target} looks like a count: whole numbers from 0, mostly small"
        else:
            family, why = "gaussian", f"{target} looks like a measurement"
        notes.append(f"The family is {family}, since {why}. Choose another with --family.")
    if family == "binomial" and is_two and (low, high) != (0, 1):
        classes = level(repr(low)), level(repr(high))
        coded = replace(
            coded, y=(y == high).astype(np.float64), encoder=replace(coded.encoder, classes=classes)
        )
        notes.append(f"The target is 1 for {quote(classes[1])}, and 0 for {quote(classes[0])}.")
    return coded, family, notes


def codes_notice(layout: Layout, declared: Collection[str]) -> list[str]:
    """Point out columns with a few whole numbers that repeat, unless they are `declared` as numbers."""
    survey, numbers = layout.survey, layout.encoder.numbers
    found = [
        column
        for (_, column, is_indicator), spread in zip(numbers, survey.spreads, strict=True)
        if not is_indicator and column.name not in declared
        if 2 < column.n_whole <= min(survey.n_rows / ROWS_FOR_A_CODE, max(FEW_CODES, spread / EVENNESS))
    ]
    if not found:
        return []
    return [
        f"These hold only a few whole numbers, and may be codes: {listing([c.name for c in found], 12)}. "
        "Each was taken as a quantity. To group its values, name it in --categorical or --ordinal."
    ]
