"""Columns that give the target away, as one that was recorded after the outcome does."""

import numpy as np

from clkit._typing import Vector
from clkit.data import Coded
from clkit.data.errors import quote
from clkit.models.grouping.families import Family

UNEXPLAINED = 1e-3  # a column that leaves a smaller share of the target's variance predicts it perfectly
LEAST_ROWS = 10  # and with fewer rows to spare, chance could do the same


def leaks(coded: Coded, family: Family) -> list[str]:
    """A warning for each column that predicts the target, or which rows are zero, without error."""
    assert coded.y is not None
    encoder, events, targets = coded.encoder, coded.y > 0, [_unit(coded.y)]
    is_mixed = not family.is_linear and 2 <= events.sum() <= len(events) - 2
    if is_mixed and family.name == "poisson":
        targets.append(_unit(events.astype(float)))
    if len(coded) < 2 * LEAST_ROWS or not targets[0].any():
        return []
    names = [
        number.name
        for number, x in zip(encoder.numbers, coded.numbers.T, strict=True)
        if (_unit(x) @ targets[0]) ** 2 > 1 - UNEXPLAINED or (is_mixed and _separates(x, events))
    ]
    names += [
        factor.name
        for factor, codes in zip(encoder.factors, coded.codes.T, strict=True)
        if any(_explains(codes, target) for target in targets)
    ]
    return [
        f"Column {quote(name)} predicts {quote(encoder.target)} perfectly, so it may leak the answer. "
        "Leave it out if it is only known once the target is."
        for name in names
    ]


def _unit(values: Vector) -> Vector:
    """Centred and of length one, or else zero."""
    values = values / (np.abs(values).max() or 1.0)
    values -= values.mean()
    return values / (np.linalg.norm(values) or 1.0)


def _separates(x: Vector, events: np.ndarray) -> bool:
    these, those = x[events], x[~events]
    return bool(these.min() > those.max() or these.max() < those.min())


def _explains(codes: np.ndarray, target: Vector) -> bool:
    rows = np.bincount(codes)
    if len(codes) - np.count_nonzero(rows) < max(LEAST_ROWS, len(codes) / 2):
        return False
    return bool(np.sum(np.bincount(codes, target) ** 2 / np.maximum(rows, 1)) > 1 - UNEXPLAINED)
