"""The default method: rounds on a working set, each solved exactly, and one pass over A a round.

On very wide data a round's working set is a pool of many columns, which the same method solves.
"""

import itertools
import math
from collections.abc import Generator
from dataclasses import replace

from clkit.design.base import ColumnDesign
from clkit.regularizer import Regularizer
from clkit.solvers.certificate import step_gap
from clkit.solvers.forms import WORTH_USING, best_form
from clkit.solvers.paper.dual_admm import d_admm
from clkit.solvers.problem import Problem, Step, Steps
from clkit.solvers.working_set import thresholds
from clkit.solvers.working_set.block_candidates import choose_block_groups
from clkit.solvers.working_set.candidates import choose_groups, least_room
from clkit.solvers.working_set.newton import proximal_newton
from clkit.solvers.working_set.pool import Pool
from clkit.solvers.working_set.round import Round, settle

EXACT = 1e-10  # a gap at which the clusters are settled


def auto(problem: Problem, start: Step) -> Steps:
    rounds, at, relief = _Rounds(problem), start, thresholds.ADMM_ROUNDS
    for number in itertools.count(1):
        at = replace(at, outer=number)
        found = None
        if rounds.saturated and relief and step_gap(problem, at) > 0.1:
            found, relief = (yield from _admm_round(problem, at)), relief - 1
        found = found or (yield from _pool_round(problem, at)) or (yield from rounds.run(at))
        assert found.r is not None
        gradient = problem.gradient(found.r)
        at = Step(
            found.x, "round", False, number, found.newton, system=found.system, r=found.r, gradient=gradient
        )
        yield at


def _pool_round(whole: Problem, at: Step) -> Generator[Step, None, Step | None]:
    """The optimum on a pool, or None if there is no pool in which to make progress."""
    pool = Pool.around(whole, at)
    if pool is None:
        return None
    problem, start = pool.problem(whole), pool.gather(at)
    if step_gap(problem, start) <= max(problem.tol, EXACT):
        return None
    least, close = math.inf, False
    stride = 1 + whole.p.n // 500_000  # each report costs O(n)
    for count, step in enumerate(auto(problem, start)):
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


def _admm_round(whole: Problem, at: Step) -> Generator[Step, None, Step | None]:
    """A rough optimum on a pool by d-ADMM, or None if that is no better.

    With nearly as many clusters as rows, each change of pattern forces others, and the polish crawls.
    """
    pool = Pool.of_size(whole, at, thresholds.ADMM_COLUMNS * len(whole.design.b))
    if pool is None:
        return None
    problem = pool.problem(whole)
    first = whole.objective(at.x, at.r)
    for step in settle(problem, d_admm(problem, pool.gather(at)), 1000):
        yield replace(step, x=at.x, outer=at.outer, newton=at.newton, objective=first)
    if step.objective is None or not step.objective < first:
        return None
    return Step(pool.spread(step.x), "round", newton=at.newton, r=problem.design.residual(step.x))


class _Rounds:
    """Rounds on small working sets, and what each one teaches about the next."""

    def __init__(self, problem: Problem) -> None:
        self.problem = self.source = problem
        A = problem.design
        self.rank = min(A.m, A.n) if isinstance(A, ColumnDesign) else A.n  # no solution needs more clusters
        self.room, self.filling, self.admm_works = least_room(problem.p), False, True
        self.saturated = False

    def run(self, at: Step) -> Generator[Step, None, Step]:
        A, p = self.problem.design, self.problem.p
        assert at.gradient is not None
        if isinstance(p, Regularizer):
            groups = choose_groups(at.x, at.gradient, p, self.room)
        else:
            groups = choose_block_groups(at.x, at.gradient, p, self.room)
        # Form the whole Gram matrix once, rather than most of it each round.
        self.source = best_form(self.source, min(thresholds.GRAM_LIMIT, 2 * len(groups)), WORTH_USING)
        work = Round(self.source, groups, at.outer, at.newton, at.x[groups.leaders], groups.sum(at.gradient))
        before = work.n_clusters
        yield from self._solve(work, at)

        # When most candidates are taken up, many more are on their way.
        t = work.n_clusters
        self.saturated = (
            thresholds.MANY_ROWS <= self.rank < min(A.n, thresholds.GRAM_LIMIT) and t > 0.6 * self.rank
        )
        self.saturated &= not self.problem.likelihood  # ADMM needs the squared loss
        self.filling = t - before > 0.4 * self.room
        room = min(4 * self.room, 2 * (self.rank - t)) if self.filling else max(t // 2, self.room // 4)
        self.room = max(room, least_room(p))
        x, Z = groups.spread(work.z, p.n), work.problem.design
        r = Z.residual(work.z) if isinstance(Z, ColumnDesign) else A.residual(x)
        return Step(x, "round", newton=work.newton, system=t, r=r)

    def _solve(self, work: Round, at: Step) -> Steps:
        k, tol = len(work.groups), self.problem.tol
        suits_cg = (
            k > thresholds.SPARSE_LIMIT and k**2 > 20 * work.problem.design.entries and not self.saturated
        )
        if k > thresholds.GRAM_LIMIT or suits_cg:
            # Far from the optimum the working set is wrong anyway, and a rough solution will do.
            yield from work.augmented_lagrangian(max(0.01 * step_gap(self.problem, at), 0.1 * tol))
            return
        if self.problem.likelihood:
            yield from proximal_newton(work, at, is_whole=k == self.problem.p.n)
            return
        if self.admm_works and thresholds.CROWD <= k <= self.rank:
            # p-ADMM takes about as long as k³/2 of the polish's operations. The polish may spend
            # that first, or a tenth of it if the last round showed that many clusters are coming.
            if (yield from work.polish(k**3 / (20 if self.filling else 2))):
                return
            self.admm_works = yield from work.place_clusters()
        if not (yield from work.polish()):
            yield from work.augmented_lagrangian(0.1 * tol)
