"""The step length and the choice of σ that the ADMM variants share."""

import math

KAPPA = 1.618  # the multiplier's step, just under the golden ratio


class Balance:
    """Move σ towards the value at which the two relative residuals are equal.

    Reviews come at growing intervals, so factorisations are rare and σ settles.
    """

    def __init__(self) -> None:
        self.review = 5

    def due(self, k: int) -> bool:
        return k >= self.review

    def adjust(self, sigma: float, infeasibility: float, stationarity: float) -> float:
        """A larger σ lowers the violation of the constraint, at the cost of stationarity."""
        self.review = math.ceil(1.3 * self.review) + 3
        if not (infeasibility > 0 and stationarity > 0):
            return sigma
        change = math.sqrt(infeasibility / stationarity)
        return sigma if 2 / 3 < change < 1.5 else sigma * min(max(change, 0.2), 5.0)


def ratio(part: float, whole: float) -> float:
    return part / whole if whole > 0 else 0.0
