"""Keep a solution's clusters, and fit their values again with no penalty."""

import numpy as np

from clkit._typing import Matrix, Vector
from clkit.design import DenseDesign, Design
from clkit.groups import Groups
from clkit.models.fitting.prepared import Prepared
from clkit.solvers.free.existence import NoOptimumError
from clkit.solvers.free.space import FreeSpace
from clkit.solvers.linalg import factor


def refitted(prepared: Prepared, x: Vector) -> Vector:
    groups = prepared.clusters(x)
    if not len(groups):
        return x
    if not prepared.likelihood:
        return _least_squares(prepared.design, groups, x)
    intercept = Groups.singletons(np.arange(len(prepared.kept), len(x)))
    try:
        return FreeSpace(prepared.design, prepared.likelihood, groups + intercept).origin
    except NoOptimumError as error:
        raise ValueError(
            f"The clusters can {error.cause}, so a refit with no penalty has no optimum. "
            "Leave out the refit, or use a stronger penalty."
        ) from None


def _least_squares(design: Design, groups: Groups, x: Vector) -> Vector:
    """The unpenalised values of x's clusters; the ones nearest to x's if there are many."""
    Z, z = design.combine(groups), x[groups.leaders]
    norms = np.sqrt(np.where(Z.column_squares > 0, Z.column_squares, 1.0))
    G, r = Z.gram / np.outer(norms, norms), Z.residual(z)
    change: np.ndarray
    if _is_well_conditioned(G):
        change = factor(G)(-Z.rmatvec(r) / norms)
    elif isinstance(Z, DenseDesign):
        change = np.linalg.lstsq(Z.A / norms, -r)[0]
    else:
        change = np.linalg.lstsq(G, -Z.rmatvec(r) / norms)[0]
    return groups.spread(z + change / norms, len(x))


def _is_well_conditioned(G: Matrix) -> bool:
    """Whether every eigenvalue of this correlation matrix is above 1e-7. It is far cheaper than an SVD."""
    try:
        np.linalg.cholesky(G - 1e-7 * np.eye(len(G)))
    except np.linalg.LinAlgError:
        return False
    return True
