"""Proximal Newton: a round on a likelihood, as a sequence of quadratics that the polish solves."""

import math
from collections.abc import Generator
from functools import partial

import numpy as np

from clkit._typing import Vector
from clkit.design.base import ColumnDesign
from clkit.solvers.problem import Problem, Step
from clkit.solvers.search import step_length
from clkit.solvers.working_set import thresholds
from clkit.solvers.working_set.round import Round

MAX_NEWTON = 30  # steps in one round


def _along(problem: Problem, z: Vector, move: Vector, eta: Vector, change: Vector, alpha: float) -> float:
    return problem.objective(z + alpha * move, eta + alpha * change)


def proximal_newton(work: Round, at: Step, is_last: bool) -> Generator[Step, None, bool]:
    """Move `work.z` to the restricted optimum, or only near it unless the working set `is_last`.

    Return whether it stopped early in that way.
    """
    problem, eta = work.problem, at.r
    Z, f, p = problem.design, problem.likelihood, problem.p
    assert isinstance(Z, ColumnDesign) and f and eta is not None
    if (ahead := work.guess()) is not work.z:
        objective, further = problem.objective(work.z, eta), Z.residual(ahead)
        if problem.objective(ahead, further) < objective:
            work.z, work.gradient, eta = ahead, None, further
    loss, penalty, first, drift = f.value(eta), p(work.z), None, math.inf
    stale = thresholds.STALE if Z.entries * Z.n > thresholds.COSTLY_HESSIAN else 0.0
    for _ in range(MAX_NEWTON):
        z, xi = work.z, f.gradient(eta)
        gradient = Z.rmatvec(xi) if work.gradient is None else work.gradient
        if drift >= stale:
            # A badly fitted row can have a slope and no curvature, which would make the step endless.
            G, drift = Z.weighted_gram(np.maximum(f.curvature(eta), 1e-6 * np.abs(xi) + 1e-100 * f.w)), 0.0
        yield from work.descend(G, gradient, objective=loss + penalty)
        move = work.z - z
        change, objective, moved_penalty = Z.matvec(move), loss + penalty, p(work.z)
        slope, reach = float(gradient @ move) + moved_penalty - penalty, f.reach(change)
        alpha = 1.0
        if drift + reach > 0.5:  # over a shorter step, the curvature changes too little for it to fail
            alpha = step_length(partial(_along, problem, z, move, eta, change), objective, slope, reach)
        if alpha != 1:  # only a full step has exact ties and zeros, so no other may be the last
            work.z = z + alpha * move
            moved_penalty = p(work.z)
        eta, penalty, drift = eta + alpha * change, moved_penalty, drift + alpha * reach
        # The curvature was wrong by a factor of up to e^drift, and so much of the step is still to come.
        # The gap is of the order of that remainder, where the objective's error is of its square.
        first = first or abs(slope)
        remainder = math.sqrt(abs(slope) / (objective or 1.0)) * min(drift, 1.0)
        if alpha == 0 or (alpha == 1 and remainder <= 0.1 * problem.tol + 1e-14):
            break
        if alpha == 1 and not is_last and abs(slope) < thresholds.EARLY * first and remainder > 1e-3:
            return True
        loss = f.value(eta)
        yield work.report(loss + penalty, work.n_clusters)
    return False
