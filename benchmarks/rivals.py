"""`auto` against skglm and celer at ρ = 0, and against CVXPY with Clarabel. Needs the extra `bench`.

Each lasso solver gets the loosest tolerance, in powers of ten, at which its answer is certified.
The search ends once a fit takes more than 8 seconds.
"""

import warnings
from functools import partial
from typing import Any

import celer
import cvxpy as cp
import numpy as np
import skglm
from common import TOL, best_time, data_folder, header, load, penalties, row, timed_solve

from clkit import reference

PATIENCE = 8.0


def lasso_time(estimator: Any, A: np.ndarray, b: np.ndarray, beta: float) -> tuple[float, bool]:
    """The time, and whether the answer was certified. If it was not, the time is a lower bound."""
    estimator(beta / len(b), fit_intercept=False).fit(A[:, :50], b)  # compile
    for tol in 10.0 ** -np.arange(2, 14):
        fit = partial(
            (model := estimator(beta / len(b), fit_intercept=False, tol=tol, max_iter=200)).fit, A, b
        )
        seconds = best_time(fit, 1)
        certified = reference.certified_gap(A, b, model.coef_, beta, 0) <= TOL
        if certified or seconds > PATIENCE:
            break
    return seconds if seconds > PATIENCE else best_time(fit, 3), certified


def clarabel(A: np.ndarray, b: np.ndarray, beta: float, rho: float) -> cp.Problem:
    x, (i, j) = cp.Variable(A.shape[1]), np.triu_indices(A.shape[1], 1)
    objective = cp.sum_squares(A @ x - b) / 2 + beta * cp.norm1(x) + rho * cp.norm1(x[i] - x[j])
    program = cp.Problem(cp.Minimize(objective))
    program.solve(cp.CLARABEL, tol_gap_rel=TOL)
    return program


if __name__ == "__main__":
    folder = data_folder(__doc__)
    warnings.simplefilter("ignore")
    header("problem", "α₁", "`auto`, s", "skglm, s", "celer, s", "faster rival ÷ `auto`")
    for source in ("mpg", "housing"):
        name, A, b = load(folder, source)
        for alpha1 in (1e-3, 1e-4):
            beta, _ = penalties(A, b, alpha1, 0)
            theirs = [lasso_time(estimator, A, b, beta) for estimator in (skglm.Lasso, celer.Lasso)]
            ours = timed_solve(A, b, beta, 0)[0]
            shown = [f"{'' if certified else '> '}{seconds:.3g}" for seconds, certified in theirs]
            row(name, f"{alpha1:.0e}", ours, *shown, min(theirs)[0] / ours)

    header("100 × 400 Gaussian, α₁", "clusters", "`auto`, s", "CVXPY with Clarabel, s", "ratio")
    rng = np.random.default_rng(0)
    A = rng.standard_normal((100, 400))
    b = A[:, :30] @ np.repeat([3.0, 1, -2], 10) + rng.standard_normal(100)
    for alpha1 in (1e-1, 1e-2, 1e-3):
        problem = A, b, *penalties(A, b, alpha1, 1)
        ours, result = timed_solve(*problem, repeats=30)
        theirs = best_time(partial(clarabel, *problem), 1)
        row(f"{alpha1:.0e}", len(result.clusters), ours, theirs, theirs / ours)
