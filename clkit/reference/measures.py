"""§5.2 and §5.3: the paper's measures of accuracy and of sparsity.

The "1 +" in each η makes it depend on the units of the data. `certified_gap` does not.
"""

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import matrix, norm, problem, vector
from .objectives import dual_objective, primal_objective
from .proximal import prox


def eta_gap(A: ArrayLike, b: ArrayLike, x: ArrayLike, xi: ArrayLike, beta: float, rho: float) -> float:
    """§5.2: the relative duality gap η_gap = |pobj − dobj| / (1 + |pobj| + |dobj|).

    >>> eta_gap([[1]], [3], x=[0], xi=[-1], beta=1, rho=0)
    0.25
    """
    pobj, dobj = primal_objective(A, b, x, beta, rho), dual_objective(b, xi)
    return abs(pobj - dobj) / (1 + abs(pobj) + abs(dobj))


def eta_d(A: ArrayLike, xi: ArrayLike, u: ArrayLike) -> float:
    """§5.2: the relative dual infeasibility η_D = ‖Aᵀξ + u‖ / (1 + ‖u‖).

    >>> eta_d([[1]], xi=[-2], u=[1])
    0.5
    """
    A = matrix("A", A)
    xi, u = vector("xi", xi, A.shape[0]), vector("u", u, A.shape[1])
    return norm(A.T @ xi + u) / (1 + norm(u))


def eta_kkt(A: ArrayLike, b: ArrayLike, x: ArrayLike, beta: float, rho: float) -> float:
    """Equation (24): η_kkt = ‖x − Prox_p(x − Aᵀ(Ax − b))‖ / (1 + ‖x‖ + ‖Aᵀ(Ax − b)‖).

    >>> [eta_kkt([[1]], [3], [x], beta=1, rho=0) for x in (0, 2)]
    [0.5, 0.0]
    """
    A, b = problem(A, b)
    x = vector("x", x, A.shape[1])
    gradient = A.T @ (A @ x - b)
    return norm(x - prox(x - gradient, beta, rho)) / (1 + norm(x) + norm(gradient))


def eta_rel(pobj: float, pobj_ssnal: float) -> float:
    """Equation (26): η_rel = (pobj − pobj_SSNAL) / (1 + |pobj_SSNAL|), negative if pobj is the better one.

    >>> eta_rel(4.0, 3.0)
    0.25
    """
    return float((pobj - pobj_ssnal) / (1 + abs(pobj_ssnal)))


def nnz(x: ArrayLike) -> int:
    """§5.3: nnz(x), the least k for which the k largest |x_i| add up to 0.99999‖x‖₁. O(n log n).

    >>> nnz([3, 1e-9, -2, 0]), nnz([0, 0])
    (2, 0)
    """
    magnitudes = np.sort(np.abs(vector("x", x)))[::-1]
    sums = np.concatenate([[0.0], np.cumsum(magnitudes)])
    return int(np.searchsorted(sums, 0.99999 * sums[-1]))


def gnnz(x: ArrayLike) -> int:
    """§5.3: gnnz(x), the number of groups in which all pairwise ratios lie in [5/6, 6/5]. O(n log n).

    Ratios chain to a group's first entry, not from neighbour to neighbour: for each sign, the largest
    magnitude left opens a group, and takes all that are at least 5/6 of it. That gives the fewest
    groups that meet the pairwise rule. Entries below 1e-4 in magnitude, if any, count as one group.

    >>> gnnz([1.0, 0.9, 0.8]), gnnz([2, 2, -2, 0, 1e-5])
    (2, 3)
    """
    x = vector("x", x)
    zero = 1e-4
    groups = int(np.any(np.abs(x) < zero))
    for side in (x, -x):
        remaining = np.sort(side[side >= zero])
        while remaining.size:
            remaining = remaining[: np.searchsorted(remaining, remaining[-1] / 6 * 5)]
            groups += 1
    return groups
