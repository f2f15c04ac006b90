"""`clkit.solve`: the checked entry to the driver."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from clkit import _checks
from clkit.design import as_design
from clkit.design.intake import LARGEST
from clkit.regularizer import Regularizer
from clkit.solvers.driver import Callback, Driver, Settings
from clkit.solvers.methods import METHODS
from clkit.solvers.problem import Problem
from clkit.solvers.result import Result


def checked_settings(
    method: str, stop: str, max_iter: int | None, max_time: float | None, callback: Callback | None
) -> Settings:
    if callback is not None and not callable(callback):
        raise ValueError(f"callback must be a function of one progress record, not {callback!r}.")
    return Settings(
        _checks.choice(method, "method", METHODS),
        _checks.choice(stop, "stop", ("gap", "paper")),
        None if max_iter is None else _checks.count(max_iter, "max_iter"),
        None if max_time is None or max_time == np.inf else _checks.number(max_time, "max_time"),
        callback,
    )


def checked_regularizer(beta: float, rho: float, n: int) -> Regularizer:
    p = Regularizer(_checks.number(beta, "beta"), _checks.number(rho, "rho"), n)
    if p.beta == 0 and p.rho == 0:
        raise ValueError(
            "beta and rho are both zero, which is plain least squares: use numpy.linalg.lstsq, "
            "or make one of them positive."
        )
    return p


def solve(
    A: Any,
    b: ArrayLike,
    beta: float,
    rho: float,
    *,
    method: str = "auto",
    tol: float = 1e-6,
    stop: str = "gap",
    x0: ArrayLike | None = None,
    max_iter: int | None = None,
    max_time: float | None = None,
    callback: Callback | None = None,
) -> Result:
    """Minimise ½‖Ax − b‖² + β‖x‖₁ + ρ Σ_{i<j} |x_i − x_j|.

    Parameters
    ----------
    A : array or SciPy sparse matrix, m × n
        Never changed. Contiguous float64 arrays and canonical CSC matrices are not copied.
    b : array of length m
    beta, rho : float
        At least zero, and not both zero.
    method : str
        "auto" is the fastest. The paper's algorithms are "ssnal", "p-ssnal", "d-admm", "d-iadmm",
        "d-ladmm", "p-admm" and "apg".
    tol, stop : float, str
        With stop="gap", end when the objective is certified within `tol` of the optimum,
        relatively. With stop="paper", end when max(η_gap, η_D, η_kkt) ≤ `tol`.
    x0 : array of length n, optional
        A warm start.
    max_iter : int, optional
        A limit on steps: by default 20,000 for the first-order methods and 10,000 for the others.
    max_time : float, optional
        A limit in seconds, checked after each step.
    callback : function, optional
        Called with each `Progress` record. A true return value stops the solve.

    Returns
    -------
    Result
        The best point found. If `converged` is false, `status` says why, and `gap` still holds.

    Examples
    --------
    >>> result = solve(np.eye(3), [4, 3.5, -1], beta=1, rho=0.5)
    >>> result.x.round(6), result.converged
    (array([2.25, 2.25, 0.  ]), True)
    """
    driver = Driver(checked_settings(method, stop, max_iter, max_time, callback))
    tol = _checks.number(tol, "tol")
    design = as_design(A, b)
    problem = Problem(design, checked_regularizer(beta, rho, design.n), tol)
    x = np.zeros(design.n) if x0 is None else _checks.vector(x0, "x0", design.n, "columns in A")
    if x0 is not None and np.abs(x).max() > LARGEST:
        raise ValueError("x0 is too large to square in floating point.")
    return driver.run(problem, problem.step_at(x))
