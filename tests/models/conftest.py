import numpy as np
import pytest


@pytest.fixture
def table(rng):
    """X and y with two groups, some noise features, uneven column means and an intercept."""
    X = rng.normal(size=(80, 8)) + np.arange(8)
    return X, X @ [2, 2, 2, 0, 0, -1, -1, 0] + 5 + 0.3 * rng.normal(size=80)
