"""A plot's axes: where values lie on them, and which ticks fit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from clkit._typing import Vector
from clkit.tui.look import short

FLOOR = 1e-16  # where an exact zero is drawn on a logarithmic axis


@dataclass
class Axis:
    """From `low` to `high`, in the data's units. A logarithmic axis may fall."""

    low: float = 0.0
    high: float = 1.0
    log: bool = False
    whole: bool = False  # ticks at whole numbers only
    most_ticks: int = 5
    anchor: float = 1.0  # a logarithmic axis counts its ticks from the power of ten nearest to this

    @classmethod
    def around(cls, *values: ArrayLike, log: bool = False, anchor: float = 1.0) -> "Axis":
        known = np.concatenate([np.ravel(part) for part in values])
        known = known[np.isfinite(known)]
        low, high = (float(known.min()), float(known.max())) if len(known) else (1.0, 1.0)
        return cls(low, high, log, anchor=anchor)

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

    def ticks(self, cells: int) -> tuple[list[float], list[str]]:
        """Their coordinates and their labels."""
        places = self._ticks(*self.limits(cells))
        return places, self._labels(places)

    def _ticks(self, min_: float, max_: float) -> list[float]:
        least = max((max_ - min_) / self.most_ticks, 1.0 if self.whole else 1e-300)
        if self.log and least < 0.5:
            powers = range(-math.ceil(max(-min_, max_)), math.ceil(max(-min_, max_)) + 1)
            factors = (1, 3) if least > 0.25 else (1, 2, 5)
            ticks = sorted(self._sign * (power + math.log10(k)) for power in powers for k in factors)
        else:
            unit = 10.0 ** math.floor(math.log10(max(least, 1) if self.log else least))
            steps = (unit * factor for factor in ((1, 2, 3, 4, 6, 10) if self.log else (1, 2, 5, 10)))
            step = next(step for step in steps if step >= least)
            zero = round(float(self.place(self.anchor))) if self.log else 0
            counts = range(math.ceil((min_ - zero) / step), math.floor((max_ - zero) / step) + 1)
            ticks = [zero + k * step for k in counts]
        return [tick for tick in ticks if min_ < tick < max_] or [(min_ + max_) / 2]

    def _labels(self, ticks: Sequence[float]) -> list[str]:
        if not self.log:
            return [f"{tick:.0f}" if self.whole else short(tick, 6) for tick in ticks]
        powers = [self._sign * tick for tick in ticks]
        if all(-3.1 < power < 5 for power in powers):
            return [short(10**power, 3) for power in powers]
        return [
            np.format_float_scientific(10**p, 0, trim="-", exp_digits=1).replace("+", "") if p else "1"
            for p in powers
        ]
