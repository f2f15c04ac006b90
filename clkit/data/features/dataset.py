"""A table as one matrix, with a column for each level: whole, or in blocks of rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from clkit.data.errors import quote
from clkit.data.features.encoder import Encoder


@dataclass(frozen=True, eq=False)
class Dataset:
    """Finite float64 data, with notices of every choice that was made in reading it."""

    X: Any  # An ndarray, or a scipy.sparse.csc_array.
    y: Any  # An ndarray. Only `read_features` can give None.
    schema: Encoder
    feature_names: Sequence[str]
    notes: tuple[str, ...] = ()
    truth: np.ndarray | None = None  # The true coefficients of synthetic data.
    name: str = ""
    rows: np.ndarray | None = None  # If rows were dropped: the kept ones' numbers, from 1.


@dataclass(frozen=True, eq=False)
class Block:
    """Consecutive rows of a stream, and the fraction of the input read so far."""

    X: np.ndarray
    y: np.ndarray
    feature_names: Sequence[str]
    fraction: float


def scale_notice(scales: ArrayLike, feature_names: Sequence[str]) -> str | None:
    """Advice to standardise, if the non-zero standard deviations differ more than 100-fold."""
    spread = np.asarray(scales, dtype=float)
    varying = np.flatnonzero(spread > 0)
    if not varying.size:
        return None
    low, high = int(varying[spread[varying].argmin()]), int(varying[spread[varying].argmax()])
    if spread[high] / 100 <= spread[low]:
        return None
    return (
        f"Column scales differ more than 100-fold: the standard deviation is {spread[high]:.3g} for "
        f"{quote(feature_names[high])} and {spread[low]:.3g} for {quote(feature_names[low])}. "
        "The penalty compares coefficients directly, so consider --standardize."
    )
