"""The three kinds of target."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import logit

from clkit._typing import Vector
from clkit.losses import LIKELIHOODS


@dataclass(frozen=True)
class Family:
    name: str
    loss: str  # its name in `clkit.solve`
    mean: Callable[[Vector], Vector]  # μ(η)
    link: Callable[[float], float]  # the inverse of `mean`
    variance: Callable[[Vector], Vector]  # of the target, given μ, up to the noise level
    losses: Callable[[Vector, Vector], Vector]  # each row's half deviance, given η and y
    measure: str  # the name of `error`
    error: Callable[[Vector], Vector]  # the usual measure of error, given the mean of `losses`
    spread: float  # the variance of the widest effects that are believable, for a light ridge
    noise: float | None = None  # the noise level, where the family itself fixes it

    @property
    def is_linear(self) -> bool:
        return self.loss == "squared"


_LOGISTIC, _POISSON = LIKELIHOODS["logistic"], LIKELIHOODS["poisson"]
FAMILIES = {
    "gaussian": Family(
        name="gaussian",
        loss="squared",
        mean=np.asarray,
        link=float,
        variance=np.ones_like,
        losses=lambda eta, y: (eta - y) ** 2 / 2,
        measure="root mean squared error",
        error=lambda loss: np.sqrt(2 * loss),
        spread=100.0,
    ),
    "binomial": Family(
        name="binomial",
        loss="logistic",
        mean=_LOGISTIC.mean,
        link=logit,
        variance=lambda mu: mu * (1 - mu),
        losses=_LOGISTIC.terms,
        measure="log loss",
        error=np.asarray,
        spread=9.0,
        noise=1.0,
    ),
    "poisson": Family(
        name="poisson",
        loss="poisson",
        mean=_POISSON.mean,
        link=np.log,
        variance=np.asarray,
        losses=_POISSON.terms,
        measure="mean Poisson deviance",
        error=lambda loss: 2 * loss,
        spread=9.0,
    ),
}
