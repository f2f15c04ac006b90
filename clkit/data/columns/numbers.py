"""What is gathered about a column of numbers over many chunks, in memory that does not grow."""

import math
import re
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

FEW_VALUES = 100
_NINES, _FAMILY = re.compile(r"-?9{2,}(\.9+|[78]?)"), re.compile(r"-?9+[789]")


class _End(NamedTuple):
    """The least value. If it is round enough for a code: how often it comes, and the next value above.

    Codes come in families, such as 97, 98 and 99, so the next value is one outside the family.
    """

    value: float = math.inf
    times: int = 0
    following: float = math.inf

    @classmethod
    def of(cls, values: np.ndarray, least: float, sign: int) -> "_End":
        """The lower end of `sign * values`."""
        if not (least.is_integer() or _is_nines(least)):
            return cls(least)
        reach = _reach(least)
        others = values[values > reach] if sign > 0 else values[values < -reach]
        following = (others.min() if sign > 0 else -others.max()) if len(others) else math.inf
        return cls(least, int(np.count_nonzero(values == sign * least)), float(following))

    def merged(self, other: "_End") -> "_End":
        low, high = sorted((self, other))
        if low.value == high.value:
            return _End(low.value, low.times + high.times, min(low.following, high.following))
        is_kin = high.value <= _reach(low.value)
        return low._replace(following=min(low.following, high.following if is_kin else high.value))


_NO_END = _End()


@dataclass
class NumberSurvey:
    count: int = 0
    gaps: int = 0
    mean: float = 0.0
    low: _End = _NO_END
    high: _End = _NO_END  # The lower end of the negated values.
    whole: frozenset[float] | None = frozenset()  # The values, while they are few and whole.

    @classmethod
    def of(cls, values: np.ndarray) -> "NumberSurvey":
        """`values` are finite, or NaN for a gap."""
        size = len(values)
        if size and math.isnan(low := float(values.min())):
            values = values[~np.isnan(values)]
            low = float(values.min(initial=math.inf))
        if not len(values):
            return cls(gaps=size)
        high, count = float(values.max()), len(values)
        mean = float(values.sum() / count if max(-low, high) < 1e290 else (values / count).sum())
        whole = _few_whole(values) if low.is_integer() and high.is_integer() else None
        return cls(count, size - count, mean, _End.of(values, low, 1), _End.of(values, -high, -1), whole)

    @property
    def fill(self) -> float:
        """The mean, which rounding must not move off a constant."""
        return min(max(self.mean, self.low.value), -self.high.value) if self.count else 0.0

    def absorb(self, other: "NumberSurvey") -> None:
        if other.count:
            share = other.count / (self.count + other.count)
            self.mean = (1 - share) * self.mean + share * other.mean
        self.count, self.gaps = self.count + other.count, self.gaps + other.gaps
        self.low, self.high = self.low.merged(other.low), self.high.merged(other.high)
        both = None if self.whole is None or other.whole is None else self.whole | other.whole
        self.whole = both if both is not None and len(both) <= FEW_VALUES else None

    def agrees(self, other: Any) -> bool:
        exact = [(survey.count, survey.gaps, survey.low, survey.high) for survey in (self, other)]
        size = max(abs(self.low.value), abs(self.high.value))
        return bool(exact[0] == exact[1] and abs(self.mean - other.mean) <= 1e-12 * size)

    def likely_codes(self) -> list[tuple[float, int]]:
        """The extreme values that repeat and stand apart as a code for a gap does, and their counts."""
        found = []
        for sign, end, far in ((1, self.low, self.high), (-1, self.high, self.low)):
            if end.times and self._is_code(sign, end, rest=-far.value - end.following):
                found.append((sign * end.value, end.times))
        return found

    def _is_code(self, sign: int, end: _End, rest: float) -> bool:
        """`rest` is the range of the other values."""
        value, apart = sign * end.value, end.following - _reach(end.value)
        if rest <= 0:
            return False
        if _is_nines(value) and apart > 2 * rest:
            return end.times > 1 or value < 0
        if end.times < 3:
            return False
        is_nines = _is_nines(value) and apart > max(1, rest / 10)
        is_lone_negative = sign > 0 and value < 0 <= end.following and (rest > 5 or apart >= 2 <= rest)
        ends_a_scale = value == 9 and sign < 0 and self.whole is not None and apart > 3
        # Zero far below the rest may be a gap, but not where it merely means "none" of a few amounts.
        is_far = apart > (2 if value <= 0 else 3) * rest and (value != 0 or self.whole is None)
        return is_nines or is_lone_negative or ends_a_scale or is_far


def _is_nines(value: float) -> bool:
    return _NINES.fullmatch(f"{value:.7g}") is not None


def _reach(least: float) -> float:
    """The greatest value in the family of a code: −97 for −99, and 99 for 97."""
    if not _FAMILY.fullmatch(text := f"{least:.7g}"):
        return least
    return float(text[:-1] + ("7" if least < 0 else "9"))


def _few_whole(values: np.ndarray) -> frozenset[float] | None:
    for sample in (values[: 10 * FEW_VALUES], values):  # The first rows settle it for most columns.
        found = np.unique(sample)
        if len(found) > FEW_VALUES or (found % 1).any():
            return None
    return frozenset(found.tolist())
