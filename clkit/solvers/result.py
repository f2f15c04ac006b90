"""What a solve reports: a record for each step, and the result."""

from dataclasses import dataclass, field
from functools import cached_property

from clkit._typing import Indices, Vector
from clkit.groups import Cluster, cluster_labels, find_clusters

MESSAGES = {
    "converged": "The stopping rule was met.",
    "max_iter": "The limit on iterations was reached.",
    "max_time": "The limit on time was reached.",
    "callback": "Stopped on request.",
    "stalled": "Floating-point precision allows no further progress; loosen the tolerance.",
}


@dataclass(frozen=True)
class Progress:
    """One record of the progress stream. A figure that the step does not have is None."""

    iteration: int  # steps since the start, of whatever kind
    phase: str  # start, newton, update, round, first-order or check
    outer: int  # augmented Lagrangian iterations, or rounds of the working set
    newton: int  # Newton steps so far
    time: float  # seconds since the start, less those spent in the callback
    objective: float
    gap: float  # a certified bound on (objective − optimum) / objective
    eta_kkt: float | None
    eta_gap: float | None
    eta_d: float | None
    sigma: float | None
    step_length: float | None
    system_size: int | None  # the order of the linear system that was solved
    x: Vector | None = field(default=None, repr=False, compare=False)  # read-only; None in a history


@dataclass(frozen=True, eq=False)
class Result:
    """The best point found, and its certificate."""

    x: Vector = field(repr=False)
    objective: float
    gap: float  # a certified bound on (objective − optimum) / objective
    converged: bool
    status: str  # converged, max_iter, max_time, callback or stalled
    eta_kkt: float
    eta_gap: float
    eta_d: float
    method: str
    n_iter: int
    time: float
    history: tuple[Progress, ...] = field(repr=False)

    @property
    def message(self) -> str:
        """The status, as a sentence."""
        return MESSAGES[self.status]

    @cached_property
    def clusters(self) -> tuple[Cluster, ...]:
        """The non-zero clusters as (value, indices), largest value first."""
        return find_clusters(self.x)

    @cached_property
    def labels(self) -> Indices:
        """For each feature, 0 if its coefficient is zero, or else 1 + its place in `clusters`."""
        return cluster_labels(self.x)
