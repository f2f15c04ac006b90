"""The default method: rounds on a working set, each solved exactly, and one pass over A a round.

On very wide data a round's working set is a pool of many columns, which the same method solves.
"""

import itertools
import math
from collections.abc import Generator
from dataclasses import replace

from clkit.solvers.certificate import step_gap
from clkit.solvers.problem import Problem, Step, Steps
from clkit.solvers.working_set.pool import Pool
from clkit.solvers.working_set.rounds import Rounds

EXACT = 1e-10  # a gap at which the clusters are settled


def auto(problem: Problem, start: Step, rounds: Rounds | None = None) -> Steps:
    """The points of a path share their `rounds`."""
    rounds, at = rounds or Rounds(problem), start
    for number in itertools.count(1):
        at = Step(at.x, at.phase, False, number, at.newton, r=at.r, gradient=at.gradient)
        found = (yield from _pool_round(problem, at, rounds)) or (yield from rounds.run(problem, at))
        assert found.r is not None
        gradient = problem.gradient(found.r)
        at = Step(
            found.x, "round", False, number, found.newton, system=found.system, r=found.r, gradient=gradient
        )
        yield replace(at, inner=True, objective=problem.objective(at.x, at.r)) if found.inner else at


def _pool_round(whole: Problem, at: Step, rounds: Rounds) -> Generator[Step, None, Step | None]:
    """The optimum on a pool, or None if there is no pool in which to make progress."""
    pool = Pool.around(whole, at)
    if pool is None:
        return None
    problem, start = pool.problem(whole), pool.gather(at)
    if step_gap(problem, start) <= max(problem.tol, EXACT):
        return None
    least, close = math.inf, False
    stride = 1 + whole.p.n // 500_000  # each report costs O(n)
    for count, step in enumerate(auto(problem, start, rounds.within(problem))):
        shown = replace(step, x=pool.spread(step.x), outer=at.outer, newton=at.newton + step.newton)
        if not step.inner:
            objective, gap = problem.objective(step.x, step.r), step_gap(problem, step)
            if objective >= least or (gap <= 0.1 * problem.tol and (close or gap <= EXACT)):
                break
            close = gap <= 0.1 * problem.tol  # one more round costs little, and is usually exact
            least, shown = objective, replace(shown, phase="newton", inner=True, objective=objective)
        if count % stride == 0:
            yield shown
    return shown
