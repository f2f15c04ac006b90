"""The plan of `auto`'s rounds: which working set comes next, and which method solves it.

The polish is exact, and goes first. If it has not finished by the time that coordinate descent or
ADMM would have, that method takes over. One that then succeeds leads in later rounds, and one that
fails is not tried again.
"""

import math
from collections.abc import Generator
from dataclasses import dataclass, replace

import numpy as np

from clkit._typing import Vector
from clkit.design import Design, GramDesign, SparseDesign
from clkit.design.base import ColumnDesign
from clkit.groups import Groups
from clkit.regularizer import Regularizer
from clkit.solvers.certificate import step_gap
from clkit.solvers.forms import WORTH_USING, best_form
from clkit.solvers.problem import Problem, Step
from clkit.solvers.working_set import thresholds
from clkit.solvers.working_set.block_candidates import choose_block_groups
from clkit.solvers.working_set.candidates import choose_groups, every_column, least_room
from clkit.solvers.working_set.newton import proximal_newton
from clkit.solvers.working_set.round import Round


@dataclass
class _Record:
    """What the rounds so far have shown of a method."""

    works: bool
    leads: bool = False

    def note(self, succeeded: bool) -> bool:
        self.works = self.leads = succeeded
        return succeeded


class Rounds:
    """Rounds on one design, and what each teaches about the next.

    On a path, a point first tries the last point's round, whose Gram matrix and factor are at hand.
    """

    def __init__(self, problem: Problem, on_path: bool = False) -> None:
        A = self.source = problem.design
        self.on_path = on_path
        self.rank = min(A.m, A.n) if isinstance(A, ColumnDesign) else A.n  # no solution needs more clusters
        self.room, self.filling, self.saturated = least_room(problem.p), False, False
        can_help = not problem.likelihood and self.rank >= thresholds.MANY_ROWS
        self.descent = _Record(can_help)
        # With no fusion, a point of a path differs from the last by only a few steps of the polish.
        self.admm = _Record(can_help and (not on_path or bool(np.any(problem.p.rho))))
        self.scale = math.inf  # of the last round's penalty, once `_aim` has set one
        self.misses = 0  # rounds at this penalty that ended just short of the tolerance
        self.last: tuple[Round, Vector] | None = None  # with its point in full

    def within(self, pool: Problem) -> "Rounds":
        """Rounds on some of the same columns, where what has failed would fail again."""
        rounds = Rounds(pool)
        rounds.descent = self.descent
        return rounds

    def run(self, problem: Problem, at: Step) -> Generator[Step, None, Step]:
        """One round from `at`. Its last step is `inner` if it is too rough to be worth a certificate."""
        aim = self._aim(problem, at)
        work = self._next(aim, at)
        before = work.n_clusters
        if is_rough := aim is not problem:
            self.admm.note((yield from work.place_clusters(thresholds.ROUGH, problem.objective(at.x, at.r))))
        else:
            is_rough = yield from self._solve(problem, work, at)
        self._learn(problem, before, t := work.n_clusters)
        x, Z = work.groups.spread(work.z, problem.p.n), work.problem.design
        r = Z.residual(work.z) if isinstance(Z, ColumnDesign) else problem.design.residual(x)
        self.last = (work, x) if aim is problem and (self.on_path or work.is_whole) else None
        return Step(x, "round", is_rough, newton=work.newton, system=t, r=r)

    def _aim(self, problem: Problem, at: Step) -> Problem:
        """The problem itself or, while the clusters are filling the rows, one with a larger penalty.

        A working set with room for a perfect fit gives one, and its residual then says little about
        the columns that are missing. Falling penalties find them in half as many rounds.
        """
        assert at.gradient is not None
        if at.outer == 1:
            self.scale = math.inf
        elif self.admm.works and (self.saturated or self.scale < math.inf) and self.scale > 1:
            self.scale = thresholds.FALL * min(self.scale, problem.p.as_blocks().dual_norm(at.gradient))
            if self.scale > 1:
                self.room = max(self.room, int(thresholds.SURPLUS * self.rank - np.count_nonzero(at.x)))
                return problem.scaled(self.scale)
        return problem

    def _next(self, problem: Problem, at: Step) -> Round:
        is_first = at.outer == 1
        is_near = not is_first and self.descent.leads and step_gap(problem, at) < 100 * problem.tol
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
        if self.filling and isinstance(self.source, GramDesign) and 2 * len(groups) >= problem.p.n:
            groups = every_column(self.source, at.x, problem.p)  # which needs no copy of it
        return Round(source, groups, at)

    def _choose(self, problem: Problem, at: Step) -> Groups:
        A, p, room = self.source, problem.p, self.room
        assert at.gradient is not None
        if self.on_path:
            is_light = isinstance(A, SparseDesign) and A.entries <= thresholds.LIGHT and self.descent.works
            if at.outer == 1 and (room >= p.n or isinstance(A, GramDesign) or (is_light and _is_thin(A))):
                return every_column(A, at.x, p)
            room = max(room, thresholds.PATH_ROOM * least_room(p))
        if isinstance(p, Regularizer):
            return choose_groups(at.x, at.gradient, p, room, self.on_path)
        return choose_block_groups(at.x, at.gradient, p, room, self.on_path)

    def _learn(self, problem: Problem, before: int, t: int) -> None:
        """From a round that went from `before` clusters to t."""
        is_tight = thresholds.MANY_ROWS <= self.rank < min(problem.p.n, thresholds.GRAM_LIMIT)
        self.saturated = is_tight and t > thresholds.SATURATED * self.rank and not problem.likelihood
        # When most candidates are taken up, many more are on their way.
        self.filling = t - before > thresholds.FILLING * self.room
        room = min(4 * self.room, 2 * (self.rank - t)) if self.filling else max(t // 2, self.room // 4)
        self.room = max(room, least_room(problem.p))

    def _solve(self, problem: Problem, work: Round, at: Step) -> Generator[Step, None, bool]:
        """Return whether the solution is only rough."""
        k, Z = len(work.groups), work.problem.design
        may_descend = self.descent.works and self.misses < 3 and not self.admm.leads
        if may_descend and (yield from self._descend(problem, work)):
            return False
        suits_cg = k > thresholds.SPARSE_LIMIT and _is_thin(Z) and not self.saturated
        if k > thresholds.GRAM_LIMIT * (2 if self.saturated else 1) or suits_cg:
            if not (self.on_path and work.is_whole and at.outer == 1):  # which was chosen for descent alone
                # Far from the optimum the working set is wrong anyway, and a rough solution will do.
                yield from work.augmented_lagrangian(max(0.01 * step_gap(problem, at), 0.1 * problem.tol))
            return False
        if problem.likelihood:
            return (yield from proximal_newton(work, at, is_last=self.on_path or k == problem.p.n))
        crowd = thresholds.PATH_CROWD if self.on_path else thresholds.CROWD
        may_split = self.admm.leads or (self.admm.works and not self.descent.leads and k >= crowd)
        if may_split and (yield from self._split(problem, work, at)):
            return False
        if not (yield from work.polish()):
            yield from work.augmented_lagrangian(0.1 * problem.tol)
        return False

    def _descend(self, problem: Problem, work: Round) -> Generator[Step, None, bool]:
        """Coordinate descent, unless the polish ends sooner. Return whether the round is over."""
        k, Z = len(work.groups), work.problem.design
        on_columns = isinstance(Z, SparseDesign) and _is_thin(Z)
        if not on_columns and not thresholds.DESCENT_COLUMNS <= k <= thresholds.GRAM_LIMIT:
            return False
        if not on_columns and not self.descent.leads:
            if self.saturated:  # the columns are then nearly dependent
                return False
            t = work.n_clusters if self.on_path else max(work.n_clusters, k // 2)
            if (yield from work.polish(thresholds.DESCENT_SWEEPS * (2 * t * k + thresholds.CALL))):
                return True
        goal = max(2 * problem.tol * 0.03**self.misses, 1e-13)
        # The polish makes a single solve exact, while its factorisation is cheap.
        is_enough = self.on_path or k > thresholds.FINISH
        return self.descent.note((yield from work.sweep(goal, on_columns))) and is_enough

    def _split(self, problem: Problem, work: Round, at: Step) -> Generator[Step, None, bool]:
        """ADMM, unless the polish ends sooner. Return whether the round is over."""
        k = len(work.groups)
        is_far = self.admm.leads and (self.on_path or step_gap(problem, at) > thresholds.FAR)
        if not is_far and (yield from work.polish(k * k * (thresholds.ADMM_SQUARES + k / 10))):
            return True
        if self.on_path:
            placed = self.admm.note((yield from work.place_clusters(max(0.2 * problem.tol, 1e-7))))
            return placed and step_gap(work.problem, work.problem.step_at(work.z)) < 0.9 * problem.tol
        is_early = self.filling and not work.is_whole and self.scale == math.inf
        goal = thresholds.ROUGH if is_early else thresholds.FINE
        return self.admm.note((yield from work.place_clusters(goal))) and is_early


def _is_thin(Z: Design) -> bool:
    """Whether the columns are so many and so sparse that products with them beat their Gram matrix."""
    return Z.n > thresholds.THIN and Z.n**2 > thresholds.THINNESS * Z.entries and Z.entries < 2**31
