"""What one look at the rows must find before they can be laid out. The surveys of blocks add up."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import logsumexp

from clkit._typing import Indices, Vector
from clkit.models.grouping.families import Family
from clkit.models.grouping.leaks import Clues
from clkit.models.grouping.spread import Spread
from clkit.models.large.table import Piece

NEVER = np.iinfo(np.int64).max  # the first row of a level that has none


@dataclass(frozen=True, eq=False)
class Survey:
    n_rows: int
    distinct: int  # the rows, less their copies
    spread: Spread  # of the numbers, and last of the target less a Gaussian offset, by weight
    is_linear: bool
    level_rows: list[Indices]  # for each factor, the rows of each level
    first_rows: list[Indices]  # and the row where each first appears
    low: float  # the least target
    high: float
    is_binary: bool  # whether every target is 0 or 1
    log_exposure: float  # log Σ w·exp(offset), unless the family is Gaussian
    has_offset: bool
    has_groups: bool
    clues: Clues

    @classmethod
    def of(cls, piece: Piece, places: Indices, family: Family) -> "Survey":
        """Of some rows with a positive weight, whose numbers in the table are `places`."""
        coded, offset, m, y = piece.coded, piece.offset, len(piece), piece.coded.y
        assert y is not None
        w, columns = np.ones(m) if coded.weights is None else coded.weights, np.vstack((coded.numbers.T, y))
        spread = plain = Spread.of(columns, np.ones(m))
        if is_shifted := family.is_linear and offset is not None:
            columns[-1] -= offset
        if is_shifted or coded.weights is not None:
            spread = Spread.of(columns, w)
        level_rows, first_rows = [], []
        for factor, codes in zip(coded.encoder.factors, coded.codes.T, strict=True):
            level_rows.append(np.bincount(codes, minlength=len(factor.levels)))
            first_rows.append(np.full(len(factor.levels), NEVER))
            np.minimum.at(first_rows[-1], codes.astype(np.intp), places)
        log_exposure = np.log(w.sum()) if offset is None or family.is_linear else logsumexp(offset, b=w)
        return cls(
            m,
            m,
            spread,
            family.is_linear,
            level_rows,
            first_rows,
            float(y.min()),
            float(y.max()),
            bool(((y == 0) | (y == 1)).all()),
            float(log_exposure),
            offset is not None,
            coded.groups is not None,
            Clues.of(coded, plain, level_rows, family),
        )

    def __add__(self, other: "Survey") -> "Survey":
        return Survey(
            self.n_rows + other.n_rows,
            self.distinct + other.distinct,
            self.spread + other.spread,
            self.is_linear,
            list(map(np.add, self.level_rows, other.level_rows)),
            list(map(np.minimum, self.first_rows, other.first_rows)),
            min(self.low, other.low),
            max(self.high, other.high),
            self.is_binary and other.is_binary,
            float(np.logaddexp(self.log_exposure, other.log_exposure)),
            self.has_offset,
            self.has_groups,
            self.clues + other.clues,
        )

    @property
    def per_weight(self) -> float:
        """Makes the weights sum to the number of distinct rows, so that their unit does not matter."""
        return self.distinct / self.spread.weight

    @cached_property
    def means(self) -> Vector:
        """Of the numbers, by weight."""
        return self.spread.means[:-1]

    @cached_property
    def spreads(self) -> Vector:
        """Their standard deviations, or 0 if they are constant."""
        return self.spread.deviations[:-1]

    @cached_property
    def target_mean(self) -> float:
        """0 unless the family is Gaussian, as `target_spread` is 1."""
        return float(self.spread.means[-1]) if self.is_linear else 0.0

    @cached_property
    def target_spread(self) -> float:
        return (float(self.spread.deviations[-1]) if self.is_linear else 0.0) or 1.0
