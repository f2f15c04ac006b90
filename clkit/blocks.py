"""p(x) = Σ_B [β_B Σ_{j∈B} |x_j| + ρ_B Σ_{j<k∈B} |x_j − x_k|]: the paper's penalty, block by block."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from clkit import _checks, _kernels
from clkit._typing import Indices, Vector
from clkit.groups import Groups


class Variables:
    """On a working set, variable j stands for `sizes[j]` coefficients that are held equal. Lengths
    are then measured in the metric Σ sizes[j] x_j², which is that of the full vector."""

    sizes: Vector | None

    def per_coefficient(self, u: Vector) -> Vector:
        """A gradient in the variables, as the gradient in each of their coefficients."""
        return u if self.sizes is None else u / self.sizes

    def inner(self, x: Vector, y: Vector) -> float:
        return float(x @ y if self.sizes is None else (self.sizes * x) @ y)

    def group_sizes(self, groups: Groups) -> Vector:
        """The number of coefficients in each group."""
        return groups.counts.astype(float) if self.sizes is None else groups.sum(self.sizes)


@dataclass(frozen=True, eq=False)
class BlockRegularizer(Variables):
    """What `Regularizer` is for one block. Variable j is in block `labels[j]`, and a block may be empty."""

    beta: Vector
    rho: Vector
    labels: Indices
    sizes: Vector | None = None

    @classmethod
    def checked(cls, beta: Any, rho: Any, blocks: Any, n: int, of: str) -> "BlockRegularizer":
        """From a caller's arguments. `of` says what n counts."""
        labels, count = _checks.labels(blocks, "blocks", n, of)
        betas, rhos = (_checks.per_block(v, name, count) for v, name in ((beta, "beta"), (rho, "rho")))
        return cls(betas, rhos, labels)

    @property
    def n(self) -> int:
        return len(self.labels)

    @cached_property
    def blocks(self) -> Groups:
        """The variables of each block."""
        return Groups(*_kernels.order_by_label(self.labels, len(self.beta)))

    @cached_property
    def totals(self) -> Vector:
        """The number of coefficients in each block."""
        return np.bincount(self.labels, self.sizes, len(self.beta)).astype(float)

    @cached_property
    def reaches(self) -> Vector:
        """Each block's λ₁: the penalty on one of its coefficients alone."""
        return self.beta + self.rho * np.maximum(self.totals - 1, 0)

    @property
    def reach(self) -> float:
        return float(self.reaches.max())

    @cached_property
    def free(self) -> Groups:
        """Where p is constant: along each unpenalised variable, and each block that only fuses."""
        alone = np.flatnonzero((self.reaches == 0)[self.labels])
        fusing = np.flatnonzero((self.beta == 0) & (self.reaches > 0))
        return (
            Groups.singletons(alone) + self.blocks.take(fusing) if len(fusing) else Groups.singletons(alone)
        )

    def __call__(self, x: Vector) -> float:
        return float(self.by_block(x).sum())

    def by_block(self, x: Vector) -> Vector:
        """Each block's part of p(x)."""
        return _kernels.penalty_by_block(
            x, self.blocks.members, self.blocks.starts, self.beta, self.rho, self.sizes
        )

    def prox(self, y: Vector, step: float | Vector = 1.0) -> Vector:
        """Prox_{step·p}(y). Each block may have a step of its own."""
        return self._prox(y, step, False)[0]

    def prox_blocks(self, y: Vector, step: float = 1.0) -> tuple[Vector, Groups]:
        """Prox_{step·p}(y), and the blocks of its Jacobian M."""
        x, members, starts = self._prox(y, step, True)
        return x, Groups(members, starts)

    def _prox(self, y: Vector, step: float | Vector, with_jacobian: bool) -> tuple[Vector, Indices, Indices]:
        order, bounds = self.blocks.members, self.blocks.starts
        return _kernels.prox_by_block(
            y, order, bounds, step * self.beta, step * self.rho, self.sizes, with_jacobian
        )

    def dual_norms(self, u: Vector) -> Vector:
        """Each block's p°(u), if u is orthogonal to the free directions."""
        order = self.blocks.members
        sizes = None if self.sizes is None else self.sizes[order]
        return _kernels.dual_norm_by_block(
            self.per_coefficient(u)[order], self.blocks.starts, self.beta, self.rho, sizes
        )

    def dual_norm(self, u: Vector) -> float:
        return float(self.dual_norms(u).max())

    def restrict(self, groups: Groups) -> "BlockRegularizer":
        """p with each group tied and all else zero. No group may span two blocks."""
        sizes, labels = self.group_sizes(groups), self.labels[groups.leaders]
        taken = np.bincount(labels, sizes, len(self.beta))
        kept, beta = taken > 0, self.beta + self.rho * (self.totals - taken)
        return BlockRegularizer(beta[kept], self.rho[kept], (np.cumsum(kept) - 1)[labels], sizes)

    def scaled(self, factor: float) -> "BlockRegularizer":
        return BlockRegularizer(factor * self.beta, factor * self.rho, self.labels, self.sizes)

    def as_blocks(self) -> "BlockRegularizer":
        return self
