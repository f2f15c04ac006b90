"""The penalties of one solve, in either of the forms that the commands take."""

from dataclasses import dataclass

from clkit import _checks
from clkit.models.fitting.prepared import Prepared

ALPHA1, FUSION = 0.01, 1.0


@dataclass(frozen=True)
class Penalties:
    """β, given outright or as α₁; and ρ, given outright or as a fusion."""

    alpha1: float | None = None
    fusion: float | None = None
    beta: float | None = None
    rho: float | None = None

    def __post_init__(self) -> None:
        for one, other in (("alpha1", "beta"), ("fusion", "rho")):
            given = [name for name in (one, other) if getattr(self, name) is not None]
            if len(given) == 2:
                raise ValueError(f"--{one} and --{other} set the same penalty; give only one.")
            for name in given:
                _checks.number(getattr(self, name), f"--{name}")
        if 0 in (self.alpha1, self.beta) and not self.rho:
            raise ValueError(
                "With no penalty this is plain least squares. Make --alpha1, --beta or --rho positive."
            )

    def resolve(self, prepared: Prepared) -> tuple[float, float]:
        """(β, ρ) for this problem."""
        alpha1 = ALPHA1 if self.alpha1 is None else self.alpha1
        beta = alpha1 * prepared.beta_unit if self.beta is None else self.beta
        fusion = FUSION if self.fusion is None else self.fusion
        return beta, prepared.rho(beta, fusion) if self.rho is None else self.rho
