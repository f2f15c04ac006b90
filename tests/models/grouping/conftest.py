import numpy as np
import pandas as pd
import pytest

TOWNS = dict(zip("abcdefghi", [-1, 0, 1] * 3, strict=True))


def _table(family="gaussian", m=900, seed=0):
    """Nine towns in three groups, a step in the rooms, one slope, and two columns that do nothing."""
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(
        {
            "town": rng.choice(list(TOWNS), m),
            "rooms": rng.integers(1, 7, m),
            "colour": rng.choice(["red", "green", "blue"], m),
            "area": rng.normal(size=m),
            "luck": rng.normal(size=m),
        }
    )
    eta = X["town"].map(TOWNS).to_numpy() + 1.0 * (X["rooms"].to_numpy() > 3) + 0.5 * X["area"].to_numpy()
    if family == "binomial":
        return X, rng.random(m) < 1 / (1 + np.exp(1 - 2 * eta))
    return X, rng.poisson(np.exp(eta + 1)) if family == "poisson" else eta + 0.3 * rng.normal(size=m)


@pytest.fixture(scope="session")
def table():
    return _table
