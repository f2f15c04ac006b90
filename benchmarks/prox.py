"""The prox against NumPy's argsort with SciPy's isotonic regression, and with many blocks."""

from functools import partial

import numpy as np
from common import best_time, header, row
from scipy.optimize import brentq, isotonic_regression

import clkit


def library_prox(y: np.ndarray, beta: float, rho: float) -> np.ndarray:
    order, n = np.argsort(-y), len(y)
    pooled = np.empty(n)
    pooled[order] = isotonic_regression(y[order] - rho * np.arange(n - 1, -n, -2), increasing=False).x
    return pooled - np.clip(pooled, -beta, beta)


def beta_for(y: np.ndarray, zeros: float) -> float:
    return brentq(lambda beta: np.mean(clkit.prox(y, beta, beta / len(y)) == 0) - zeros, 1e-9, 10)


if __name__ == "__main__":
    header("n", "zeros in the output", "clkit, ms", "NumPy and SciPy, ms", "ratio")
    for n in (10**5, 10**6):
        y = np.random.default_rng(0).standard_normal(n)
        for zeros in (0.01, 0.5, 0.99):
            beta = beta_for(y, zeros)
            calls = [partial(prox, y, beta, beta / n) for prox in (clkit.prox, library_prox)]
            np.testing.assert_allclose(calls[0](), calls[1](), atol=1e-9)
            ours, theirs = (1e3 * best_time(call, 30) for call in calls)
            row(f"{n:,}", f"{zeros:.0%}", ours, theirs, theirs / ours)

    header("10,000 blocks of", "penalty ÷ one block", "prox ÷ one block", "jacobian ÷ one block")
    for size in (1, 24):
        y, betas = np.random.default_rng(0).standard_normal(10_000 * size), np.full(10_000, 0.1)
        blocks = np.arange(len(y)) // size
        ratios = (
            best_time(partial(call, y, betas, betas / size, blocks=blocks), 30)
            / best_time(partial(call, y, 0.1, 0.1 / len(y)), 30)
            for call in (clkit.penalty, clkit.prox, clkit.jacobian)
        )
        row(size, *ratios)
