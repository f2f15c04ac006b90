"""Disjoint groups of features: the Jacobian's blocks, a working set, or a solution's clusters."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from clkit import _kernels
from clkit._typing import Indices, Vector


@dataclass(frozen=True)
class Groups:
    """Group j is `members[starts[j]:starts[j + 1]]`. Features in no group are held at zero."""

    members: Indices
    starts: Indices

    @classmethod
    def singletons(cls, members: Indices) -> "Groups":
        return cls(members, np.arange(len(members) + 1))

    @classmethod
    def cut(cls, members: Indices, breaks: np.ndarray) -> "Groups":
        """Cut `members` between i and i + 1 wherever `breaks[i]` is true."""
        if not len(members):
            return cls.singletons(members)
        return cls(members, np.concatenate(([0], np.flatnonzero(breaks) + 1, [len(members)])))

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __add__(self, other: "Groups") -> "Groups":
        starts = np.concatenate((self.starts[:-1], other.starts + len(self.members)))
        return Groups(np.concatenate((self.members, other.members)), starts)

    @cached_property
    def counts(self) -> Indices:
        return self.starts[1:] - self.starts[:-1]

    @cached_property
    def _are_single(self) -> bool:
        return len(self) == len(self.members) and bool(self.counts.all())

    @property
    def leaders(self) -> Indices:
        """One member of each group."""
        return self.members[self.starts[:-1]]

    def take(self, chosen: Indices) -> "Groups":
        """The chosen groups alone."""
        counts = self.counts[chosen]
        starts = np.concatenate(([0], np.cumsum(counts)))
        places = np.arange(starts[-1]) + np.repeat(self.starts[chosen] - starts[:-1], counts)
        return Groups(self.members[places], starts)

    def split(self) -> list[Indices]:
        return np.split(self.members, self.starts[1:-1]) if len(self) else []

    def sum(self, v: Vector) -> Vector:
        """The sum of v over each group."""
        return v[self.members] if self._are_single else np.add.reduceat(v[self.members], self.starts[:-1])

    def spread(self, values: Vector, n: int) -> Vector:
        """The vector of length n that has each group's value at its members."""
        x = np.zeros(n)
        x[self.members] = values if self._are_single else values.repeat(self.counts)
        return x


class Cluster(NamedTuple):
    """Features that share one non-zero coefficient exactly."""

    value: float
    indices: Indices


def equal_groups(x: Vector) -> Groups:
    """The non-zero entries of x grouped by value, largest first."""
    support = np.flatnonzero(x != 0)
    members = support[_kernels.descending_order(x[support])]
    return Groups.cut(members, np.diff(x[members]) != 0)


def find_clusters(x: Vector) -> tuple[Cluster, ...]:
    return tuple(Cluster(float(x[indices[0]]), indices) for indices in equal_groups(x).split())


def cluster_labels(x: Vector) -> Indices:
    """0 for the zero entries of x, and 1, 2, ... for its clusters, largest value first."""
    groups = equal_groups(x)
    return groups.spread(np.arange(1.0, len(groups) + 1), len(x)).astype(np.intp)
