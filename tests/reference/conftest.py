from typing import NamedTuple

import cvxpy as cp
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


class Clarabel:
    """The explicit pairwise form, solved by an interior-point method that shares no code with clkit."""

    @staticmethod
    def penalty(x, beta, rho):
        i, j = np.triu_indices(x.size, k=1)
        return beta * cp.norm1(x) + (rho * cp.norm1(x[i] - x[j]) if i.size else 0)

    @staticmethod
    def optimise(objective, constraints=()):
        program = cp.Problem(objective, list(constraints))
        program.solve(solver=cp.CLARABEL, tol_gap_abs=1e-11, tol_gap_rel=1e-11, tol_feas=1e-11)
        assert program.status == cp.OPTIMAL
        return program.value

    def solve(self, A, b, beta, rho):
        x = cp.Variable(A.shape[1])
        value = self.optimise(cp.Minimize(cp.sum_squares(A @ x - b) / 2 + self.penalty(x, beta, rho)))
        return x.value, value

    def dual_norm(self, u, beta, rho):
        x = cp.Variable(u.size)
        return self.optimise(cp.Maximize(u @ x), [self.penalty(x, beta, rho) <= 1])


@pytest.fixture(scope="session")
def clarabel():
    return Clarabel()


@pytest.fixture
def rng():
    return np.random.default_rng(0)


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
