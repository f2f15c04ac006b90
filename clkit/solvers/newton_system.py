"""The Newton equation of §3.3, (I + σAMAᵀ)h = v. With Z = AŨ the matrix is I + σZZᵀ."""

import numpy as np

from clkit._typing import Vector
from clkit.design import SparseDesign
from clkit.design.base import ColumnDesign
from clkit.groups import Groups
from clkit.solvers.linalg import DIRECT_LIMIT, ShiftedSystems, conjugate_gradient, factor
from clkit.solvers.problem import Problem

CG_LIMIT = 500


def solve_newton(
    problem: Problem, blocks: Groups, sigma: float, v: Vector, rtol: float
) -> tuple[Vector, int]:
    """h, and the order of the system solved: t by Woodbury's identity, m directly or by CG."""
    A, t = problem.design, len(blocks)
    if t == 0:
        return v, 0
    scales = 1 / np.sqrt(problem.p.group_sizes(blocks))
    if not isinstance(A, ColumnDesign):  # only ZᵀZ = ŨᵀGŨ is at hand
        w = factor(A.combine(blocks, scales).gram, 1 / sigma)(scales * blocks.sum(A.rmatvec(v)))
        return v - A.matvec(blocks.spread(scales * w, A.n)), t

    Z, order = A.combine(blocks, scales), min(A.m, t)
    # CG gets as many products as would take the time of a factorisation, if that is enough to try.
    budget = int(order**3 / (150 * (Z.entries + 20_000))) if isinstance(Z, SparseDesign) else 0
    if order > DIRECT_LIMIT or budget >= 50:
        limit = CG_LIMIT if order > DIRECT_LIMIT else budget
        diagonal = np.ones(A.m)
        h, solved = conjugate_gradient(lambda w: w + sigma * Z.matvec(Z.rmatvec(w)), diagonal, v, rtol, limit)
        if solved or order > DIRECT_LIMIT:
            return h, A.m
    return ShiftedSystems(Z).dual(sigma)(v), order
