"""The certified gap: a bound on the relative error of the objective that holds at any point.

For every ξ with p°(Aᵀξ) ≤ 1, D(ξ) = −f*(ξ) − ⟨b, ξ⟩ is a lower bound on the optimum, and

    P(x) − D(ξ) = [f(r) + f*(ξ) − ⟨ξ, r⟩] + p(x) + ⟨Aᵀξ, x⟩,    r = Ax − b.

For the squared loss the bracket is ½‖r − ξ‖². The right-hand side is what is computed, since ‖b‖²
does not appear in it to cancel. Reference twins: `certified_gap`, `general_certified_gap`.
"""

import math

import numpy as np

from clkit._typing import Vector
from clkit.regularizer import Regularizer
from clkit.solvers.problem import Problem, Step

EPS = float(np.finfo(float).eps)
# When β is this small beside ρn, rounding alone in Σ(Aᵀξ) would spoil the scaling of ξ.
WEAK_BETA = 1e-4


def feasible(problem: Problem, xi: Vector, At_xi: Vector) -> tuple[Vector, Vector]:
    """A dual feasible point near ξ, and Aᵀ times it. ξ must be orthogonal to `problem.free`."""
    p = problem.p
    if not isinstance(p, Regularizer) or p.beta > WEAK_BETA * p.rho * p.total:
        norm = p.dual_norm(At_xi)
    else:
        # Meet the condition for k = n, |⟨A·1, ξ⟩| ≤ nβ, by a move along A·1 instead.
        if problem.design.row_sums:
            a, At_a = problem.design.row_sums
            total = float(At_xi.sum())
            shift = (total - np.clip(total, -p.total * p.beta, p.total * p.beta)) / At_a.sum()
            xi, At_xi = xi - shift * a, At_xi - shift * At_a
        norm = p.proper_dual_norm(At_xi)
    return (xi / norm, At_xi / norm) if norm > 1 else (xi, At_xi)


def absolute_gap(problem: Problem, x: Vector, penalty: float, r: Vector, xi: Vector, At_xi: Vector) -> float:
    """An upper bound on P(x) − P*, from ξ = ∇f(r) or, for the squared loss, any ξ. `penalty` is p(x)."""
    slack = 0.0
    if free := problem.free:
        if not (found := free.orthogonal(x, r, xi, At_xi)):
            return math.inf
        xi, At_xi = found
        # What rounding leaves of the products with the free directions must not count in our favour.
        slack = float(np.abs(free.groups.sum(At_xi) * free.groups.sum(x)) @ (1 / free.groups.counts))
    xi, At_xi = feasible(problem, xi, At_xi)
    gap = problem.loss.mismatch(r, xi) + penalty + float(At_xi @ x) + slack
    return max(gap, 0.0) + 4 * EPS * penalty + problem.design.rounding(x)


def relative_gap(gap: float, objective: float) -> float:
    """The optimum is never negative, so the relative error is at most 1. It is not known below EPS."""
    return (
        min(max(gap / objective, EPS if gap else 0.0), 1.0) if 0 < objective < math.inf else float(gap != 0)
    )


def step_gap(problem: Problem, step: Step) -> float:
    """The relative gap of a step that carries its residual and gradient."""
    x, r, gradient = step.x, step.r, step.gradient
    assert r is not None and gradient is not None
    penalty = problem.p(x)
    objective = problem.loss.value(r) + penalty
    return relative_gap(absolute_gap(problem, x, penalty, r, problem.loss.gradient(r), gradient), objective)
