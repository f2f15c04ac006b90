from typing import NamedTuple

import numpy as np
import pytest


class Point(NamedTuple):
    y: np.ndarray
    beta: float
    rho: float


class Problem(NamedTuple):
    A: np.ndarray
    b: np.ndarray
    beta: float
    rho: float


@pytest.fixture
def kinks():
    """Points on a coarse grid, where ties, zero multipliers and |S_ρ| = β are common and exact."""
    rng = np.random.default_rng(1)
    return [
        Point(rng.integers(-4, 5, n).astype(float), float(rng.integers(3)), rng.choice([0, 0.25, 0.5, 1]))
        for n in range(1, 7)
        for _ in range(25)
    ]


SHAPES = {"wide": (8, 14), "tall": (25, 7), "two columns": (5, 2), "one column": (4, 1)}
PENALTIES = {"both": (0.05, 1.0), "no fusion": (0.05, 0.0), "no l1": (0.0, 1.0), "strong fusion": (0.02, 6.0)}


@pytest.fixture(params=[(s, p) for s in SHAPES for p in PENALTIES], ids=", ".join)
def problem(request):
    (m, n), (l1, fusion) = SHAPES[request.param[0]], PENALTIES[request.param[1]]
    rng = np.random.default_rng(2)
    A = rng.normal(size=(m, n))
    b = A @ np.resize([2.0, 0, 2, -1, 0], n) + 0.3 * rng.normal(size=m)
    reach = np.abs(A.T @ b).max()
    return Problem(A, b, l1 * reach, 0.05 * fusion * reach / n)
