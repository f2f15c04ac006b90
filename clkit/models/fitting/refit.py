"""Keep a solution's clusters, and fit their values again with no penalty."""

import numpy as np
from scipy.linalg.blas import dtrsv
from scipy.linalg.lapack import dpocon

from clkit._typing import Matrix, Vector
from clkit.design import DenseDesign, Design
from clkit.groups import Groups
from clkit.models.fitting.prepared import Prepared
from clkit.solvers.free.existence import NoOptimumError
from clkit.solvers.free.space import FreeSpace
from clkit.solvers.linalg import conjugate_gradient

# From this many clusters, conjugate gradients are worth a try before a factorisation.
MANY_SPARSE, MANY_DENSE = 120, 500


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
    return groups.spread(z + _correction(Z, Z.residual(z)), len(x))


def _correction(Z: Design, r: Vector) -> Vector:
    """The h that minimises ‖Zh + r‖. Of many, the shortest once Z's columns are scaled to length 1."""
    squares, force = np.where(Z.column_squares > 0, Z.column_squares, 1.0), -Z.rmatvec(r)
    if Z.n >= (MANY_SPARSE if Z.is_sparse else MANY_DENSE):
        h, solved = conjugate_gradient(lambda v: Z.rmatvec(Z.matvec(v)), squares, force, 1e-9, Z.n // 4)
        if solved:
            return h
    norms = np.sqrt(squares)
    G = Z.gram / np.outer(norms, norms)
    if (upper := _cholesky(G)) is not None:
        return dtrsv(upper, dtrsv(upper, force / norms, trans=1)) / norms
    if isinstance(Z, DenseDesign):
        return np.linalg.lstsq(Z.A / norms, -r)[0] / norms
    return np.linalg.lstsq(G, force / norms)[0] / norms


def _cholesky(G: Matrix) -> np.ndarray | None:
    """The upper factor of a correlation matrix, or None if it is too near singular for that to be of use."""
    try:
        upper = np.linalg.cholesky(G).T
    except np.linalg.LinAlgError:
        return None
    return upper if dpocon(upper, 1.0)[0] > 1e-8 else None  # about the least eigenvalue
