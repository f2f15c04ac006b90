import numpy as np
import pytest

from clkit.solvers.methods import METHODS


def regression(m, n, alpha1=0.02, fusion=1.0, seed=0, correlation=0.3):
    """(A, b, β, ρ), for true coefficients in a few groups."""
    rng = np.random.default_rng(seed)
    A = np.sqrt(1 - correlation) * rng.normal(size=(m, n)) + np.sqrt(correlation) * rng.normal(size=(m, 1))
    b = A[:, :40] @ np.resize([2.0, 0, 2, -1, 0], min(n, 40)) + 0.3 * rng.normal(size=m)
    beta = alpha1 * np.abs(A.T @ b).max()
    return A, b, beta, beta * fusion / n


@pytest.fixture(scope="session")
def make():
    return regression


@pytest.fixture(params=METHODS)
def method(request):
    return request.param
