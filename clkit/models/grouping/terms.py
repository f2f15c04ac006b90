"""A model's terms, and the clusters that a vector x of their effects forms."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from clkit._typing import Indices, Vector
from clkit.groups import Groups

NUMBER, NOMINAL, ORDINAL = range(3)  # as in the kernels


@dataclass(frozen=True, eq=False)
class Terms:
    """Term j owns x[starts[j]:starts[j + 1]]. The intercept is first, then the numbers, then the factors."""

    starts: Indices
    kinds: Indices
    kept: np.ndarray  # never penalised or merged, as the intercept is
    blocks: Indices  # rising from 0. Only numbers that may share an effect have the same one.

    @property
    def n(self) -> int:
        return int(self.starts[-1])

    @cached_property
    def n_numbers(self) -> int:
        """With the intercept."""
        return int(np.sum(self.kinds == NUMBER))

    @property
    def firsts(self) -> Indices:
        """Where each factor's effects start."""
        return self.starts[self.n_numbers : -1]

    @property
    def width(self) -> int:
        """The effects before those of the last factor, which is the widest."""
        return int(self.starts[max(len(self.kinds) - 1, self.n_numbers)])

    @cached_property
    def owners(self) -> Indices:
        """The term of each effect."""
        return np.repeat(np.arange(len(self.kinds)), np.diff(self.starts))

    @cached_property
    def together(self) -> np.ndarray:
        """Which terms share their block."""
        return np.bincount(self.blocks)[self.blocks] > 1

    @cached_property
    def ordinals(self) -> list[slice]:
        return [self.span(term) for term in np.flatnonzero(self.kinds == ORDINAL).tolist()]

    def span(self, term: int) -> slice:
        return slice(self.starts[term], self.starts[term + 1])

    def active(self, x: Vector) -> np.ndarray:
        """Which terms have an effect in a centred x."""
        return self.kept | np.logical_or.reduceat(x != 0, self.starts[:-1])

    def centred(self, x: Vector, weights: Vector) -> Vector:
        """The same model, with each factor's mean moved to the intercept.

        A level with no weight gets that mean, or its neighbour's effect if the factor is ordinal.
        """
        x, seen, heads = np.where(weights > 0, x, 0.0), weights > 0, self.starts[:-1]
        high = np.maximum.reduceat(np.where(seen, x, -np.inf), heads)
        low = np.minimum.reduceat(np.where(seen, x, np.inf), heads)
        means = np.add.reduceat(weights * x, heads) / np.maximum(np.add.reduceat(weights, heads), 1e-300)
        means = np.where(self.kinds == NUMBER, 0, np.where(high == low, high, means))
        x -= means[self.owners] * seen
        x[0] += means.sum()
        for span in self.ordinals:
            if 0 < len(known := np.flatnonzero(seen[span])) < len(seen[span]):
                below = np.searchsorted(known, np.arange(len(seen[span])), side="right") - 1
                x[span] = x[span][known[np.maximum(below, 0)]]
        return x

    def clusters(self, x: Vector, weights: Vector) -> Groups:
        """The sets of equal effects of a centred x, block by block. An ordinal's sets are runs."""
        members = np.flatnonzero(self.active(x)[self.owners] & (weights > 0))
        owners = self.owners[members]
        in_place = self.kept[owners] | (self.kinds[owners] == ORDINAL)
        members = members[np.lexsort((np.where(in_place, 0, x[members]), self.blocks[owners]))]
        owners = self.owners[members]
        breaks = (np.diff(self.blocks[owners]) != 0) | (np.diff(x[members]) != 0) | self.kept[owners[1:]]
        return Groups.cut(members, breaks)

    def size(self, x: Vector, weights: Vector) -> int:
        """The parameters of a centred x. One of each factor's groups is the intercept over again."""
        return len(self.clusters(x, weights)) - int(self.active(x)[self.n_numbers :].sum())

    def steps(self, x: Vector) -> Vector:
        """x as the solver has it: an ordinal is a lasso on the steps from each level to the next."""
        x = x.copy()
        for span in self.ordinals:
            x[0] += x[span.start]
            x[span] = np.diff(x[span], prepend=x[span.start])
        return x

    def effects(self, steps: np.ndarray) -> np.ndarray:
        """The inverse of `steps`, for a vector or for each column of a matrix."""
        x = steps.copy()
        for span in self.ordinals:
            x[span] = np.cumsum(x[span], axis=0)
        return x

    def step_sums(self, sums: np.ndarray) -> np.ndarray:
        """The transpose of `effects`: sums over each level become sums over that level and those above."""
        sums = sums.copy()
        for span in self.ordinals:
            sums[span] = np.cumsum(sums[span][::-1], axis=0)[::-1]
        return sums
