"""Argument checks, kept here so that the other files hold only mathematics."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.intp]

EPS = float(np.finfo(float).eps)


def _finite_copy(name: str, value: ArrayLike, ndim: int) -> Array:
    try:
        given = np.asarray(value)
        array = np.array(given.real, dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be a dense array of real numbers: {error}") from None
    if np.iscomplexobj(given):
        raise ValueError(f"{name} is complex; pass real numbers")
    if array.ndim != ndim or array.size == 0:
        raise ValueError(f"{name} must be a non-empty {ndim}-D array, but its shape is {array.shape}")
    if not np.isfinite(array).all():
        where = np.argwhere(~np.isfinite(array))[0].tolist()
        raise ValueError(f"{name}{where} is {array[tuple(where)]}; every entry must be finite")
    return array


def vector(name: str, value: ArrayLike, size: int | None = None) -> Array:
    """A float64 copy of a finite vector, of the given size if there is one."""
    array = _finite_copy(name, value, 1)
    if size is not None and array.size != size:
        raise ValueError(f"{name} has {array.size} entries, but the shape of A calls for {size}")
    return array


def matrix(name: str, value: ArrayLike) -> Array:
    """A float64 copy of a finite matrix."""
    return _finite_copy(name, value, 2)


def problem(A: ArrayLike, b: ArrayLike) -> tuple[Array, Array]:
    """Copies of A (m × n) and b (m entries)."""
    A = matrix("A", A)
    return A, vector("b", b, len(A))


def row_weights(w: ArrayLike | None, m: int) -> Array:
    """m weights, which are 1 if none are given."""
    w = np.ones(m) if w is None else vector("w", w, m)
    check_non_negative(w=w.min())
    return w


def row_offsets(offset: ArrayLike | None, m: int) -> Array:
    """m offsets, which are 0 if none are given."""
    return np.zeros(m) if offset is None else vector("offset", offset, m)


def each_block(
    beta: ArrayLike, rho: ArrayLike, blocks: ArrayLike, n: int
) -> list[tuple[Indices, float, float]]:
    """The indices, β and ρ of each block that is not empty."""
    check_size(n=n)
    labels = vector("blocks", blocks)
    if labels.size != n or labels.min() < 0 or (labels % 1).any():
        raise ValueError(f"blocks must hold {n} whole numbers, counted from 0")
    count = int(labels.max()) + 1
    betas, rhos = _per_block("beta", beta, count), _per_block("rho", rho, count)
    return [(np.flatnonzero(labels == B), betas[B], rhos[B]) for B in np.unique(labels).astype(int)]


def _per_block(name: str, value: ArrayLike, count: int) -> list[float]:
    values = vector(name, value if np.ndim(value) else np.full(count, value))
    if values.size != count:
        raise ValueError(f"{name} has {values.size} entries, but there are {count} blocks")
    check_non_negative(**{name: values.min()})
    return values.tolist()


def positive_numbers(name: str, value: ArrayLike) -> list[float]:
    """A sequence, such as σ for each step, as a list."""
    numbers = vector(name, value)
    check_positive(**{name: numbers.min()})
    return numbers.tolist()


def index_set(K: Iterable[int], n: int) -> list[int]:
    """K as a sorted list of rows of the (n − 1) × n matrix B."""
    rows = sorted(set(K))
    if not all(isinstance(i, int | np.integer) and 0 <= i < n - 1 for i in rows):
        raise ValueError(f"K must hold integers i with 0 <= i < n - 1 = {n - 1}, but it is {rows}")
    return rows


def check_size(**sizes: int) -> None:
    for name, value in sizes.items():
        if not isinstance(value, int | np.integer) or value < 1:
            raise ValueError(f"{name} must be an integer of at least 1, but it is {value!r}")


def check_non_negative(**numbers: float) -> None:
    for name, value in numbers.items():
        if not 0 <= value < np.inf:
            raise ValueError(f"{name} must be finite and at least 0, but it is {value}")


def check_positive(**numbers: float) -> None:
    for name, value in numbers.items():
        if not 0 < value < np.inf:
            raise ValueError(f"{name} must be finite and above 0, but it is {value}")


def check_enumerable(choices: int, what: str) -> None:
    """Refuse to list more than 2¹² sets."""
    if choices > 12:
        raise ValueError(
            f"{what} has 2^{choices} candidates, too many to list; "
            "use a shorter vector, or `jacobian` for one element"
        )


def norm(v: Array) -> float:
    """‖v‖, without squares that could overflow or underflow."""
    return float(np.hypot.reduce(v, initial=0.0))
