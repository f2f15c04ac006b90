"""The convex solution, with a gap that holds for the rows themselves and not only for their quadratic.

At x, a pass gives the loss, its force f and its Hessian H. Let s be the step to the quadratic's own
solution, and d = As. The dual point is ξ = w·(μ + V·d − y) / c, where V is the variance. Then
Aᵀξ = (Hs − f) / c needs no further pass, and c ≥ 1 makes it feasible. With t = 1 − 1/c,

    P(x) − D(ξ) = Σ w ℓ(η; ν) + p(x) + ⟨Aᵀξ, x⟩,    ν = μ + V·d / c + t·(y − μ).

ν is a possible mean if no |d| exceeds 1. Each ℓ(η; ν) is at most (ν − μ)² / V, and is convex in ν.
So the sum is at most (√(sᵀHs) / c + t·√Pearson)², and also at most sᵀHs / c + t·loss.
"""

from dataclasses import replace

import numpy as np

from clkit._typing import Vector
from clkit.groups import Groups
from clkit.models.grouping.convex import FINAL_GAP, Convex
from clkit.models.grouping.tall.newton import At, stepped
from clkit.models.grouping.tall.summary import Summary
from clkit.solvers.certificate import EPS, relative_gap
from clkit.solvers.result import Result

MOST_STEPS = 30
TIGHT, DESCENTS = 1e-16, 5  # block descent is tried first, since it costs no power of the levels


def certified(
    at: At, here: Summary, null: Summary, scales: Vector, lam: float, start: Vector
) -> tuple[Vector, Result]:
    """`Convex.certify` for the rows that `at` sums up. `here` and `null` are their summaries at two points.

    The quadratic of `here` gives the start, unless that proves worse than the point of `null`.
    """
    terms, p = here.terms, Convex(here, scales).p.scaled(lam)
    goal, result = _solved(Convex(here, scales), lam, start)
    here = min(at(goal), null, key=lambda summary: summary.sums.loss + p(terms.steps(summary.point)))
    gap, objective = 1.0, np.inf
    for _ in range(MOST_STEPS):
        convex, x, before = Convex(here, scales), here.point, (gap, objective)
        goal, result = _solved(convex, lam, x)
        objective = here.sums.loss + p(terms.steps(x))
        gap = relative_gap(absolute_gap(convex, here, lam, goal), objective)
        if gap <= FINAL_GAP or (gap > 0.9 * before[0] and objective >= before[1]):
            break
        here = stepped(at, here, goal, lambda x: p(terms.steps(x)), 0)
    status = "converged" if gap <= FINAL_GAP else "stalled" if x is here.point else "max_iter"
    found = replace(
        result, x=terms.steps(x), objective=objective, gap=gap, converged=gap <= FINAL_GAP, status=status
    )
    return terms.centred(x, here.weights), found


def _solved(convex: Convex, lam: float, x: Vector) -> tuple[Vector, Result]:
    for _ in range(0 if convex.terms.together.any() else DESCENTS):
        x = convex.descend(lam, x, TIGHT * lam**2)
    return convex.certify(lam, x)


def absolute_gap(convex: Convex, here: Summary, lam: float, goal: Vector) -> float:
    """An upper bound on P(x) − P* at the summary's point. Any `goal` gives one."""
    terms, sums, p, x = here.terms, here.sums, convex.p.scaled(lam), here.point
    # ξ must be orthogonal to the effects that have no penalty. A factor's levels sum to the intercept.
    free = np.flatnonzero((convex.scales == 0)[terms.owners])
    H, step = here.local(goal).gram(Groups.singletons(free)), goal - x
    units = np.sqrt(np.where(np.diagonal(H) > 0, np.diagonal(H), 1))
    step[free] += np.linalg.lstsq(H / units / units[:, None], here.force(goal)[free] / units)[0] / units
    reaches = np.maximum.reduceat(np.abs(step), terms.starts[:-1])
    reaches[: terms.n_numbers] *= sums.extents
    if not here.family.is_linear and reaches.sum() > 1:
        return np.inf
    push = sums.times(step)
    At_xi, steps, length = terms.step_sums(push - sums.force), terms.steps(x), max(float(step @ push), 0)
    c = max(p.dual_norm(At_xi), 1)
    t, penalty = 1 - 1 / c, p(steps)
    mismatch = min((length**0.5 / c + t * sums.pearson**0.5) ** 2, length / c + t * sums.loss)
    # What rounding leaves of the products with the free directions must not count in our favour.
    slack = float(np.abs(p.free.sum(At_xi) * p.free.sum(steps)) @ (1 / p.free.counts))
    return max(mismatch + penalty + float(At_xi @ steps) / c + slack, 0) + 4 * EPS * penalty
