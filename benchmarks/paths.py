"""A 50-point path down to α₁ = 1e-3: against 50 cold solves, and against scikit-learn's `lasso_path`."""

import time
import warnings
from functools import partial

import numpy as np
from common import TOL, best_time, data_folder, header, load, row, timed_solve
from sklearn.linear_model import lasso_path

import clkit
from clkit import reference


def lasso_path_time(A: np.ndarray, b: np.ndarray, points: clkit.Path) -> tuple[float, float]:
    """Its time and worst gap, at the loosest tolerance in powers of ten that certifies every point."""
    for tol in 10.0 ** -np.arange(6, 13):
        start = time.perf_counter()
        coefs = lasso_path(A, b, alphas=points.alphas, tol=tol, max_iter=10**6)[1].T
        seconds = time.perf_counter() - start
        gap = max(
            reference.certified_gap(A, b, x, beta, 0) for x, beta in zip(coefs, points.betas, strict=True)
        )
        if gap <= TOL:
            break
    return seconds, gap


if __name__ == "__main__":
    folder = data_folder(__doc__)
    warnings.simplefilter("ignore")
    name, A, b = load(folder, "housing")
    header("problem", "fusion", "path, s", "50 cold solves, s", "path ÷ cold")
    for fusion in (0, 0.1, 1):
        points = clkit.path(A, b, fusion)
        assert points.converged.all()
        warm = best_time(partial(clkit.path, A, b, fusion), 3)
        cold = sum(
            timed_solve(A, b, *pair, repeats=3)[0] for pair in zip(points.betas, points.rhos, strict=True)
        )
        row(name, fusion, warm, cold, warm / cold)

    name, A, b = load(folder, "mpg")
    header("problem", "path, s", "worst gap", "`lasso_path`, s", "worst gap", "ratio")
    points, ours = clkit.path(A, b, 0), best_time(partial(clkit.path, A, b, 0))
    theirs, gap = lasso_path_time(A, b, points)
    row(name, ours, f"{points.gaps.max():.0e}", theirs, f"{gap:.0e}", theirs / ours)
