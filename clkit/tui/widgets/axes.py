"""Axes for textual-plot, which has no logarithmic one and does not know how many ticks fit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from textual_plot import AxisFormatter

from clkit._typing import Vector

FLOOR = 1e-16  # where an exact zero is drawn on a logarithmic axis


@dataclass
class Axis(AxisFormatter):
    """From `low` to `high`, in the data's units. A logarithmic axis may fall."""

    low: float = 0.0
    high: float = 1.0
    log: bool = False
    whole: bool = False  # ticks at whole numbers only
    most_ticks: int = 5

    @classmethod
    def around(cls, *values: ArrayLike, log: bool = False) -> "Axis":
        known = np.concatenate([np.ravel(part) for part in values])
        known = known[np.isfinite(known)]
        return cls(float(known.min()), float(known.max()), log) if len(known) else cls(1.0, 1.0, log)

    def place(self, values: ArrayLike) -> Vector:
        """The coordinates at which values are plotted."""
        values = np.asarray(values, dtype=float)
        return self._sign * np.log10(np.maximum(values, FLOOR)) if self.log else values

    def limits(self, cells: int) -> tuple[float, float]:
        """Half a cell beyond each end, so that the extremes lie inside the frame."""
        low, high = self.place([self.low, self.high]).tolist()
        span = high - low
        if span <= 1e-9 * abs(high):
            span = 1.0 if self.log or self.whole else abs(high) or 1.0
            low, high = low - span / 2, high + span / 2
        margin = 0.5 * span / max(cells - 1, 1)
        return low - margin, high + margin

    @property
    def _sign(self) -> int:
        return -1 if self.low > self.high else 1

    def get_ticks(self, min_: float, max_: float, max_ticks: int = 8) -> list[float]:
        least = max((max_ - min_) / self.most_ticks, 1.0 if self.log or self.whole else 1e-300)
        unit = 10.0 ** math.floor(math.log10(least))
        factors = (1, 2, 3, 4, 6, 10) if self.log else (1, 2, 5, 10)
        step = next(unit * factor for factor in factors if unit * factor >= least)
        ticks = [k * step for k in range(math.ceil(min_ / step), math.floor(max_ / step) + 1)]
        return ticks or [(min_ + max_) / 2]

    def get_labels_for_ticks(self, ticks: Sequence[float]) -> list[str]:
        if self.log:
            return [_power(self._sign * tick) for tick in ticks]
        return [f"{tick:.0f}" if self.whole else _short(tick) for tick in ticks]


def _short(value: float) -> str:
    """At most seven characters, which is the room beside a plot."""
    texts = (f"{value + 0.0:.{digits}g}" for digits in (6, 4, 3, 2, 1))
    tidy = [text.replace("e+0", "e").replace("e+", "e").replace("e-0", "e-") for text in texts]
    return next((text for text in tidy if len(text) <= 7), tidy[-1])


def _power(exponent: float) -> str:
    return f"1e{exponent:.0f}" if exponent.is_integer() and not -3 < exponent < 4 else _short(10**exponent)
