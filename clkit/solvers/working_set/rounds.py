"""The plan of `auto`'s rounds: which working set comes next, and which method solves it."""

from collections.abc import Generator
from dataclasses import replace

from clkit._typing import Vector
from clkit.design import Design, GramDesign, SparseDesign
from clkit.design.base import ColumnDesign
from clkit.groups import Groups
from clkit.regularizer import Regularizer
from clkit.solvers.certificate import step_gap
from clkit.solvers.forms import WORTH_USING, best_form
from clkit.solvers.problem import Problem, Step, Steps
from clkit.solvers.working_set import thresholds
from clkit.solvers.working_set.block_candidates import choose_block_groups
from clkit.solvers.working_set.candidates import choose_groups, every_column, least_room
from clkit.solvers.working_set.newton import proximal_newton
from clkit.solvers.working_set.round import Round


class Rounds:
    """Rounds on one design, and what each teaches about the next.

    On a path, a point first tries the last point's round, whose Gram matrix and factor are at hand.
    """

    def __init__(self, problem: Problem, on_path: bool = False) -> None:
        A = self.source = problem.design
        self.on_path = on_path
        self.rank = min(A.m, A.n) if isinstance(A, ColumnDesign) else A.n  # no solution needs more clusters
        self.room, self.filling, self.saturated = least_room(problem.p), False, False
        self.admm_works = self.descent_works = not problem.likelihood
        self.descent_leads = False  # whether it overtook the polish
        self.misses = 0  # rounds at this penalty that ended just short of the tolerance
        self.last: tuple[Round, Vector] | None = None  # with its point in full

    def run(self, problem: Problem, at: Step) -> Generator[Step, None, Step]:
        work = self._next(problem, at)
        before = work.n_clusters
        yield from self._solve(problem, work, at)
        self._learn(problem, before, t := work.n_clusters)
        x, Z = work.groups.spread(work.z, problem.p.n), work.problem.design
        r = Z.residual(work.z) if isinstance(Z, ColumnDesign) else problem.design.residual(x)
        self.last = (work, x) if self.on_path or work.is_whole else None
        return Step(x, "round", newton=work.newton, system=t, r=r)

    def _next(self, problem: Problem, at: Step) -> Round:
        is_first = at.outer == 1
        is_near = not is_first and self.descent_leads and step_gap(problem, at) < 100 * problem.tol
        self.misses = 0 if is_first else self.misses + is_near
        (work, x), self.last = self.last or (None, None), None
        if work and x is at.x and (is_first or (is_near and work.is_whole and self.misses == 1)):
            work.resume(problem, at)
            return work
        del work  # its matrices make way for the next
        groups, source = self._choose(problem, at), problem
        if self.source is not problem.design:
            source = replace(problem, design=self.source)
        # Form the whole Gram matrix once, rather than most of it each round.
        source = best_form(source, min(thresholds.GRAM_LIMIT, 2 * len(groups)), WORTH_USING)
        self.source = source.design
        return Round(source, groups, at)

    def _choose(self, problem: Problem, at: Step) -> Groups:
        A, p, room = self.source, problem.p, self.room
        assert at.gradient is not None
        if self.on_path:
            is_light = isinstance(A, SparseDesign) and A.entries <= thresholds.LIGHT and self.descent_works
            if at.outer == 1 and (room >= p.n or isinstance(A, GramDesign) or (is_light and _is_thin(A))):
                return every_column(A, at.x, p)
            room = max(room, thresholds.PATH_ROOM * least_room(p))
        if isinstance(p, Regularizer):
            return choose_groups(at.x, at.gradient, p, room, self.on_path)
        return choose_block_groups(at.x, at.gradient, p, room, self.on_path)

    def _learn(self, problem: Problem, before: int, t: int) -> None:
        """From a round that went from `before` clusters to t."""
        is_tight = thresholds.MANY_ROWS <= self.rank < min(problem.p.n, thresholds.GRAM_LIMIT)
        self.saturated = is_tight and t > 0.6 * self.rank and not problem.likelihood  # ADMM needs squares
        # When most candidates are taken up, many more are on their way.
        self.filling = t - before > 0.4 * self.room
        room = min(4 * self.room, 2 * (self.rank - t)) if self.filling else max(t // 2, self.room // 4)
        self.room = max(room, least_room(problem.p))

    def _solve(self, problem: Problem, work: Round, at: Step) -> Steps:
        k, Z = len(work.groups), work.problem.design
        if self.descent_works and self.misses < 3 and (yield from self._descend(problem, work)):
            return
        suits_cg = k > thresholds.SPARSE_LIMIT and _is_thin(Z) and not self.saturated
        if k > thresholds.GRAM_LIMIT or suits_cg:
            if not (self.on_path and work.is_whole and at.outer == 1):  # which was chosen for descent alone
                # Far from the optimum the working set is wrong anyway, and a rough solution will do.
                yield from work.augmented_lagrangian(max(0.01 * step_gap(problem, at), 0.1 * problem.tol))
            return
        if problem.likelihood:
            yield from proximal_newton(work, at, is_last=self.on_path or k == problem.p.n)
            return
        if self.admm_works and not self.descent_leads and thresholds.CROWD <= k <= self.rank:
            # p-ADMM takes about as long as k³/2 of the polish's operations. The polish may spend
            # that first, or a tenth of it if the last round showed that many clusters are coming.
            if (yield from work.polish(k**3 / (20 if self.filling else 2))):
                return
            self.admm_works = yield from work.place_clusters()
        if not (yield from work.polish()):
            yield from work.augmented_lagrangian(0.1 * problem.tol)

    def _descend(self, problem: Problem, work: Round) -> Generator[Step, None, bool]:
        """Coordinate descent, unless the polish ends sooner. Return whether the round is over."""
        k, Z = len(work.groups), work.problem.design
        on_columns = isinstance(Z, SparseDesign) and _is_thin(Z)
        if not on_columns and not thresholds.DESCENT_COLUMNS <= k <= thresholds.GRAM_LIMIT:
            return False
        if not on_columns and not self.descent_leads:
            t = work.n_clusters if self.on_path else max(work.n_clusters, k // 2)
            if (yield from work.polish(thresholds.DESCENT_SWEEPS * (2 * t * k + thresholds.CALL))):
                return True
        goal = max(2 * problem.tol * 0.03**self.misses, 1e-13)
        self.descent_leads = self.descent_works = yield from work.sweep(goal, on_columns)
        # The polish makes a single solve exact, while its factorisation is cheap.
        return self.descent_works and (self.on_path or k > thresholds.FINISH)


def _is_thin(Z: Design) -> bool:
    """Whether the columns are so many and so sparse that products with them beat their Gram matrix."""
    return Z.n > thresholds.CROWD and Z.n**2 > 20 * Z.entries and Z.entries < 2**31
