"""The time of `auto` with one threshold changed, over its time as it stands. Name some to run only those."""

import sys
import time
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
import scipy.sparse as sp
from common import header, penalties, row
from shapes import gaussian, planted, sparse

import clkit
from clkit.solvers.working_set import thresholds

Call = Callable[[], Any]


def solving(A: Any, b: np.ndarray, alpha1: float, fusion: float) -> Call:
    return partial(clkit.solve, A, b, *penalties(A, b, alpha1, fusion))


def following(A: Any, b: np.ndarray, alpha1: float, fusion: float) -> Call:
    return partial(clkit.path, A, b, fusion, alpha1_min=alpha1)


def factors(m: int, count: int, levels: int, share: float) -> Call:
    """Classes from the first three of many factors, each a block that only fuses."""
    rng = np.random.default_rng(0)
    columns = rng.integers(levels, size=(m, count)) + levels * np.arange(count)
    A = sp.csr_array((np.ones(columns.size), columns.ravel(), count * np.arange(m + 1))).tocsc()
    b = 1.0 * (rng.logistic(size=m) < (columns[:, :3] % 3 - 1).sum(axis=1))
    rho = share * np.abs(A.T @ (b - b.mean())).max() / levels
    return partial(clkit.solve, A, b, 0, rho, blocks=np.arange(A.shape[1]) // levels, loss="logistic")


def classes(m: int, n: int) -> Call:
    A, b, _, _ = planted(gaussian(m, n))
    return partial(clkit.solve, A, b > 0, m / 200, m / 200 / n, loss="logistic")


CASES: dict[str, Callable[[], Call]] = {
    "small": lambda: solving(*planted(gaussian(100, 450), 30, 0.02)),
    "few rows": lambda: solving(*planted(gaussian(200, 2000), 80, 3e-3)),
    "wide": lambda: solving(*planted(gaussian(200, 30_000), 20)),
    "copies": lambda: solving(*planted(np.tile(gaussian(300, 1500).T, (10, 1)).T, 40)),
    "full": lambda: solving(*planted(gaussian(500, 3000), 200, 3e-3)),
    "deep": lambda: solving(*planted(gaussian(600, 1500), 240, 1e-4)),
    "full path": lambda: following(*planted(gaussian(350, 2000), 100, 3e-3)),
    "tall": lambda: solving(*planted(gaussian(2500, 1100), 1100, 1e-3)),
    "tall path": lambda: following(*planted(gaussian(1500, 700), 300, 1e-3)),
    "sparse": lambda: solving(*planted(sparse(6000, 20_000, 10), 1500, 0.02)),
    "sparse path": lambda: following(*planted(sparse(2000, 1500, 10), 500, 3e-3)),
    "factors": lambda: factors(4000, 20, 50, 0.5),
    "tall classes": lambda: classes(10_000, 150),
    "wide classes": lambda: classes(200, 4000),
}

TRIALS: dict[str, tuple[str, float, float]] = {  # a case that it affects, and two other values
    "SMALL": ("small", 250, 1000),
    "LEAST_ROOM": ("few rows", 50, 200),
    "FILLING": ("tall", 0.1, 1),
    "DEPTH": ("copies", 2, 32),
    "PATH_ROOM": ("full path", 1, 4),
    "LIGHT": ("sparse path", 0, 5e6),
    "SMALL_BLOCK": ("factors", 16, 256),
    "POOL_SHARE": ("wide", 7, 28),
    "POOL_COLUMNS": ("wide", 5000, 80_000),
    "GRAM_LIMIT": ("few rows", 50, 10_000),
    "SPARSE_LIMIT": ("sparse", 500, 5000),
    "THINNESS": ("sparse", 2, 2000),
    "THIN": ("sparse path", 150, 2400),
    "MANY_ROWS": ("full", 100, 1200),
    "DESCENT_COLUMNS": ("tall path", 100, 1000),
    "DESCENT_SWEEPS": ("tall path", 4, 60),
    "SWEEPS": ("sparse path", 1, 9),
    "ANDERSON_DEPTH": ("sparse path", 1, 24),
    "FINISH": ("tall", 500, 5000),
    "CROWD": ("full", 400, 1000),
    "PATH_CROWD": ("full path", 200, 800),
    "ADMM_SQUARES": ("full path", 30, 750),
    "SIGMA": ("full path", 0.1, 1.2),
    "FINE": ("full", 1e-6, 1e-4),
    "ROUGH": ("full", 5e-5, 5e-3),
    "SATURATED": ("deep", 0.3, 1),
    "FALL": ("full", 0.25, 0.7),
    "SURPLUS": ("full", 1.3, 2.4),
    "STALE": ("tall classes", 0, 1),
    "EARLY": ("wide classes", 0, 0.5),
}


@cache
def case(name: str) -> Call:
    return CASES[name]()


def measure(name: str) -> None:
    which, *others = TRIALS[name]
    call, standing = case(which), getattr(thresholds, name)
    times: dict[float, list[float]] = {value: [] for value in (standing, *others)}
    call()
    while len(times[standing]) < 2 or sum(times[standing]) < 0.5:
        for value, seconds in times.items():  # in turns, so that a slow spell slows them all
            setattr(thresholds, name, value)
            start = time.process_time()
            call()
            seconds.append(time.process_time() - start)
    setattr(thresholds, name, standing)
    best = min(times[standing])
    row(
        name,
        f"{standing:g}",
        which,
        best,
        *(f"{value:g}: {min(times[value]) / best:.2f}" for value in others),
    )


if __name__ == "__main__":
    header("threshold", "value", "case", "seconds", "lower: ratio", "higher: ratio")
    for name in sys.argv[1:] or TRIALS:
        measure(name)
