"""The one place that chooses between working on A itself and on its Gram matrix AᵀA."""

from dataclasses import replace

from clkit.design import GramDesign
from clkit.solvers.problem import Problem

# Forming AᵀA takes the operations of n/2 passes, at several times their speed. A product with it
# then reads n² numbers in place of A's entries.
WORTH_FORMING = 2  # entries of A for each of AᵀA
WORTH_USING = 1  # the same, when most of AᵀA must be formed anyway


def best_form(problem: Problem, limit: int, saving: float = WORTH_FORMING) -> Problem:
    """`problem` on its Gram matrix if it is tall and has at most `limit` columns, or else itself.

    Only the squared loss can be computed from a Gram matrix.
    """
    A = problem.design
    if problem.likelihood or isinstance(A, GramDesign) or A.n > limit or A.entries < saving * A.n**2:
        return problem
    return replace(problem, design=GramDesign.of(A))
