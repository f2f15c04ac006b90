"""A solution's clusters in the order in which they are shown: by the value shown, largest first."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from clkit._typing import Indices, Vector
from clkit.groups import Groups
from clkit.models.fitting.fit import Fit
from clkit.report.text import counted


@dataclass(frozen=True, eq=False)
class Ranking:
    """A refit can change the clusters' order and signs. Tables, files and figures all number them by this."""

    groups: Groups  # each one's members rise
    values: Vector  # one for each feature
    penalised: Vector  # the same before any refit

    @classmethod
    def of(cls, labels: Indices, values: Vector, penalised: Vector | None = None) -> "Ranking":
        """`labels` is 0 for a feature in no cluster."""
        support = np.flatnonzero(labels)
        members = support[np.lexsort((labels[support], -values[support]))]
        groups = Groups.cut(members, np.diff(labels[members]) != 0)
        return cls(groups, values, values if penalised is None else penalised)

    @classmethod
    def of_fit(cls, fit: Fit) -> "Ranking":
        return cls.of(fit.labels, fit.values, replace(fit, refit=False).values if fit.refit else None)

    def __len__(self) -> int:
        return len(self.groups)

    def members(self, rank: int) -> Indices:
        return self.groups.members[self.groups.starts[rank] : self.groups.starts[rank + 1]]

    @cached_property
    def levels(self) -> Vector:
        """Each cluster's value."""
        return self.values[self.groups.leaders]

    @cached_property
    def labels(self) -> Indices:
        """For each feature, its cluster's number from 1, or 0."""
        return self.groups.spread(np.arange(1.0, len(self) + 1), len(self.values)).astype(np.intp)

    @cached_property
    def flipped(self) -> np.ndarray:
        """For each cluster, whether the refit reversed its sign."""
        return np.sign(self.levels) * np.sign(self.penalised[self.groups.leaders]) < 0

    def foremost(self, most: int) -> Indices:
        """The ranks of at most so many clusters: half by their size, and the others by their effect."""
        effect = np.abs(self.levels)
        by_size = np.lexsort((-effect, -self.groups.counts))[: most // 2]
        by_effect = np.argsort(-effect, kind="stable")
        return np.sort(np.append(by_size, by_effect[~np.isin(by_effect, by_size)])[:most])

    def finding(self, n: int) -> str:
        """What was found among n features, as a sentence.

        >>> Ranking.of(np.array([1, 1, 0, 2]), np.array([3.0, 3, 0, -1])).finding(4)
        '3 of 4 features have an effect, in 2 clusters'
        """
        active = len(self.groups.members)
        if not active:
            return "No feature has an effect"
        who = f"All {n:,}" if active == n else f"{active:,} of {n:,}"
        if active == 1:
            return "The one feature has an effect" if n == 1 else f"{who} features has an effect"
        how = "no two alike" if len(self) == active else f"in {counted(len(self), 'cluster')}"
        return f"{who} features have an effect, {how}"

    @property
    def warning(self) -> str:
        """What to say of the reversed signs, if there are any."""
        numbers = np.flatnonzero(self.flipped) + 1
        if not len(numbers):
            return ""
        listed = ", ".join(map(str, numbers[:10])) + f" and {len(numbers) - 10:,} more" * (len(numbers) > 10)
        return (
            f"The refit and the penalised fit disagree on the sign of cluster{'s' * (len(numbers) > 1)} "
            f"{listed}. This happens when clusters are strongly correlated, so do not rely on such a sign."
        )
