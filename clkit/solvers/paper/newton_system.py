"""The Newton equation of §3.3, (I + σAMAᵀ)h = v. With Z = AŨ the matrix is I + σZZᵀ."""

import numpy as np

from clkit._typing import Vector
from clkit.design.base import ColumnDesign
from clkit.groups import Groups
from clkit.solvers.linalg import ShiftedSystems, cg_if_cheaper, factor
from clkit.solvers.problem import Problem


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
    # Scaling by the diagonal would scatter the m − t eigenvalues that are exactly 1.
    h = cg_if_cheaper(Z, order, lambda w: w + sigma * Z.matvec(Z.rmatvec(w)), 1.0, v, rtol)
    return (ShiftedSystems(Z).dual(sigma)(v), order) if h is None else (h, A.m)
