"""`clkit.path`: solve along falling penalties."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from clkit import _checks, _lazy
from clkit.losses import LOSSES
from clkit.models.fitting.columns import treatment_of
from clkit.models.fitting.fit import Fit, fit_path
from clkit.models.fitting.layout import checked_layout
from clkit.models.fitting.prepare import prepare_rows
from clkit.models.fitting.rows import Rows
from clkit.models.paths.result import Path, collect
from clkit.models.tuning.grids import ALPHA1_MIN, POINTS, beta_grid
from clkit.solvers.api import checked_settings


def path(
    X: Any,
    y: ArrayLike,
    fusion: ArrayLike = 1.0,
    *,
    alphas: int | ArrayLike = POINTS,
    alpha1_min: float = ALPHA1_MIN,
    blocks: ArrayLike | None = None,
    l1: ArrayLike = 1.0,
    loss: str = "squared",
    offset: ArrayLike | None = None,
    fit_intercept: bool = False,
    standardize: bool = False,
    sample_weight: ArrayLike | None = None,
    tol: float = 1e-6,
    max_iter: int | None = None,
    callback: Callable[[int], object] | None = None,
) -> Path:
    """Solve along falling penalties, with ρ = β·fusion/n, each point warm-started and certified.

    Parameters
    ----------
    alphas : int or array
        The values of `ClusteredLasso`'s alpha, or their number. A number gives a geometric grid
        from the smallest penalty at which every coefficient is zero, down to α₁ = `alpha1_min`.
    blocks, l1, fusion
        As for `ClusteredLasso`: block B, of n_B columns, gets β_B = β·l1 and ρ_B = β·fusion/n_B, where
        `l1` and `fusion` are each one number, or one for each block. The path then starts where only
        what is not penalised has been fitted.
    loss, offset
        As for `solve`.
    fit_intercept, standardize, sample_weight
        As for `ClusteredLasso`. By default X and y are the A and b of `solve`.
    tol, max_iter
        For each point, as for `solve`.
    callback : function, optional
        Called with the number of points done. A true return value ends the path there.

    Examples
    --------
    >>> points = path(np.eye(3), [4, 3.5, -1], alphas=3, alpha1_min=0.1)
    >>> points.n_clusters, bool(points.converged.all())
    (array([0, 1, 3]), True)
    """
    tol, settings = _checks.number(tol, "tol"), checked_settings("auto", "gap", max_iter, None, None)
    treatment = treatment_of(X, y, fit_intercept, standardize)
    X, y, offset, sample_weight = _lazy.paired(X=X, y=y, offset=offset, sample_weight=sample_weight)
    rows = Rows.checked(X, y, sample_weight, treatment)
    m, n = rows.X.shape
    layout, strength = checked_layout(blocks, l1, fusion, n)
    treatment = replace(treatment, layout=layout, loss=_checks.choice(loss, "loss", LOSSES))
    shift = None if offset is None else _checks.vector(offset, "offset", m, "rows in X")
    prepared = prepare_rows(rows.X, rows.y, rows.weights, treatment, shift)
    betas = beta_grid(prepared, strength, alphas, alpha1_min)

    def fits() -> Iterable[Fit]:
        for done, fit in enumerate(fit_path(prepared, betas, strength, tol, settings), 1):
            yield fit
            if callback and callback(done):
                return

    points = collect(fits(), strength)
    if not (layout and prepared.layout):
        return points
    return replace(
        points,
        fusion=layout.pull.copy() if np.ndim(fusion) else strength,
        betas=np.multiply.outer(points.betas, layout.l1 if np.ndim(l1) else layout.l1[0]),
        rhos=points.rhos
        if blocks is None
        else np.outer(points.rhos, prepared.layout.rhos(1.0)[: len(layout.l1)]),
    )
