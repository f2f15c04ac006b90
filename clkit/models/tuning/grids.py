"""The penalties that a path or a cross-validation tries."""

import numpy as np
from numpy.typing import ArrayLike

from clkit import _checks
from clkit._typing import Matrix, Vector
from clkit.models.fitting.prepared import Prepared

FUSIONS = (0.0, 0.3, 1.0, 3.0, 10.0)
POINTS, ALPHA1_MIN = 50, 1e-3


def beta_grid(
    prepared: Prepared, fusion: float, alphas: int | ArrayLike | None, alpha1_min: float | None
) -> Vector:
    """β for the given alphas, falling; or that many, geometric from the β at which x = 0."""
    alphas = POINTS if alphas is None else alphas
    alpha1_min = ALPHA1_MIN if alpha1_min is None else alpha1_min
    if np.ndim(alphas):
        given = _checks.vector(alphas, "alphas")
        _checks.number(given.min(), "alphas", positive=True)
        return np.sort(given)[::-1] * prepared.weight
    points = _checks.count(alphas, "alphas", 1)
    if not _checks.number(alpha1_min, "alpha1_min", positive=True) < 1:
        raise ValueError(f"alpha1_min must be below 1, not {alpha1_min}.")
    first = prepared.first_beta(fusion) or 1.0
    last = alpha1_min * prepared.beta_unit
    # With strong fusion, x can be zero already at that α₁.
    return np.geomspace(first, last if last < first else alpha1_min * first, points)


def abreast(grid: Matrix) -> Matrix:
    """Rows with the same starts that all fall by the factor ALPHA1_MIN.

    Stronger fusion starts at a smaller β. With equal steps, the fusions then have models of like size at
    each point, and none has to go far past its best while another is still on its way there.
    """
    return grid[:, :1] * np.geomspace(1, ALPHA1_MIN, grid.shape[1])


def continued(grid: Matrix, lowest: float) -> Matrix:
    """The rows carried on in steps twice as long as usual, for as long as all stay above `lowest`."""
    more = grid[:, -1:] * ALPHA1_MIN ** (np.arange(2, 3 * POINTS, 2) / (POINTS - 1))
    return np.hstack((grid, more[:, (more >= lowest).all(axis=0)]))
