"""Which coefficients are paired, and how strongly each block of them is penalised."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from clkit import _checks
from clkit._typing import Indices, Vector
from clkit.groups import Groups


@dataclass(frozen=True, eq=False)
class Layout:
    """Block B, of n_B columns, has β_B = β·l1[B] and ρ_B = β·fusion·pull[B]/n_B.

    Dividing by n_B makes one fusion mean the same in a small block as in a large one.
    """

    labels: Indices  # each column's block
    l1: Vector
    pull: Vector

    @classmethod
    def keeping(cls, n: int, unpenalised: ArrayLike) -> "Layout":
        """One block of n columns, apart from those that are not penalised."""
        labels = np.zeros(n, dtype=np.intp)
        labels[np.asarray(unpenalised, dtype=np.intp)] = 1
        return cls(labels, np.array([1.0, 0.0]), np.array([1.0, 0.0]))

    def on(self, columns: Indices, intercept: bool) -> "Layout":
        """The layout of these columns and, with `intercept`, of an unpenalised one after them."""
        if not intercept:
            return Layout(self.labels[columns], self.l1, self.pull)
        labels = np.append(self.labels[columns], len(self.l1))
        return Layout(labels, np.append(self.l1, 0.0), np.append(self.pull, 0.0))

    @cached_property
    def counts(self) -> Indices:
        return np.bincount(self.labels, minlength=len(self.l1))

    @cached_property
    def widest(self) -> int:
        """The columns of the largest block that fuses. A single figure for ρ is that block's."""
        return int(self.counts[self.pull > 0].max(initial=1))

    @cached_property
    def is_free(self) -> np.ndarray:
        """For each column, whether no penalty touches it."""
        return ((self.l1 == 0) & ((self.pull == 0) | (self.counts == 1)))[self.labels]

    def rhos(self, rho: float) -> Vector:
        return rho * self.pull * (self.widest / np.maximum(self.counts, 1))

    def clusters(self, x: Vector) -> Groups:
        """The non-zero entries of x by value, largest first. Equal values in two blocks are two clusters."""
        support = np.flatnonzero(x != 0)
        homes = np.where(self.is_free[support], -1 - support, self.labels[support])
        order = np.lexsort((homes, -x[support]))
        return Groups.cut(support[order], (np.diff(x[support[order]]) != 0) | (np.diff(homes[order]) != 0))


def checked_layout(
    blocks: ArrayLike | None, l1: ArrayLike, fusion: ArrayLike, n: int
) -> tuple[Layout | None, float]:
    """The layout for a caller's arguments, or None for the paper's penalty; and the fusion to use with it."""
    if blocks is None:
        for value, name in ((l1, "l1"), (fusion, "fusion")):
            if np.ndim(value):
                raise ValueError(f"{name} must be one finite real number, unless `blocks` is given.")
        if _checks.number(l1, "l1") == 1:
            return None, _checks.number(fusion, "fusion")
        blocks = np.zeros(n, dtype=np.intp)
    labels, count = _checks.labels(blocks, "blocks", n, "columns in X")
    l1s = _checks.per_block(l1, "l1", count)
    if np.ndim(fusion):
        return Layout(labels, l1s, _checks.per_block(fusion, "fusion", count)), 1.0
    return Layout(labels, l1s, np.ones(count)), _checks.number(fusion, "fusion")
