"""The columns that go with a table's X in `fit`, checked for the whole table or for one partition."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from clkit import _checks
from clkit._typing import Indices, Vector
from clkit.data import Coded
from clkit.models.large.table import Piece

WIDEST_OFFSET = 50.0  # exposures would differ by a factor of 5e21


def with_sides(
    family: str,
    read_y: Callable[[Any], Vector],
    coded: Coded,
    y: Any,
    sample_weight: Any,
    offset: Any,
    groups: Any,
) -> Piece:
    y, m = read_y(y), len(coded)
    if len(y) != m:
        raise ValueError(f"y has {len(y)} entries, but X has {m} rows.")
    labels = None if groups is None else _hashed(_one_for_each(np.asarray(groups), "groups", m))
    coded = replace(coded, y=y, weights=_weights(sample_weight, m), groups=labels)
    offset = checked_offset(offset, m, family)
    if family == "poisson" and offset is not None:
        _require_logarithms(offset[offset > -np.inf])
    return Piece(coded, offset)


def _require_logarithms(offset: Vector) -> None:
    if len(offset) and np.ptp(offset) > WIDEST_OFFSET:
        raise ValueError(
            f"offset runs from {offset.min():g} to {offset.max():g}, which is too wide for the logarithm "
            "of an exposure. Give offset=np.log(exposure)."
        )


def in_unit_weights(piece: Piece) -> Piece:
    """With 1 as the greatest weight, so that their sum cannot overflow."""
    if (weights := piece.coded.weights) is None:
        return piece
    if not weights.any():
        raise ValueError("Every sample_weight is zero. Give some rows a weight above zero.")
    return replace(piece, coded=replace(piece.coded, weights=weights / weights.max()))


def _hashed(labels: np.ndarray) -> Indices:
    """Partitions agree on a label's hash, with no list of all the labels."""
    codes, names = pd.factorize(labels, use_na_sentinel=False)
    return (pd.util.hash_array(np.asarray(names)) >> np.uint64(2)).astype(np.int64)[codes]


def _one_for_each(values: np.ndarray, name: str, m: int) -> np.ndarray:
    if values.shape != (m,):
        raise ValueError(f"{name} has the shape {values.shape}, but X has {m} rows.")
    return values


def _weights(sample_weight: Any, m: int) -> Vector | None:
    if sample_weight is None:
        return None
    weights = np.full(m, sample_weight) if np.isscalar(sample_weight) else sample_weight
    return _checks.non_negative(_checks.vector(weights, "sample_weight", m, "rows"), "sample_weight")


def checked_offset(offset: Any, m: int, family: str) -> Vector | None:
    """−∞ is the logarithm of no exposure."""
    if offset is None:
        return None
    values = _one_for_each(_checks.real_array(offset, "offset"), "offset", m)
    if (wrong := ~np.isfinite(values) & ((values != -np.inf) | (family != "poisson"))).any():
        hint = " It is log(exposure), so look for a negative or missing exposure." * (family == "poisson")
        raise ValueError(f"{_checks.not_finite('offset', values[wrong][0], int(wrong.argmax()))}{hint}")
    return values
