"""SSNAL for any loss. The squared loss gets the paper's Algorithms 1 and 2, with or without blocks.

Only the conjugate changes: ψ(ξ) = f*(ξ) + ⟨b, ξ⟩ + ‖x⁺‖²/(2σ). ξ is held as the θ with ξ = ∇f(θ),
so it never leaves the domain of f*. Then ∇ψ = θ − (Ax⁺ − b), and the identity in the Newton matrix
becomes D⁻¹, with D = ∇²f(θ). That is the paper's system, on rows weighted by D.
"""

import itertools
import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from clkit._typing import Vector
from clkit.design.base import ColumnDesign
from clkit.design.weighted import WeightedDesign
from clkit.solvers.linalg import typical_square
from clkit.solvers.paper import ssnal as paper
from clkit.solvers.paper.newton_system import solve_newton
from clkit.solvers.problem import Problem, Step, Steps
from clkit.solvers.search import EPS


@dataclass
class _Point:
    """θ within the subproblem for (x, σ), and what follows from it."""

    problem: Problem
    x: Vector
    sigma: float
    theta: Vector

    def __post_init__(self) -> None:
        A, p = self.problem.design, self.problem.p
        self.xi = self.problem.loss.gradient(self.theta)
        self.At_xi = A.rmatvec(self.xi)
        self.x_next, self.blocks = p.prox_blocks(
            self.x - self.sigma * p.per_coefficient(self.At_xi), self.sigma
        )

    @cached_property
    def r(self) -> Vector:
        return self.problem.design.residual(self.x_next)

    @cached_property
    def dual_loss(self) -> float:
        """f*(ξ) + ⟨b, ξ⟩."""
        return self.problem.loss.conjugate(self.xi) + float(self.problem.design.b @ self.xi)

    @cached_property
    def error(self) -> float:
        """What ‖∇ψ‖ is for the squared loss: its square bounds how far ψ is above its least value."""
        square = float((self.xi - self.problem.loss.gradient(self.r)) @ (self.theta - self.r))
        return math.sqrt(max(square, 0.0))

    def weighted(self) -> WeightedDesign:
        A, D = self.problem.design, self.problem.loss.curvature(self.theta)
        assert isinstance(A, ColumnDesign)
        return WeightedDesign(A, np.maximum(D, 1e-14 * D.max() + 1e-100))


def _newton_step(point: _Point, rtol: float) -> tuple[_Point, float, int] | None:
    """The next point, the step's length and the system's order, or None if rounding hides the way."""
    problem, sigma, rows = point.problem, point.sigma, point.weighted()
    assert problem.likelihood
    p, gradient = problem.p, rows.roots * (point.theta - point.r)
    h, order = solve_newton(replace(problem, design=rows), point.blocks, sigma, -gradient, rtol)
    slope, change = float(gradient @ h), h / rows.roots
    size = float(np.abs(point.xi) @ (1 + np.abs(point.theta) + np.abs(problem.design.b)))
    noise = 64 * EPS * (p(point.x_next) + p.inner(point.x_next, point.x_next) / sigma + size + rows.w.sum())
    alpha = 1.0
    while slope < 0 and alpha > 1e-12:
        trial = _Point(problem, point.x, sigma, problem.likelihood.advance(point.theta, alpha * change))
        if -alpha * slope <= noise:  # ψ can no longer tell, but its gradient may
            return (trial, alpha, order) if trial.error < 0.9 * point.error else None
        prox_term = p.inner(trial.x_next - point.x_next, trial.x_next + point.x_next) / (2 * sigma)
        if trial.dual_loss - point.dual_loss + prox_term <= paper.MU * alpha * slope:
            return trial, alpha, order
        alpha *= paper.DELTA
    return None


def ssnal(problem: Problem, start: Step, all_criteria: bool = True) -> Steps:
    """With a likelihood, a subproblem always ends on (B1) alone."""
    if not problem.likelihood:
        yield from paper.ssnal(problem, start, all_criteria)
        return
    assert start.r is not None
    p, x, theta, newton = problem.p, start.x, start.r, 0
    sigma = sigma_0 = 1 / typical_square(_Point(problem, x, 0.0, theta).weighted())
    for k in itertools.count(1):
        point, length, system, first = _Point(problem, x, sigma, theta), None, None, newton
        while newton - first < paper.MAX_NEWTON:
            move = point.x_next - x
            if point.error <= 0.5 * k**-1.1 * math.sqrt(p.inner(move, move) / sigma):  # (B1)
                break
            if newton > first:
                yield Step(point.x_next, "newton", True, k, newton, sigma, length, system, r=point.r)
            if not (found := _newton_step(point, paper.ETA_BAR / k)):
                break
            (point, length, system), newton = found, newton + 1
        u = (x - point.x_next) / sigma - point.At_xi
        x, theta = point.x_next, point.theta
        yield Step(
            x,
            "update",
            False,
            k,
            newton,
            sigma,
            length,
            system,
            r=point.r,
            xi=point.xi,
            At_xi=point.At_xi,
            u=u,
        )
        sigma = paper.next_sigma(sigma, newton - first, paper.sigma_ceiling(p, x, sigma_0))
