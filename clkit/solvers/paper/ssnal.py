"""SSNAL (§3): the augmented Lagrangian method on the dual, with semismooth Newton inside.

Each subproblem minimises ψ(ξ) = ½‖ξ‖² + ⟨b, ξ⟩ + ‖x⁺‖²/(2σ), where x⁺ = Prox_{σp}(x − σAᵀξ) is the
next multiplier, and ∇ψ(ξ) = ξ + b − Ax⁺. Reference twin: `ssnal`.
"""

import itertools
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from clkit._typing import Vector
from clkit.regularizer import Penalty
from clkit.solvers.certificate import EPS
from clkit.solvers.linalg import typical_square
from clkit.solvers.paper.newton_system import solve_newton
from clkit.solvers.problem import Problem, Step, Steps

MU = 1e-4  # Armijo's slope fraction μ
DELTA = 0.5  # Armijo's step factor δ
ETA_BAR, TAU = 0.01, 0.5  # CG stops at the relative residual min(η̄, (‖∇ψ‖/‖b‖)^τ)
MAX_NEWTON = 100  # steps on one subproblem


@dataclass
class _Point:
    """ξ within the subproblem for (x, σ), and what follows from it."""

    problem: Problem
    x: Vector
    sigma: float
    xi: Vector
    At_xi: Vector

    def __post_init__(self) -> None:
        y = self.x - self.sigma * self.problem.p.per_coefficient(self.At_xi)
        self.x_next, self.blocks = self.problem.p.prox_blocks(y, self.sigma)

    @cached_property
    def r(self) -> Vector:
        return self.problem.design.residual(self.x_next)

    @cached_property
    def gradient(self) -> Vector:
        return self.xi - self.r

    @cached_property
    def error(self) -> float:
        return self.problem.design.norm(self.gradient)

    @cached_property
    def move(self) -> float:
        """‖x⁺ − x‖ = σ‖Aᵀξ + u‖."""
        change = self.x_next - self.x
        return math.sqrt(self.problem.p.inner(change, change))

    def report(self, phase: str, outer: int, newton: int, length: float | None, system: int | None) -> Step:
        u = (self.x - self.x_next) / self.sigma - self.At_xi
        return Step(
            self.x_next, phase, phase == "newton", outer, newton, self.sigma, length, system,
            r=self.r, xi=self.xi, At_xi=self.At_xi, u=u,
        )  # fmt: skip


def _armijo(point: _Point, h: Vector) -> tuple[_Point, float] | None:
    """The first of the steps 1, δ, δ², ... that lowers ψ enough, or None if rounding hides them."""
    A, p = point.problem.design, point.problem.p
    At_h = A.rmatvec(h)
    slope, linear, square = A.inner(point.gradient, h), A.inner(point.xi + A.b, h), A.inner(h, h)
    noise = 8 * EPS * (p(point.x_next) + p.inner(point.x_next, point.x_next) / point.sigma + abs(linear))
    alpha = 1.0
    while slope < 0 and alpha > 1e-12:
        trial = _Point(point.problem, point.x, point.sigma, point.xi + alpha * h, point.At_xi + alpha * At_h)
        if -alpha * slope <= noise:  # ψ can no longer tell, but its gradient may
            return (trial, alpha) if trial.error < 0.9 * point.error else None
        prox_term = p.inner(trial.x_next - point.x_next, trial.x_next + point.x_next) / (2 * point.sigma)
        if alpha * linear + 0.5 * alpha**2 * square + prox_term <= MU * alpha * slope:
            return trial, alpha
        alpha *= DELTA
    return None


def next_sigma(sigma: float, newton_steps: int, ceiling: float) -> float:
    """σ grows faster while the subproblems are easy, and never falls."""
    growth = 3.0 if newton_steps <= 5 else 2.0 if newton_steps <= 15 else 1.2
    return max(sigma, min(growth * sigma, ceiling))


def sigma_ceiling(p: Penalty, x: Vector, sigma_0: float) -> float:
    """x⁺ is a difference of terms of size σλ₁, so a larger σ would cost it too many digits."""
    precise = 1e6 * float(np.abs(x).max()) / p.reach if x.any() and p.reach else math.inf
    return min(precise, 1e12 * sigma_0)


def ssnal(problem: Problem, start: Step, all_criteria: bool = True) -> Steps:
    """Algorithms 1 and 2. Without `all_criteria`, a subproblem ends on (B1) alone."""
    A, p = problem.design, problem.p
    assert start.r is not None and start.gradient is not None
    x, xi, At_xi = start.x, start.r, start.gradient
    # The tolerances are in the units of b and of σ₀, so rescaled data take the same steps.
    sigma_0, b_norm = 1 / typical_square(A), A.norm(A.b) or A.norm(xi)
    sigma = sigma_0
    if not x.any() and np.any(p.beta):  # −b is far outside the dual ball, and would select every feature
        scale = max(p.dual_norm(At_xi), 1.0)
        xi, At_xi = xi / scale, At_xi / scale
    newton = 0
    for k in itertools.count(1):
        point, length, system, first = _Point(problem, x, sigma, xi, At_xi), None, None, newton
        summable = k**-1.1
        while newton - first < MAX_NEWTON:
            tolerance = 0.5 * point.move / math.sqrt(sigma)
            if all_criteria:
                tolerance = min(
                    summable * b_norm * math.sqrt(sigma_0 / sigma),  # (A)
                    summable * tolerance,  # (B1)
                    100 * summable * math.sqrt(sigma_0) * point.move / sigma,  # (B2)
                )
            if point.error <= tolerance:
                break
            if newton > first:
                yield point.report("newton", k, newton, length, system)
            rtol = min(ETA_BAR, (point.error / b_norm) ** TAU)
            h, size = solve_newton(problem, point.blocks, sigma, -point.gradient, rtol)
            if not (found := _armijo(point, h)):
                break
            (point, length), system, newton = found, size, newton + 1
        # Aᵀξ was kept up by additions. The certificate gets a fresh product.
        xi, point.At_xi = point.xi, A.rmatvec(point.xi)
        yield point.report("update", k, newton, length, system)
        x, At_xi = point.x_next, point.At_xi
        sigma = next_sigma(sigma, newton - first, sigma_ceiling(p, x, sigma_0))
