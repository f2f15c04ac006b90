"""The losses, one a file. Each is a function f of r = Ax − b."""

from clkit.losses.base import Likelihood, Loss
from clkit.losses.logistic import Logistic
from clkit.losses.poisson import Poisson
from clkit.losses.squared import Squared

LIKELIHOODS: dict[str, type[Likelihood]] = {"logistic": Logistic, "poisson": Poisson}
LOSSES = ("squared", *LIKELIHOODS)

__all__ = ["LIKELIHOODS", "LOSSES", "Likelihood", "Logistic", "Loss", "Poisson", "Squared"]
