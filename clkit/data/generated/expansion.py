"""Polynomial features: all monomials up to a degree, ordered by degree and then lexicographically."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import combinations_with_replacement
from math import comb
from typing import Any

import numpy as np

from clkit.data.errors import DataError
from clkit.data.features.encoder import LazyNames
from clkit.data.memory import require_memory


def expand(X: Any, degree: int, *, constant: bool) -> np.ndarray:
    """The monomials of X's columns as a dense array in Fortran order, at one product an entry.

    >>> expand(np.array([[2.0, 3.0]]), 2, constant=True)
    array([[1., 2., 3., 4., 6., 9.]])
    """
    m, p = X.shape
    n = _count(p, degree, constant)
    what = f"--degree {degree} gives {n:,} features, and holding them for {m:,} rows"
    require_memory(8 * m * n, what, "Choose a lower --degree, or leave columns out with --drop.")
    out = np.empty((m, n), order="F")
    end = int(constant) + p
    out[:, : int(constant)] = 1
    linear = out[:, int(constant) : end]
    if hasattr(X, "toarray"):
        X.astype(float, copy=False).toarray(out=linear)
    else:
        linear[:] = X
    try:
        with np.errstate(over="raise", under="ignore"):
            for d in range(1, degree):
                # The monomials of degree d in x_j, ..., x_p are the last ones of that degree.
                previous = out[:, :end]
                for j in range(p):
                    count = comb(p - j + d - 1, d)
                    np.multiply(linear[:, j, None], previous[:, -count:], out=out[:, end : end + count])
                    end += count
    except FloatingPointError:
        raise DataError(
            f"--degree {degree} overflows: the data holds values as large as {np.abs(linear).max():.3g}. "
            "Rescale the columns, or choose a lower --degree."
        ) from None
    return out


def monomial_names(names: Sequence[str], degree: int, *, constant: bool) -> Sequence[str]:
    """The names of `expand`'s columns, spelled on demand.

    >>> list(monomial_names(["a", "b"], 2, constant=True))
    ['1', 'a', 'b', 'a^2', 'a*b', 'b^2']
    """
    return _MonomialNames(names, degree, constant)


class _MonomialNames(LazyNames):
    def __init__(self, names: Sequence[str], degree: int, constant: bool) -> None:
        super().__init__(_count(len(names), degree, constant), self._at)
        self._names, self._degrees = names, range(0 if constant else 1, degree + 1)

    def __iter__(self) -> Iterator[str]:
        for d in self._degrees:
            yield from map(self._join, combinations_with_replacement(range(len(self._names)), d))

    def _at(self, rank: int) -> str:
        first, last = self._degrees[0], self._degrees[-1]
        return self._join(monomial_factors(rank, len(self._names), last, constant=first == 0))

    def _join(self, factors: Iterable[int]) -> str:
        powers = Counter(factors).items()
        return "*".join(self._names[j] + (f"^{e}" if e > 1 else "") for j, e in powers) or "1"


def monomial_factors(rank: int, p: int, degree: int, *, constant: bool) -> list[int]:
    """The columns, of p, whose product is column `rank` of `expand`.

    >>> monomial_factors(4, 2, 2, constant=True)
    [0, 1]
    """
    for own in range(0 if constant else 1, degree + 1):
        if rank < (count := comb(p + own - 1, own)):
            break
        rank -= count
    factors, j = [], 0
    for d in range(own, 0, -1):
        before = partial(_monomials_before, p, d)
        rank += before(j)
        j = bisect_right(range(p), rank, key=before) - 1
        rank -= before(j)
        factors.append(j)
    return factors


def _monomials_before(p: int, d: int, j: int) -> int:
    """How many monomials of degree d in p variables have a factor whose index is below j."""
    return comb(p + d - 1, d) - comb(p - j + d - 1, d)


def _count(p: int, degree: int, constant: bool) -> int:
    if degree < 1:
        raise DataError(f"--degree must be at least 1, not {degree}.")
    # With both above 64 the count is beyond 2^64, and working it out exactly could take minutes.
    if min(p, degree) > 64 or (count := comb(p + degree, degree)) > 2**62:
        raise DataError(
            f"--degree {degree} on {p:,} columns gives more than 10^18 features, which needs more than "
            "8 EB of memory for each row. Choose a lower --degree."
        )
    return count - (not constant)
