"""Data that needs no file: the seven scenarios of the paper's §5.4, the diabetes study, and some rents."""

from typing import Any

import numpy as np

from clkit.data.errors import DataError, quote
from clkit.data.features.dataset import Dataset
from clkit.data.features.encoder import Column, Encoder
from clkit.data.memory import require_memory
from clkit.data.options import ReadOptions
from clkit.data.read import read_table

EXAMPLES = {
    "scenario1": "8·k features, three non-zero groups, correlation 0.9^|i-j|",
    "scenario2": "20·k features, two blocks that share one value, correlation 0.3",
    "scenario3": "20·k features, three groups with correlation 0.9 inside each",
    "scenario4": "13·k features, many small groups, correlation 0.5^|i-j|",
    "scenario5": "13·k features, many small groups, correlation 0.9^|i-j|",
    "scenario6": "16·k features, big and small groups, correlation +0.8 and -0.8",
    "scenario7": "40·k features, the counts of a histogram as coefficients, correlation 0.5",
    "diabetes": "442 patients, 10 measurements, disease progression (Efron et al. 2004)",
    "rents": "2,000 invented flats, whose districts fall into three known groups",
}

_SMALL_GROUPS = [0, 0, -1.5, -1.5, -2, -2, 0, 0, 1, 1, 4, 4, 4]
_X0: dict[int, list[float]] = {
    1: [3, 1.5, 0, 0, 0, 2, 0, 0],
    2: [0, 0, 0, 0, 0, 2, 2, 2, 2, 2] * 2,
    3: [5, 5, 5, 2, 2, 2, 10, 10, 10, *[0] * 11],
    4: _SMALL_GROUPS,
    5: _SMALL_GROUPS,
    6: [0, 0, 0, *[4] * 5, *[-4] * 5, 2, 2, -1],
}
_CORRELATION = {1: 0.9, 2: 0.3, 3: 0.9, 4: 0.5, 5: 0.9, 6: 0.8, 7: 0.5}
_BINS = 20
_BLOCK_ENTRIES = 2**21


def paper_rows(number: int, k: int) -> int:
    """The paper's number of observations, max(80000, nk/2), of which it trains on 80%."""
    return max(80_000, _n_features(number, k) * k // 2)


def load_example(name: str, k: int | None = None, m: int | None = None, seed: int = 0) -> Dataset:
    """One of `EXAMPLES`. A scenario has m rows (default 1000) and is widened k-fold (default 5)."""
    key = name.strip().lower()
    if key not in EXAMPLES:
        raise DataError(f"There is no example {quote(name)}. Choose from {', '.join(EXAMPLES)}.")
    if key == "rents":
        flats = read_table(key, example_table(key, k, m, seed), ReadOptions("rent"))
        return Dataset(flats.one_hot(), flats.y, flats.encoder, flats.encoder.feature_names, name=key)
    if key != "diabetes":
        return _scenario(int(key[-1]), 5 if k is None else k, 1000 if m is None else m, seed)
    if k is not None or m is not None:
        raise DataError("The diabetes data has a fixed size: k and m apply to the scenarios only.")
    from sklearn.datasets import load_diabetes

    data = load_diabetes()
    schema = Encoder("progression", tuple(Column(name) for name in data.feature_names))
    return Dataset(data.data, data.target, schema, schema.feature_names, name=key)


def example_table(name: str, k: int | None = None, m: int | None = None, seed: int = 0) -> Any:
    """One of `EXAMPLES` as an Arrow table, with the target last. Its `to_pandas()` gives a data frame."""
    import pyarrow as pa

    from clkit.data.generated.rents import ROWS, rents

    if name.strip().lower() != "rents":
        data = load_example(name, k, m, seed)
        return pa.table([*data.X.T, data.y], [*data.schema.feature_names, data.schema.target])
    if k is not None:
        raise DataError("The rents have fixed columns: k applies to the scenarios only.")
    _check_draw(m := ROWS if m is None else m, seed)
    return rents(m, seed)


def _check_draw(m: int, seed: int) -> None:
    if m < 1:
        raise DataError(f"m must be at least 1, not {m}.")
    if seed < 0:
        raise DataError(f"The seed must not be negative, but is {seed}.")


def _n_features(number: int, k: int) -> int:
    if number not in _CORRELATION:
        raise DataError(f"The scenarios are numbered 1 to 7, not {number}.")
    if k < 1:
        raise DataError(f"k must be at least 1, not {k}.")
    return k * (2 * _BINS if number == 7 else len(_X0[number]))


def _scenario(number: int, k: int, m: int, seed: int) -> Dataset:
    """b = Ax + ςε, with rows of A from N(0, Σ) and ς = 0.1‖Ax‖/‖ε‖."""
    n = _n_features(number, k)
    _check_draw(m, seed)
    what = f"Scenario {number} with {m:,} rows and {n:,} features"
    require_memory(8 * (m + 1) * (n + 3), what, "Choose a smaller k or m.")
    rng = np.random.default_rng(seed)
    if number == 7:
        x = np.tile(np.histogram(rng.standard_normal(100), _BINS)[0], 2 * k).astype(float)
    else:
        x = np.repeat(_X0[number], k).astype(float)
    A = np.empty((m, n))
    step = max(256, _BLOCK_ENTRIES // n)
    for start in range(0, m, step):
        _draw_rows(A[start : start + step], number, k, rng)
    signal, noise = A @ x, rng.standard_normal(m)
    b = signal + 0.1 * np.linalg.norm(signal) / np.linalg.norm(noise) * noise
    schema = Encoder("y", n_unnamed=n)
    return Dataset(A, b, schema, schema.feature_names, truth=x, name=f"scenario{number}")


def _draw_rows(A: np.ndarray, number: int, k: int, rng: np.random.Generator) -> None:
    """Fill A with rows from N(0, Σ), from Σ's structure and with no factorisation."""
    rng.standard_normal(out=A)
    gamma = _CORRELATION[number]
    if number in (1, 4, 5):  # Σ_ij = γ^|i−j| is a stationary autoregression along the row.
        A[:, 1:] *= np.sqrt(1 - gamma**2)
        for j in range(1, A.shape[1]):
            A[:, j] += gamma * A[:, j - 1]
        return
    groups = [A[:, 3 * k * g : 3 * k * (g + 1)] for g in range(3)] if number == 3 else [A]
    for group in groups:  # Σ_ij = γ is one factor shared by the group.
        group *= np.sqrt(1 - gamma)
        group += np.sqrt(gamma) * rng.standard_normal((len(A), 1))
    if number == 6:  # (−1)^|i−j| = (−1)^i (−1)^j
        A[:, 1::2] *= -1
