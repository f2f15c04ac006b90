"""Tables with factors: a published simulation study, six real tables, and the paper's scenarios.

The study is that of Stokell, Shah and Tibshirani, "Modelling high-dimensional categorical data using
nonconvex fusion penalties" (JRSS B, 2021), sections 6.1.1 and 6.1.2.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import norm

from clkit.data import load_example


class Draw(NamedTuple):
    """The first `train` rows are fitted, and the rest test the fit."""

    X: pd.DataFrame
    y: np.ndarray
    train: int
    family: str = "gaussian"
    offset: np.ndarray | None = None


class Setting(NamedTuple):
    factors: int
    correlation: float
    noise: float  # the variance
    effects: list[dict[int, int]]  # of each factor that matters: how many of its 24 levels have each effect
    scope: float  # the mean squared error that the authors give for their method, SCOPE


_NOISES = 1, 6.25, 25, 100
_FEW = {
    1: (0.0, {-3: 10, 0: 4, 3: 10}, (0.0151, 0.407, 4.11, 12.4)),
    2: (0.0, {-3: 8, 0: 8, 3: 8}, (0.0161, 0.295, 4.99, 12.4)),
    3: (0.8, {-3: 10, 0: 4, 3: 10}, (0.0213, 0.58, 3.33, 10.2)),
}
TEN_FACTORS = {
    f"setting {number}, noise {noise}": Setting(10, correlation, noise, 3 * [effects], error)
    for number, (correlation, effects, errors) in _FEW.items()
    for noise, error in zip(_NOISES, errors, strict=True)
}
_SIX = 3 * [{-2: 10, 0: 4, 2: 10}] + 3 * [{-2: 8, 0: 8, 2: 8}]
HUNDRED_FACTORS = {
    "setting 1": Setting(100, 0, 50, _SIX, 14.0),
    "setting 2": Setting(100, 0.5, 50, _SIX, 10.8),
    "setting 3": Setting(100, 0.5, 100, 3 * [{-2: 8, 0: 8, 4: 8}, {-3: 16, 2: 8}], 22.3),
    "setting 4": Setting(100, 0, 25, 5 * [{-2: 5, -1: 5, 0: 4, 1: 5, 2: 5}], 7.16),
    "setting 5": Setting(100, 0, 1, 25 * [{-2: 16, 3: 8}], 54.2),
    "setting 6": Setting(100, 0.5, 1, 25 * [{-2: 16, 3: 8}], 0.084),
    "setting 7": Setting(100, 0, 25, 10 * [{-2: 4, 0: 12, 2: 8}], 14.8),
    "setting 8": Setting(100, 0, 25, 5 * [{-3: 6, -1: 6, 1: 6, 3: 6}], 11.0),
}


def simulated(setting: Setting, seed: int) -> Draw:
    """500 rows to fit, and 5,000 with no noise to test."""
    rng, k = np.random.default_rng(seed), setting.factors
    # Normals with this correlation become uniforms with the setting's.
    covariance = np.full((k, k), 2 * np.sin(setting.correlation * np.pi / 6))
    np.fill_diagonal(covariance, 1)
    normals = rng.multivariate_normal(np.zeros(k), covariance, 5500, method="cholesky")
    levels = np.searchsorted(norm.ppf(np.arange(1, 24) / 24), normals)
    y = np.zeros(5500)
    for effects, column in zip(setting.effects, levels.T, strict=False):
        y += np.repeat(list(effects), list(effects.values()))[column]
    y[:500] += rng.normal(0, setting.noise**0.5, 500)
    return Draw(pd.DataFrame(levels).astype("category"), y, 500)


class Source(NamedTuple):
    file: str
    target: str
    train: int
    family: str = "gaussian"
    left_out: tuple[str, ...] = ()
    codes: tuple[str, ...] = ()  # numbers that are levels


REAL = {
    "munich": Source("munich_rent.csv", "rentm", 1000, left_out=("rent",), codes=("area",)),
    "ames": Source("ames.csv.gz", "SalePrice", 1000, left_out=("Order", "PID"), codes=("MS SubClass",)),
    "german": Source("german_credit.csv", "credit_risk", 700, "binomial"),
    "adult": Source("adult.csv.gz", "over_50k", 4500, "binomial"),
    "promoter": Source("promoter.csv", "y", 80, "binomial"),
    "cars": Source(
        "car_claims.csv.gz", "numclaims", 45000, "poisson", ("clm", "claimcst0"), ("veh_age", "agecat")
    ),
}


def real(folder: Path, source: Source, seed: int) -> Draw:
    table = pd.read_csv(folder / source.file, na_values=["", "NA"], keep_default_na=False)
    table = table.drop(columns=list(source.left_out)).sample(frac=1, random_state=seed)
    y = table.pop(source.target)
    if source.family == "binomial":
        y = y == y.max()
    elif source.target == "SalePrice":
        y = np.log(y)
    offset = np.log(table.pop("exposure").to_numpy()) if source.family == "poisson" else None
    factors = [*source.codes, *table.select_dtypes(exclude="number")]
    return Draw(
        table.astype(dict.fromkeys(factors, "category")),
        y.to_numpy(float),
        source.train,
        source.family,
        offset,
    )


def scenario(number: int, seed: int) -> Draw:
    data = load_example(f"scenario{number}", 3, 2400, seed)
    return Draw(pd.DataFrame(data.X), data.y, 400)
