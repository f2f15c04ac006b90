"""p-SSNAL (§4): the proximal method of multipliers on the primal, with semismooth Newton inside.

The paper adds σ to 1/σ, which presumes that AᵀA has no units. So the algorithm runs on the problem
divided by `unit`, which has the same solutions, and whose penalty is on the scale of x.
"""

import itertools
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from clkit import _kernels
from clkit._typing import Vector
from clkit.solvers.certificate import EPS
from clkit.solvers.linalg import cg_if_cheaper, factor, typical_square
from clkit.solvers.paper.ssnal import DELTA, ETA_BAR, MAX_NEWTON, MU, next_sigma
from clkit.solvers.problem import Problem, Step, Steps

SIGMA_0, SIGMA_MAX = 1.0, 1e7


@dataclass(frozen=True)
class _Subproblem:
    """φ(x) = ½‖Ax − b‖² + p(z) − ⟨y, x − z⟩ + σ‖x − z‖²/2 + ‖x − x̃‖²/(2σ), with z at its best."""

    problem: Problem
    unit: float
    sigma: float
    centre: Vector  # x̃
    y: Vector

    def curvature(self, v: Vector) -> Vector:
        A = self.problem.design
        return A.rmatvec(A.matvec(v)) / self.unit


@dataclass
class _Point:
    of: _Subproblem
    x: Vector
    smooth: Vector  # Aᵀ(Ax − b), in the unit

    def __post_init__(self) -> None:
        sigma, y = self.of.sigma, self.of.y
        self.z, self.blocks = self.of.problem.p.prox_blocks(self.x - y / sigma, 1 / (sigma * self.of.unit))
        self.y_next = y - sigma * (self.x - self.z)
        self.gradient = self.smooth - self.y_next + (self.x - self.of.centre) / sigma
        self.error = float(np.linalg.norm(self.gradient))

    @cached_property
    def envelope(self) -> float:
        """The terms of φ that involve z."""
        apart = self.x - self.z
        return self.of.problem.p(self.z) / self.of.unit + float(
            (0.5 * self.of.sigma * apart - self.of.y) @ apart
        )


def _direction(point: _Point, rtol: float) -> Vector:
    """Solve Uh = −∇φ, where U = AᵀA + σ(I − M) + I/σ."""
    of, blocks = point.of, point.blocks
    A, sigma = of.problem.design, of.sigma
    off_block = sigma * (1 - blocks.spread(1 / blocks.counts, A.n)) + 1 / sigma

    def apply(v: Vector) -> Vector:
        Mv = _kernels.apply_jacobian(blocks.members, blocks.starts, v)
        return of.curvature(v) + sigma * (v - Mv) + v / sigma

    diagonal = A.column_squares / of.unit + off_block
    if (h := cg_if_cheaper(A, A.n, apply, diagonal, -point.gradient, rtol)) is not None:
        return h
    U = A.gram / of.unit
    for block in blocks.split():
        if len(block) > 1:
            U[np.ix_(block, block)] -= sigma / len(block)
    np.fill_diagonal(U, diagonal)
    return factor(U)(-point.gradient)


def _armijo(point: _Point, h: Vector) -> tuple[_Point, float] | None:
    of = point.of
    Gh, slope = of.curvature(h), float(point.gradient @ h)
    linear = float((point.smooth + (point.x - of.centre) / of.sigma) @ h)
    square = float((Gh + h / of.sigma) @ h)
    alpha = 1.0
    while slope < 0 and alpha > 1e-12:
        trial = _Point(of, point.x + alpha * h, point.smooth + alpha * Gh)
        if -alpha * slope <= 8 * EPS * (abs(point.envelope) + abs(linear)):  # φ can no longer tell
            return (trial, alpha) if trial.error < 0.9 * point.error else None
        if alpha * linear + 0.5 * alpha**2 * square + trial.envelope - point.envelope <= MU * alpha * slope:
            return trial, alpha
        alpha *= DELTA
    return None


def p_ssnal(problem: Problem, start: Step) -> Steps:
    """Algorithm 3. The point that it reports is z, whose ties and zeros are exact."""
    A = problem.design
    x_unit = A.norm(A.b) / math.sqrt(typical_square(A)) or float(np.linalg.norm(start.x))  # the 1 of (A2)
    unit, sigma, newton = min(problem.p.reach / x_unit, typical_square(A)) or typical_square(A), SIGMA_0, 0
    assert start.gradient is not None
    x, z, smooth = start.x, start.x, start.gradient / unit
    y = smooth if x.any() else np.zeros(A.n)
    for k in itertools.count(1):
        point = _Point(_Subproblem(problem, unit, sigma, x, y), x, smooth)
        length, first = None, newton
        while newton - first < MAX_NEWTON:
            move = math.hypot(*(np.linalg.norm(d) for d in (point.x - x, point.z - z, point.y_next - y)))
            if point.error <= 0.5 * k**-1.1 / sigma * min(x_unit, move):  # (A2)
                break
            if newton > first:
                yield Step(point.z, "newton", True, k, newton, sigma, length, A.n)
            h = _direction(point, ETA_BAR * min(1, point.error / x_unit) ** 0.5)
            if not (found := _armijo(point, h)):
                break
            (point, length), newton = found, newton + 1
        x, z, y = point.x, point.z, point.y_next
        xi = A.residual(x)
        At_xi = A.rmatvec(xi)
        yield Step(z, "update", False, k, newton, sigma, length, A.n, xi=xi, At_xi=At_xi, u=-unit * y)
        smooth, sigma = At_xi / unit, next_sigma(sigma, newton - first, SIGMA_MAX)
