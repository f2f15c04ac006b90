from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from clkit.data import learn_frame
from clkit.models.grouping.roles import Roles
from clkit.models.grouping.task import task_of


@pytest.fixture(autouse=True)
def small_is_tall(monkeypatch):
    monkeypatch.setattr("clkit.models.grouping.limits.TALL_ROWS", 500)
    monkeypatch.setattr("clkit.models.large.table.PIECE_ROWS", 1024)


@pytest.fixture
def claims(rng):
    """The town "t0" never has an event, and "t11" comes only in the last rows."""
    m = 1800
    town, size = np.r_[rng.integers(0, 11, m - 60), np.full(60, 11)], rng.integers(0, 4, m)
    frame = pd.DataFrame(
        {
            "town": [f"t{k}" for k in town],
            "size": pd.Categorical.from_codes(size, ["S", "M", "L", "XL"], ordered=True),
            "fuel": rng.choice(["gas", "oil", None], m),
            "age": np.where(rng.random(m) < 0.02, np.nan, rng.normal(50, 10, m)),
            "speed": rng.normal(size=m),
            "years": rng.uniform(0.2, 1, m),
        }
    )
    eta = 1.2 * (town % 2) + 0.8 * (size > 1) + 0.4 * frame.speed - 1
    return frame.assign(
        gaussian=eta + rng.normal(size=m),
        binomial=1.0 * ((rng.logistic(size=m) < eta) & (town > 0)),
        poisson=1.0 * rng.poisson(frame.years * np.exp(eta)) * (town > 0),
    )


@pytest.fixture
def pose(claims):
    """The task of the claims, and all its rows in the task's layout."""

    def posed(family, roles=None, **options):
        coded = replace(learn_frame(claims.iloc[:, :5]), y=claims[family].to_numpy())
        coded = replace(coded, weights=options.pop("weights", None), groups=options.pop("groups", None))
        offset = None if family == "gaussian" else np.log(claims.years.to_numpy())
        task = task_of(coded, family, roles or Roles(), offset=offset, **options)
        return task, task.layout.rows(coded, offset)

    return posed
