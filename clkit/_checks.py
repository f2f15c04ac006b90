"""Argument checks. Each failure is a ValueError that names the argument."""

import math
import numbers
from collections.abc import Iterable
from typing import Any

import numpy as np

from clkit._typing import Indices, Vector


def require_real(dtype: np.dtype, name: str) -> None:
    if dtype.kind == "c":
        raise ValueError(f"{name} is complex; it must be real.")
    if dtype.kind not in "biufO":
        raise ValueError(f"{name} must hold real numbers, not {dtype}.")


def real_array(value: Any, name: str) -> Vector:
    """`value` as an aligned float64 array, copied only if it is not one already."""
    if np.ma.is_masked(value):
        raise ValueError(f"{name} has masked entries; fill or drop them.")
    try:
        array = np.asarray(value)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} is not an array of numbers: {error}") from None
    require_real(array.dtype, name)
    try:
        return np.require(array, np.float64, "A")
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must hold real numbers: {error}") from None


def not_finite(name: str, value: float, *index: int) -> ValueError:
    kind = "NaN" if math.isnan(value) else "infinity"
    return ValueError(f"{name} contains {kind}, at {name}[{', '.join(map(str, index))}].")


def vector(value: Any, name: str, length: int | None = None, of: str = "") -> Vector:
    """A finite, non-empty, contiguous vector. `of` says what `length` counts."""
    array = real_array(value, name)
    if array.ndim != 1:
        raise ValueError(f"{name} must be one-dimensional, but its shape is {array.shape}.")
    if length is not None and len(array) != length:
        raise ValueError(f"{name} has {len(array)} entries, but there are {length} {of}.")
    if not len(array):
        raise ValueError(f"{name} is empty.")
    if not np.isfinite(array).all():
        first = int(np.argmin(np.isfinite(array)))
        raise not_finite(name, array[first], first)
    return np.ascontiguousarray(array)


def number(value: Any, name: str, *, positive: bool = False) -> float:
    """A finite number that is at least zero or, if `positive`, above it."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise ValueError(f"{name} must be a finite real number, not {value!r}.")
    if value < 0 or (positive and value == 0):
        raise ValueError(f"{name} must be {'positive' if positive else 'zero or positive'}, not {value}.")
    return float(value)


def non_negative(array: Vector, name: str) -> Vector:
    if array.min() < 0:
        first = int(np.argmax(array < 0))
        raise ValueError(f"{name} must be zero or positive, but {name}[{first}] is {array[first]:g}.")
    return array


def labels(value: Any, name: str, length: int, of: str) -> tuple[Indices, int]:
    """`length` whole numbers from zero, and one more than the largest of them."""
    array = value
    if not (isinstance(value, np.ndarray) and value.dtype == np.intp and value.shape == (length,)):
        array = vector(value, name, length, of)
        for first in np.flatnonzero(array != np.floor(array))[:1]:
            raise ValueError(f"{name} must hold whole numbers, but {name}[{first}] is {array[first]:g}.")
    largest = non_negative(array, name).max()
    if largest > 1_000_000 + length:
        raise ValueError(f"{name} must count from 0, but it holds {largest:g}; renumber it.")
    return np.ascontiguousarray(array, dtype=np.intp), int(largest) + 1


def per_block(value: Any, name: str, blocks: int) -> Vector:
    """One number that is at least zero, or one for each block, as one for each block."""
    if value is None or np.isscalar(value) or real_array(value, name).ndim == 0:
        return np.full(blocks, number(value, name))
    return non_negative(vector(value, name, blocks, "blocks"), name)


def count(value: Any, name: str, least: int = 0) -> int:
    if not isinstance(value, numbers.Integral) or isinstance(value, bool) or value < least:
        raise ValueError(f"{name} must be a whole number, at least {least}, not {value!r}.")
    return int(value)


def choice(value: Any, name: str, choices: Iterable[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(choices)}, not {value!r}.")
    return value
