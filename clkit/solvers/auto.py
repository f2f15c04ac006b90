"""The default method: rounds on a working set, each solved exactly, and one pass over A a round."""

import itertools
from dataclasses import replace

import numpy as np

from clkit.design import GramDesign
from clkit.design.base import ColumnDesign
from clkit.groups import equal_groups
from clkit.solvers.certificate import step_gap
from clkit.solvers.problem import Problem, Step, Steps
from clkit.solvers.round import Round
from clkit.solvers.working_set import choose_groups, least_room

GRAM_LIMIT = 5000  # the largest working set whose Gram matrix is formed
CROWD = 600  # a smaller working set is never worth p-ADMM


def auto(problem: Problem, start: Step) -> Steps:
    A, p, source = problem.design, problem.p, problem
    x, r, gradient = start.x, start.r, start.gradient
    rank = min(A.m, A.n) if isinstance(A, ColumnDesign) else A.n  # no solution needs more clusters
    room, newton, filling, admm_works = least_room(p), 0, False, True
    clusters = len(equal_groups(x))
    for number in itertools.count(1):
        assert r is not None and gradient is not None
        groups = choose_groups(x, gradient, p, room)
        k = len(groups)
        if source is problem and A.n <= min(GRAM_LIMIT, 2 * k) and A.entries > A.n**2:
            source = replace(problem, design=GramDesign.of(A))  # once, in place of most of it each round
        work = Round(source, groups, number, newton, x[groups.leaders], groups.sum(gradient))
        if k > GRAM_LIMIT:
            # Far from the optimum the working set is wrong anyway, and a rough solution will do.
            target = max(0.01 * step_gap(problem, x, r, gradient), 0.1 * problem.tol)
            yield from work.augmented_lagrangian(target)
        else:
            solved = False
            if admm_works and CROWD <= k <= rank:
                # p-ADMM takes about as long as k³/2 of the polish's operations. The polish may spend
                # that first, or a tenth of it if the last round showed that many clusters are coming.
                solved = yield from work.polish(k**3 / (20 if filling else 2))
                if not solved:
                    admm_works = yield from work.place_clusters()
            if not (solved or (yield from work.polish())):
                yield from work.augmented_lagrangian(0.1 * problem.tol)

        x, newton, Z = groups.spread(work.z, p.n), work.newton, work.problem.design
        r = Z.residual(work.z) if isinstance(Z, ColumnDesign) else A.residual(x)
        gradient = A.rmatvec(r)
        previous, clusters = clusters, len(np.unique(work.z[work.z != 0]))
        del work, Z
        yield Step(x, "round", outer=number, newton=newton, system=clusters, r=r, gradient=gradient)

        # When most candidates are taken up, many more are on their way.
        filling = clusters - previous > 0.4 * room
        room = min(4 * room, 2 * (rank - clusters)) if filling else max(clusters // 2, room // 4)
        room = max(room, least_room(p))
