"""`auto` on generated problems of other kinds and sizes. Name some cases to run only those."""

import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp
from common import header, one_pass, peak_bytes, penalties, row, timed_solve

import clkit

Case = tuple[Any, np.ndarray, float, float]  # A, b, α₁ and fusion


def planted(A: Any, count: int = 60, alpha1: float = 0.05, fusion: float = 1.0) -> Case:
    """b from three groups of features, plus noise."""
    signal = A[:, :count] @ np.resize([3.0, 1, -2], count)
    return (
        A,
        signal + 0.1 * signal.std() * np.random.default_rng(1).standard_normal(len(signal)),
        alpha1,
        fusion,
    )


def gaussian(m: int, n: int) -> np.ndarray:
    return np.random.default_rng(0).standard_normal((n, m)).T


def sparse(m: int, n: int, per_column: int) -> sp.csc_array:
    """Each column has one entry in each of `per_column` bands of rows."""
    rng, band = np.random.default_rng(0), m // per_column
    rows = rng.integers(band, size=(n, per_column), dtype=np.int32)
    rows += band * np.arange(per_column, dtype=np.int32)
    starts = per_column * np.arange(n + 1, dtype=np.int32)
    return sp.csc_array((rng.standard_normal(rows.size), rows.ravel(), starts), (m, n))


def bulk() -> Case:
    A, b, _, _ = planted(gaussian(500, 50_000))
    return A, b + 0.1 * A.sum(axis=1), 1e-3, 100


def distinct() -> Case:
    A = gaussian(10_000, 4000)
    return A, A @ np.random.default_rng(1).standard_normal(4000), 1e-3, 1


CASES: dict[str, Callable[[], Case]] = {
    "wide": lambda: planted(gaussian(500, 50_000)),
    "wide, C order": lambda: planted(np.ascontiguousarray(gaussian(500, 50_000))),
    "wide, 10 × n": lambda: planted(gaussian(500, 500_000)),
    "wide, 10 × m": lambda: planted(gaussian(5000, 50_000)),
    "each column 10 times": lambda: planted(np.tile(gaussian(500, 5000).T, (10, 1)).T),
    "strong fusion": bulk,
    "thousands of clusters": distinct,
    "nearly as many clusters as rows": lambda: planted(gaussian(1500, 10_000), 600, 3e-3),
    "tall": lambda: planted(gaussian(20_000, 200), alpha1=1e-3),
    "tall, 10 × n": lambda: planted(gaussian(20_000, 2000), alpha1=1e-3),
    "tall, 10 × m": lambda: planted(gaussian(200_000, 200), alpha1=1e-3),
    "sparse": lambda: planted(sparse(5000, 200_000, 25), 300),
    "sparse, the paper's largest size": lambda: planted(sparse(16_000, 4_000_000, 25), 1000),
}


def measure(name: str) -> None:
    A, b, alpha1, fusion = CASES[name]()
    problem = A, b, *penalties(A, b, alpha1, fusion)
    seconds, result = timed_solve(*problem, repeats=2)
    size = A.nbytes if isinstance(A, np.ndarray) else A.data.nbytes + A.indices.nbytes + A.indptr.nbytes
    found = f"{np.count_nonzero(result.x):,} in {len(result.clusters):,}"
    extra = peak_bytes(partial(clkit.solve, *problem))
    row(
        name,
        f"{A.shape[0]:,} × {A.shape[1]:,}",
        found,
        seconds,
        seconds / one_pass(A, b),
        size / 1e6,
        extra / 1e6,
    )


if __name__ == "__main__":
    header("case", "size", "non-zeros in clusters", "seconds", "passes", "A, MB", "beyond A, MB")
    for name in sys.argv[1:] or CASES:
        measure(name)
