"""Which way a table of some size is fitted, and which tables are refused before the work starts."""

from dataclasses import dataclass

from clkit.data import DataError, Encoder, require_memory
from clkit.data.errors import quote
from clkit.models.grouping.merging import MOST_CLUSTERS
from clkit.models.grouping.roles import Roles
from clkit.models.grouping.survey import Survey

MOST_LEVELS = 50_000
MOST_ORDERED = 10_000  # cutting an ordinal costs the square of its levels
MOST_KEPT = 5_000  # and fitting kept levels costs their cube
TALL_ROWS, ROWS_FOR_AN_EFFECT = 20_000, 20
MODELS = 40  # about how many have a loss for each held-out row at one time


def refuse_many_levels(encoder: Encoder, roles: Roles) -> None:
    for factor in encoder.factors:
        kind, most = "a factor", MOST_LEVELS
        if factor.name in roles.keep:
            kind, most = f"a factor in {roles.spell('keep')}", MOST_KEPT
        elif factor.name in roles.ordinal or (factor.ordered and factor.name not in roles.categorical):
            kind, most = "an ordinal", MOST_ORDERED
        if len(factor.levels) > most:
            raise DataError(
                f"Column {quote(factor.name)} has {len(factor.levels):,} levels, and {kind} may have at most "
                f"{most:,}. Leave it out if it only identifies rows, or use coarser levels."
            )


def refuse_kept_names(encoder: Encoder, roles: Roles, survey: Survey) -> None:
    """A kept factor with a level for each row would fit the target exactly."""
    for factor, rows in zip(encoder.factors, survey.level_rows, strict=True):
        if factor.name in roles.keep and rows.max() == 1:
            raise DataError(
                f"Column {quote(factor.name)} has a level for each row, so keeping it would leave nothing to "
                f"explain. Leave it out of {roles.spell('keep')}."
            )


@dataclass(frozen=True)
class Size:
    """The way depends on these alone, so that a table has the same groups wherever its rows are."""

    rows: int
    numbers: int  # with the intercept
    factors: int
    levels: int  # of all the factors
    widest: int

    @classmethod
    def of(cls, encoder: Encoder, rows: int) -> "Size":
        levels = [len(factor.levels) for factor in encoder.factors]
        return cls(rows, 1 + len(encoder.numbers), len(levels), sum(levels), max(levels, default=0))

    @property
    def effects(self) -> int:
        return self.numbers + self.levels

    @property
    def slab(self) -> int:
        """The entries of one summary."""
        return self.effects * (self.effects - self.widest)

    @property
    def is_tall(self) -> bool:
        """Whether sums stand in for the rows. They must tell each effect well, and be quicker to sweep."""
        is_long = self.rows > TALL_ROWS and self.rows >= ROWS_FOR_AN_EFFECT * self.effects
        return is_long and self.slab <= 2 * self.rows * (self.numbers + self.factors)

    def require_for_sums(self, parts: int, splits: int) -> None:
        """Two threads' sums for the parts are held at once, and later theirs for the splits beside one's."""
        self._require(8 * self.slab * (parts + max(parts, 2 * splits) + 5))

    def require_for_rows(self, splits: int) -> None:
        self._require(self.rows * ((splits + 2) * (16 * self.numbers + 4 * self.factors + 24) + 16 * MODELS))

    def _require(self, n_bytes: float) -> None:
        merging = 8 * 6 * min(self.effects, MOST_CLUSTERS) ** 2
        require_memory(
            n_bytes + merging,
            f"Finding the groups of {self.levels:,} levels and {self.numbers - 1:,} numbers "
            f"in {self.rows:,} rows",
            "Use fewer folds, or leave out a factor with many levels.",
        )
