"""Effects in the user's terms: a difference, an odds ratio or a rate ratio."""

import math
from dataclasses import dataclass

import numpy as np

from clkit._typing import Vector

WIDEST = 700.0  # the logarithm of about the greatest float


@dataclass(frozen=True)
class Scale:
    name: str
    is_ratio: bool

    def values(self, effect: Vector | float) -> Vector:
        """From the scale of η."""
        return np.exp(np.clip(effect, -WIDEST, WIDEST)) if self.is_ratio else np.asarray(effect)

    def text(self, effect: float) -> str:
        """A ratio near 1 gets the digits that tell it from 1. No effect is that of the base group.

        >>> SCALES["gaussian"].text(-1234.56), SCALES["poisson"].text(0.7), SCALES["binomial"].text(-0.00123)
        ('-1,235', '×2.01', '×0.9988')
        """
        if not effect:
            return "base"
        if not self.is_ratio:
            return "+" * (effect > 0) + figure(effect)
        ratio = float(self.values(effect))
        if 0 < abs(ratio - 1) < 0.1:
            return f"×{ratio:.{min(1 - math.floor(math.log10(abs(ratio - 1))), 9)}f}"
        return f"×{figure(ratio)}"


SCALES = {
    "gaussian": Scale("difference", False),
    "binomial": Scale("odds ratio", True),
    "poisson": Scale("rate ratio", True),
}


def figure(value: float, digits: int = 3) -> str:
    """At least so many digits, with no exponent unless the number is huge or tiny.

    >>> [figure(value) for value in (0, 0.5, 12.345, 25432.1, 1.5e-7)]
    ['0', '0.500', '12.3', '25,432', '1.50e-07']
    """
    if not 1e-4 <= abs(value) < 1e12:
        return f"{value:.{digits - 1}e}" if value else "0"
    return f"{value:,.{max(digits - 1 - math.floor(math.log10(abs(value))), 0)}f}"
