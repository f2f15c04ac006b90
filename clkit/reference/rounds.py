"""Beyond the paper: rounds on a working set, which with the polish make up `method="auto"`."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, Indices, check_size, problem
from .objectives import primal_objective
from .pattern import best_split, forces, polish


def working_set(
    A: ArrayLike, b: ArrayLike, beta: float, rho: float, *, room: int = 10
) -> Iterator[tuple[Indices, Array]]:
    """From x = 0, yield each round's working set W and the best x that is 0 outside it, until x solves (P).

    W holds the non-zeros, the `room` zeros with the largest forces, and the members of `best_split`, so that
    it always has a way down. Each member of W is paired with n − |W| zeros, so the problem on W is a
    clustered lasso with β + ρ(n − |W|) in place of β.

    The fast code also holds large clusters together as summed columns, and adapts `room` as it goes.

    >>> [(W.tolist(), x.tolist()) for W, x in working_set(np.eye(3), [5, 9, 0], beta=1, rho=1, room=1)]
    [([1], [0.0, 6.0, 0.0]), ([0, 1], [4.0, 6.0, 0.0]), ([0, 1, 2], [4.0, 6.0, 1.0])]
    """
    check_size(room=room)
    A, b = problem(A, b)
    n = A.shape[1]
    x, least = np.zeros(n), np.inf
    while (d := best_split(A, b, x, beta, rho)).any():
        zeros = np.flatnonzero(x == 0)
        hardest = zeros[np.argsort(-np.abs(forces(A, b, x, beta, rho)[zeros]), kind="stable")[:room]]
        W = np.union1d(np.flatnonzero((x != 0) | (d != 0)), hardest)
        *_, x[W] = polish(A[:, W], b, x[W], beta + rho * (n - W.size), rho)
        if (objective := primal_objective(A, b, x, beta, rho)) >= least:  # only rounding is left
            return
        least = objective
        yield W, x.copy()
