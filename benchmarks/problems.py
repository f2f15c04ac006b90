"""The tables on which clkit meets other packages, as matrices that every side gets unchanged."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import scipy.sparse as sp
from sklearn.datasets import load_svmlight_file


class Table(NamedTuple):
    X: Any  # dense in Fortran order, or CSC
    y: np.ndarray
    loss: str = "squared"
    offset: np.ndarray | None = None


def _dense(X: Any, y: Any, loss: str = "squared") -> Table:
    return Table(np.asfortranarray(X, dtype=float), np.array(y, dtype=float), loss)


def _one_hot(frame: pd.DataFrame) -> np.ndarray:
    """Numbers standardised, with the mean where one is missing, and a column for each level."""
    numbers = frame.select_dtypes("number")
    scaled = ((numbers - numbers.mean()) / numbers.std()).fillna(0)
    levels = frame.drop(columns=numbers.columns)
    return np.hstack([scaled, pd.get_dummies(levels, dtype=float)] if levels.shape[1] else [scaled])


def we8there(folder: Path) -> Table:
    X, y = load_svmlight_file(str(folder / "we8there.svm"))
    X = sp.csc_array(X)
    return Table(sp.csc_array((X.data, X.indices.astype(np.int32), X.indptr.astype(np.int32)), X.shape), y)


def riboflavin(folder: Path) -> Table:
    values = np.loadtxt(folder / "riboflavin.csv", delimiter=",", skiprows=1)
    return _dense(values[:, 1:], values[:, 0])


def meats(folder: Path) -> Table:
    frame = pd.read_csv(folder / "meats.csv")
    return _dense(frame.iloc[:, :100], frame["fat"])


def ames(folder: Path) -> Table:
    frame = pd.read_csv(folder / "ames.csv.gz").drop(columns=["Order", "PID"])
    price = frame.pop("SalePrice")
    return _dense(_one_hot(frame), np.log(price))


def adult(folder: Path) -> Table:
    frame = pd.read_csv(folder / "adult.csv.gz")
    y = frame.pop("over_50k").to_numpy(float)
    return Table(sp.csc_array(_one_hot(frame)), y, "logistic")


def colon(folder: Path) -> Table:
    frame = pd.read_csv(folder / "colon.csv.gz")
    y = frame.pop("tissue") == "tumour"
    return _dense(_one_hot(np.log(frame)), y, "logistic")


def car_claims(folder: Path) -> Table:
    frame = pd.read_csv(folder / "car_claims.csv.gz", dtype={"veh_age": str, "agecat": str})
    y, exposure = frame.pop("numclaims").to_numpy(float), frame.pop("exposure").to_numpy()
    X = _one_hot(frame.drop(columns=["clm", "claimcst0"]))
    return Table(sp.csc_array(X), y, "poisson", np.log(exposure))


def _generated(m: int, n: int) -> Callable[[Path], Table]:
    """Gaussian columns, of which 60 in three groups carry nine tenths of y's variance."""

    def table(_: Path) -> Table:
        rng = np.random.default_rng(0)
        X = rng.standard_normal((n, m)).T
        signal = X[:, :60] @ np.resize([3.0, 1, -2], 60)
        return Table(X, signal + signal.std() / 3 * rng.standard_normal(m))

    return table


TABLES: dict[str, Callable[[Path], Table]] = {
    **{load.__name__: load for load in (we8there, riboflavin, meats, ames, adult, colon, car_claims)},
    "5000x1000": _generated(5000, 1000),
    "500x5000": _generated(500, 5000),
}
