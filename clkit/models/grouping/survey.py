"""What one look at the rows must find before they can be laid out."""

from dataclasses import dataclass

import numpy as np

from clkit._typing import Indices, Vector
from clkit.data import Coded
from clkit.models.grouping.families import Family

ROUNDING = 1e-13  # a column whose spread is this share of its size is constant


@dataclass(frozen=True, eq=False)
class Survey:
    n_rows: int
    per_weight: float  # makes the weights sum to the number of distinct rows, so their unit does not matter
    means: Vector  # of the numbers, by weight
    spreads: Vector  # their standard deviations, or 0 if they are constant
    target_mean: float  # 0 and 1 unless the family is Gaussian
    target_spread: float
    level_rows: list[Indices]  # for each factor, the rows of each level
    first_rows: list[Indices]  # and the row where each first appears

    @classmethod
    def of(cls, coded: Coded, offset: Vector | None, family: Family, distinct: int) -> "Survey":
        assert coded.y is not None
        m, w = len(coded), np.ones(len(coded)) if coded.weights is None else coded.weights
        means, spreads = np.array([_moments(column, w) for column in coded.numbers.T]).reshape(-1, 2).T
        mean, spread = (
            _moments(coded.y - (0 if offset is None else offset), w) if family.is_linear else (0, 1)
        )
        level_rows, first_rows = [], []
        for factor, codes in zip(coded.encoder.factors, coded.codes.T, strict=True):
            level_rows.append(np.bincount(codes, minlength=len(factor.levels)))
            first_rows.append(np.full(len(factor.levels), m))
            np.minimum.at(first_rows[-1], codes, np.arange(m))
        return cls(m, distinct / w.sum(), means, spreads, mean, spread or 1.0, level_rows, first_rows)


def _moments(values: Vector, w: Vector) -> tuple[float, float]:
    size = np.abs(values).max() or 1.0  # taken out first, so that no square overflows
    values = values / size
    mean = w @ values / w.sum()
    spread = np.sqrt(w @ (values - mean) ** 2 / w.sum())
    return size * mean, size * spread * (spread > ROUNDING)
