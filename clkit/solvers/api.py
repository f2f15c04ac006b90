"""`clkit.solve`: the checked entry to the driver."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from clkit import _checks, _lazy
from clkit._typing import Vector
from clkit.design import Design, as_design
from clkit.design.base import ColumnDesign
from clkit.design.intake import LARGEST
from clkit.design.weighted import WeightedDesign
from clkit.losses import LIKELIHOODS, LOSSES
from clkit.regularizer import Penalty, Regularizer, checked_penalty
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


def checked_regularizer(beta: ArrayLike, rho: ArrayLike, n: int) -> Regularizer:
    p = checked_penalty(beta, rho, None, n)
    assert isinstance(p, Regularizer)
    if p.beta == 0 and p.rho == 0:
        raise ValueError(
            "beta and rho are both zero, which is plain least squares: use numpy.linalg.lstsq, "
            "or make one of them positive."
        )
    return p


def make_problem(
    design: Design,
    p: Penalty,
    tol: float,
    loss: str = "squared",
    offset: ArrayLike | None = None,
    sample_weight: ArrayLike | None = None,
    target: str = "b",
) -> Problem:
    """The problem of `solve`, on a design whose b is the target. `target` is its name in errors."""
    likelihood = LIKELIHOODS.get(_checks.choice(loss, "loss", LOSSES))
    if not likelihood and offset is None and sample_weight is None:
        return Problem(design, p, tol)
    if not isinstance(design, ColumnDesign):
        raise ValueError(
            "loss, offset and sample_weight need the rows of A, and only their Gram matrix was kept."
        )
    shift = np.zeros(design.m) if offset is None else _per_row(offset, "offset", design.m)
    w = None if sample_weight is None else _weights(sample_weight, design.m)
    if likelihood:
        f = likelihood(design.b, w)
        f.check(target)
        return Problem(design.with_b(-shift), p, tol, f)
    design = design if offset is None else design.with_b(design.b - shift)
    return Problem(design if w is None else WeightedDesign(design, w), p, tol)


def _per_row(value: ArrayLike, name: str, m: int) -> Vector:
    vector = _checks.vector(value, name, m, "rows in A")
    if np.abs(vector).max() > LARGEST**0.5:
        raise ValueError(f"{name} is too large to square in floating point; rescale it.")
    return vector


def _weights(value: ArrayLike, m: int) -> Vector:
    w = _checks.non_negative(_per_row(value, "sample_weight", m), "sample_weight")
    if w.max() < LARGEST**-0.5:
        raise ValueError("sample_weight is zero, or too small to work with, in every row.")
    return w


def solve(
    A: Any,
    b: ArrayLike,
    beta: ArrayLike,
    rho: ArrayLike,
    *,
    blocks: ArrayLike | None = None,
    loss: str = "squared",
    offset: ArrayLike | None = None,
    sample_weight: ArrayLike | None = None,
    method: str = "auto",
    tol: float = 1e-6,
    stop: str = "gap",
    x0: ArrayLike | None = None,
    max_iter: int | None = None,
    max_time: float | None = None,
    callback: Callback | None = None,
) -> Result:
    """Minimise ½‖Ax − b‖² + β‖x‖₁ + ρ Σ_{i<j} |x_i − x_j|, or its form for blocks and other losses.

    Parameters
    ----------
    A : array or SciPy sparse matrix, m × n
        Never changed. Contiguous float64 arrays and canonical CSC matrices are not copied.
    b : array of length m
        The target: numbers, classes from 0 to 1, or counts.
    beta, rho : float, or array with one entry for each block
        At least zero. For plain least squares, with none of the next four arguments, not both zero.
    blocks : array of n integers, optional
        The block of each column, numbered from 0. Only coefficients of one block are paired. A block
        with β = 0 only fuses, and one with β = ρ = 0, such as an intercept, is not penalised.
    loss : str
        "squared", "logistic" or "poisson". Each is half the deviance of η = Ax + offset.
    offset, sample_weight : array of length m, optional
        A fixed part of η, such as log(exposure), and a factor on each row's loss.
    method : str
        "auto" is the fastest. The paper's algorithms are "ssnal", "p-ssnal", "d-admm", "d-iadmm",
        "d-ladmm", "p-admm" and "apg". All take blocks. "auto", "ssnal" and "apg" take every loss.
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

    Raises
    ------
    NoOptimumError
        A ValueError, if unpenalised columns separate the classes, or single out rows whose counts
        are all zero. Its `columns` are their indices.

    Examples
    --------
    >>> result = solve(np.eye(3), [4, 3.5, -1], beta=1, rho=0.5)
    >>> result.x.round(6), result.converged
    (array([2.25, 2.25, 0.  ]), True)

    Counts for three levels of a factor, in one block that only fuses:

    >>> np.exp(solve(np.eye(3), [10, 11, 30], beta=0, rho=1, loss="poisson").x).round(3)
    array([11.5, 11.5, 28. ])
    """
    driver = Driver(checked_settings(method, stop, max_iter, max_time, callback))
    tol = _checks.number(tol, "tol")
    A, b, offset, sample_weight = _lazy.paired(A=A, b=b, offset=offset, sample_weight=sample_weight)
    design = as_design(A, b)
    if blocks is None and loss == "squared" and offset is None and sample_weight is None:
        p: Penalty = checked_regularizer(beta, rho, design.n)
    else:
        p = checked_penalty(beta, rho, blocks, design.n)
    problem = make_problem(design, p, tol, loss, offset, sample_weight)
    if x0 is None:
        return driver.run(problem, problem.origin())
    x = _checks.vector(x0, "x0", design.n, "columns in A")
    if np.abs(x).max() > LARGEST:
        raise ValueError("x0 is too large to square in floating point.")
    return driver.run(problem, problem.step_at(x))
