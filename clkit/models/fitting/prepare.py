"""Reduce regression with an intercept, weights and scaling to the solver's plain problem."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
import scipy.sparse as sp

from clkit._typing import Indices, Matrix, Vector
from clkit.design import DenseDesign, GramDesign, SparseDesign
from clkit.design.base import ColumnDesign
from clkit.design.intake import require_moderate
from clkit.design.moments import Moments
from clkit.losses import LIKELIHOODS
from clkit.models.fitting.layout import Layout
from clkit.models.fitting.prepared import Prepared

_Built: TypeAlias = tuple[ColumnDesign, Indices, Vector, Vector]  # with kept, mean and scale

ROUNDING = 64 * float(np.finfo(float).eps)


@dataclass(frozen=True)
class Treatment:
    intercept: bool = True
    standardize: bool = False
    # A column is constant if its standard deviation is within this share of its mean, as a sum of shares is.
    rounding: float | Vector = field(default=ROUNDING, kw_only=True, compare=False)
    loss: str = field(default="squared", kw_only=True)
    layout: Layout | None = field(default=None, kw_only=True, compare=False)
    column_names: Sequence[str] | None = field(default=None, kw_only=True, compare=False, repr=False)

    @property
    def is_squared(self) -> bool:
        return self.loss == "squared"


def _centre(v: Matrix, weights: Vector) -> tuple[Matrix, Vector]:
    """v less its weighted column means, and those. Constant columns become exactly zero."""
    centred = v - v[0]
    offset = weights @ centred / weights.sum()
    centred -= offset
    return centred, v[0] + offset


def _spreads(
    squares: Vector, differs: np.ndarray, mean: Vector, weight: float, treatment: Treatment
) -> tuple[np.ndarray, Vector]:
    """Which columns vary by more than rounding, and their scales: 1 unless they are to be standardised.

    `differs` marks the columns whose entries are not all equal, since their `squares` can underflow.
    """
    deviations, tiny = np.sqrt(squares / weight), squares < 1e-290
    varies = differs & (tiny | ~(deviations <= treatment.rounding * np.abs(mean)))
    if not treatment.standardize:
        return varies, np.ones(len(squares))
    for column in np.flatnonzero(varies & tiny)[:1]:
        raise ValueError(f"Feature {column + 1} is too small to square in floating point; rescale it.")
    return varies, np.where(varies, deviations, 1.0)


def _dense(X: Matrix, b: Vector, w: Vector, treatment: Treatment) -> _Built:
    n = X.shape[1]
    A, kept, mean, scale = X, np.arange(n), np.zeros(n), np.ones(n)
    if treatment.intercept or treatment.standardize:
        centred, means = _centre(X, w)
        terms = ("i,ij,ij->j", w) if (w != 1).any() else ("ij,ij->j",)
        squares = np.einsum(*terms, centred, centred)
        differs = squares != 0
        differs[~differs] = centred[:, ~differs].any(axis=0)
        varies, scale = _spreads(squares, differs, means, w.sum(), treatment)
        if treatment.intercept:
            mean, kept = means, np.flatnonzero(varies)
            A = centred if len(kept) == n else centred[:, kept]
        del centred
    if treatment.standardize:
        A = np.divide(A, scale[kept], out=None if A is X else A)
    if not treatment.is_squared:
        A = np.column_stack((A, np.ones(len(A)))) if treatment.intercept else A
    elif (w != 1).any():
        A = np.multiply(A, np.sqrt(w)[:, None], out=None if A is X else A)
    return DenseDesign(A, b), kept, mean, scale


def _sparse(X: sp.csc_array, b: Vector, w: Vector, treatment: Treatment) -> _Built:
    (m, n), weight = X.shape, w.sum()
    kept, mean, scale, offset = np.arange(n), np.zeros(n), np.ones(n), None
    roots = np.sqrt(w) if treatment.is_squared else np.ones(m)
    if treatment.intercept or treatment.standardize:
        # Only a column that is mostly stored can have a mean far above its spread. Those are centred
        # outright. For the rest, subtracting the mean after each product loses nothing.
        stored = sp.csc_array((np.ones(X.nnz, dtype=bool), X.indices, X.indptr), shape=X.shape)
        is_full = stored.T @ w > 0.9 * weight
        full, thin = np.flatnonzero(is_full), np.flatnonzero(~is_full)
        means, S = X.T @ w / weight, X
        pending = np.where(is_full, 0.0, means)
        if len(full):
            centred, means[full] = _centre(X[:, full].toarray(), w)
            S = sp.hstack([X[:, thin], sp.csc_array(centred)], format="csc")[
                :, np.argsort(np.append(thin, full))
            ]
        squares = np.maximum(S.power(2).T @ w - weight * pending**2, 0)
        varies, scale = _spreads(squares, abs(S).T @ w > 0, means, weight, treatment)
        if treatment.intercept:
            mean, kept = means, np.flatnonzero(varies)
            X, offset = S if len(kept) == n else S[:, kept], (roots, (pending / scale)[kept])
    if treatment.standardize or (roots != 1).any():
        data = X.data * roots[X.indices] / np.repeat(scale[kept], np.diff(X.indptr))
        X = sp.csc_array((data, X.indices, X.indptr), shape=(m, len(kept)))
    if offset and not treatment.is_squared:
        X, offset = (
            sp.hstack([X, sp.csc_array(roots[:, None])], format="csc"),
            (roots, np.append(offset[1], 0)),
        )
    return SparseDesign(X, b, offset), kept, mean, scale


def prepare_rows(
    X: Matrix | sp.csc_array,
    y: Vector,
    weights: Vector | None,
    treatment: Treatment,
    offset: Vector | None = None,
) -> Prepared:
    """From finite float64 data, which is left as it is. Sparse X stays sparse."""
    weights = np.ones(len(y)) if weights is None else weights
    offset = np.zeros(len(y)) if offset is None else offset
    if not weights.any():
        raise ValueError("The sample weights are all zero; at least one must be positive.")
    if kind := LIKELIHOODS.get(treatment.loss):
        kind(y, weights).check("y")
    if not weights.all():
        X, y, weights, offset = (values[weights > 0] for values in (X, y, weights, offset))
    if kind:
        b, y_mean = -offset, np.zeros(())
    else:
        centred, y_mean = _centre(y - offset, weights) if treatment.intercept else (y - offset, np.zeros(()))
        b = centred * np.sqrt(weights)
    with np.errstate(over="ignore", invalid="ignore"):
        design, kept, mean, scale = (_sparse if sp.issparse(X) else _dense)(X, b, weights, treatment)
        if not np.isfinite(scale).all():
            raise ValueError("X is too large to square in floating point; rescale it.")
        if len(kept):
            require_moderate(design.with_b(y) if kind else design, ("X", "y"))
    layout = treatment.layout or (Layout.keeping(len(mean), []) if kind else None)
    layout = layout and layout.on(kept, design.n > len(kept))
    likelihood, weight = kind(y, weights) if kind else None, float(weights.sum())
    return Prepared(
        design, weight, kept, mean, scale, float(y_mean), layout, likelihood, treatment.column_names
    )


def prepare_moments(moments: Moments, treatment: Treatment) -> Prepared:
    """The same problem from the statistics of the rows."""
    if not moments.weight:
        raise ValueError("There is no row with a positive weight.")
    if not np.isfinite(moments.scatter).all():
        raise ValueError("The data are too large to square in floating point; rescale them.")
    n, G, mean = moments.n, moments.scatter, moments.mean
    squares = np.diagonal(G)[:n]
    differs = (squares > 0) | (moments.offset[:n] != 0)
    varies, scale = _spreads(squares, differs, mean[:n], moments.weight, treatment)
    if treatment.intercept:
        kept = np.flatnonzero(varies)
    else:
        G, kept, mean = G + moments.weight * np.outer(mean, mean), np.arange(n), np.zeros(n + 1)
    s, gram = scale[kept], G[:n, :n].copy() if len(kept) == n else G[np.ix_(kept, kept)]
    if treatment.standardize:
        gram /= np.outer(s, s)
    design = GramDesign(gram, G[kept, n] / s, float(G[n, n]))
    layout = treatment.layout and treatment.layout.on(kept, intercept=False)
    return Prepared(
        design, moments.weight, kept, mean[:n], scale, float(mean[n]), layout, None, treatment.column_names
    )
