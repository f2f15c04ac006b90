"""What a path returns."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from clkit._typing import Indices, Matrix, Vector
from clkit.models.fitting.fit import Fit


@dataclass(frozen=True, eq=False)
class Path:
    """Solutions at falling penalties. Each array has one entry, or row, for each point."""

    fusion: float | Vector  # as it was given
    alphas: Vector  # the estimators' alpha
    alpha1s: Vector  # the paper's α₁
    betas: Vector  # the `beta` of `solve`: a row for each point, if `l1` was given by block
    rhos: Vector  # its `rho`: a row for each point, if there are blocks
    intercepts: Vector
    objectives: Vector  # of the solver's problem: the loss, such as ½‖Ax − b‖², plus p(x)
    gaps: Vector
    converged: np.ndarray
    n_clusters: Indices
    _values: sp.csr_array = field(repr=False)  # on the scale on which clusters are equal
    _scale: Vector = field(repr=False)

    def __len__(self) -> int:
        return len(self.betas)

    @cached_property
    def coefs(self) -> Matrix:
        """The coefficients, on the scale of X."""
        return self._values.toarray() / self._scale

    def _active(self) -> tuple[Indices, Matrix]:
        """The features that are ever non-zero, and their values at each point."""
        used = np.unique(self._values.indices)
        return used, self._values[:, used].toarray()


def collect(fits: Iterable[Fit], fusion: float) -> Path:
    """Gather one or more fits, keeping only their non-zero coefficients."""
    figures, supports, values = [], [], []
    for fit in fits:
        result = fit.result
        figures.append(
            (
                fit.alpha,
                fit.alpha1,
                fit.beta,
                fit.rho,
                fit.intercept,
                result.objective,
                result.gap,
                result.converged,
                fit.n_clusters,
            )
        )
        supports.append(np.flatnonzero(fit.values != 0))
        values.append(fit.values[supports[-1]])
    starts = np.cumsum([0, *map(len, supports)])
    scale = fit.prepared.scale
    rows = sp.csr_array(
        (np.concatenate(values), np.concatenate(supports), starts), (len(figures), len(scale))
    )
    columns: list[Any] = [*(np.array(column) for column in zip(*figures, strict=True)), rows, scale]
    return Path(fusion, *columns)
