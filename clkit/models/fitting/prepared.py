"""A regression as the solver sees it, and the way back from its variables to the user's columns."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from clkit._typing import Indices, Vector
from clkit.blocks import BlockRegularizer
from clkit.data.errors import quote
from clkit.design import Design
from clkit.groups import Groups, equal_groups
from clkit.losses import Likelihood
from clkit.models.fitting.layout import Layout
from clkit.regularizer import Penalty, Regularizer
from clkit.solvers.free.existence import NoOptimumError
from clkit.solvers.path import largest_beta, largest_scale
from clkit.solvers.problem import Problem, Step

FAINT = 1e-10  # a standard deviation this small beside the mean may be rounding error


class NamedNoOptimumError(NoOptimumError):
    """`columns` are those of X, and the message calls them by their `names`."""

    def __init__(self, columns: Sequence[int], cause: str, names: Sequence[str]) -> None:
        super().__init__(columns, cause)
        self.args, self.names = (*self.args, names), names

    def __str__(self) -> str:
        return self.describe(self.names)


@dataclass(frozen=True)
class Prepared:
    """A = √w·(X − mean)/scale on the kept columns, and b = √w·(y − y_mean).

    With an intercept, constant columns are not kept. The vectors here cover all of X's columns.
    A likelihood holds y and w itself. Centring then does not remove the intercept, which is A's last column.
    """

    design: Design
    weight: float  # the sum of the weights, which is m without them
    kept: Indices
    mean: Vector
    scale: Vector
    y_mean: float
    layout: Layout | None = None  # of A's columns; None for the paper's problem
    likelihood: Likelihood | None = None
    column_names: Sequence[str] | None = None

    @property
    def n_paired(self) -> int:
        """The n of ρ = β·fusion/n."""
        return self.layout.widest if self.layout else max(self.design.n, 1)

    @property
    def unpenalised(self) -> Indices:
        """The columns of X that no penalty touches."""
        return self.kept[self.layout.is_free[: len(self.kept)]] if self.layout else self.kept[:0]

    @cached_property
    def beta_unit(self) -> float:
        """‖Aᵀb‖∞, so that β = α₁ times this. It is 1 if x = 0 at every β.

        In general it is the largest entry of the loss's gradient, once all that is free has been fitted.
        """
        if not (self.layout and self.design.n):
            return float(np.abs(self.design.Atb).max(initial=0.0)) or 1.0
        gradient = self.origin(self.problem(1.0, self.rho(1.0, 1.0), 0.0)).gradient
        assert gradient is not None
        return float(np.abs(gradient[~self.layout.is_free]).max(initial=0.0)) or 1.0

    @property
    def rounding_notice(self) -> str | None:
        """A warning about standardised columns that vary by so little that it may be rounding error.

        The data cannot tell such noise from a real signal in odd units, so the columns are still fitted.
        """
        scale = self.scale[self.kept]
        # A difference that should be zero has no mean to go by, so it is judged by the other columns.
        size = np.maximum(np.abs(self.mean[self.kept]), 1e-3 * min(scale.max(initial=0.0), 1.0))
        if not len(faint := self.kept[(scale != 1) & (scale < FAINT * size)]):
            return None
        return (
            f"Column {self._name(faint[0])} has a standard deviation of only {self.scale[faint[0]]:.1g}"
            + (f", and {len(faint) - 1:,} more are like it" if len(faint) > 1 else "")
            + ". If that is rounding error, leave the column out: standardising gives it a huge coefficient."
        )

    def _name(self, column: int) -> str:
        return quote(self.column_names[column]) if self.column_names else str(column)

    def rho(self, beta: float, fusion: float) -> float:
        return beta * fusion / self.n_paired

    def first_beta(self, fusion: float) -> float:
        """The smallest β at which the solution pays no penalty."""
        if not self.design.n:
            return 0.0
        if not self.layout:
            return largest_beta(self.design, fusion)
        problem = self.problem(1.0, self.rho(1.0, fusion), 0.0)
        self.origin(problem)  # so that an error names the user's columns
        return largest_scale(problem)

    def penalty(self, beta: float, rho: float) -> Penalty:
        if not self.layout:
            return Regularizer(beta, rho, self.design.n)
        return BlockRegularizer(beta * self.layout.l1, self.layout.rhos(rho), self.layout.labels)

    def problem(self, beta: float, rho: float, tol: float) -> Problem:
        return replace(self._problem, p=self.penalty(beta, rho), tol=tol)

    @cached_property
    def _problem(self) -> Problem:
        """The problems that are made from this one share the work on their free directions."""
        return Problem(self.design, self.penalty(1.0, 0.0), 0.0, self.likelihood)

    def origin(self, problem: Problem) -> Step:
        """Where a solve starts. If there is no optimum, the error names the columns of X."""
        try:
            return problem.origin()
        except NoOptimumError as error:
            columns = [int(self.kept[j]) for j in error.columns if j < len(self.kept)]
            if not columns:
                raise ValueError("There is no optimum, since the target is zero in every row.") from None
            raise NamedNoOptimumError(columns, error.cause, [*map(self._name, columns)]) from None

    def widen(self, x: Vector) -> Vector:
        """A solver's vector, with zeros for the columns that were not kept, and with no intercept."""
        wide = np.zeros(len(self.mean))
        wide[self.kept] = x[: len(self.kept)]
        return wide

    def clusters(self, x: Vector) -> Groups:
        """The non-zero clusters of a solver's vector, largest value first. The intercept is in none."""
        return self.layout.clusters(x[: len(self.kept)]) if self.layout else equal_groups(x)

    def n_clusters(self, x: Vector) -> int:
        return len(self.clusters(x) if self.layout else np.unique(x[x != 0]))

    def labels(self, x: Vector) -> Indices:
        """For each column of X, 0 if its coefficient is zero, or else its cluster's number from 1."""
        groups = self.clusters(x)
        return self.widen(groups.spread(np.arange(1.0, len(groups) + 1), len(x))).astype(np.intp)
