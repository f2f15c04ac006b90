"""The convex stage: the clustered lasso with a block for each factor, along a path of one penalty λ.

Each block's penalty is scaled so that pure noise of variance λ² would enter it one time in ten. So
one λ serves factors of 2 levels and of 200, and the best λ is near the noise's standard deviation.
"""

from collections.abc import Iterator

import numpy as np

from clkit import _kernels
from clkit._typing import Vector
from clkit.blocks import BlockRegularizer
from clkit.models.grouping.newton import downhill
from clkit.models.grouping.sample import Sample
from clkit.models.grouping.terms import NOMINAL, NUMBER, Terms
from clkit.solvers.driver import Driver, Settings
from clkit.solvers.result import Result

ENTERS = 0.1
NORMAL_ENTRY = 1.645  # the size that a standard normal passes one time in ten
# A number's extra penalty. The best λ is well under the noise, where numbers enter more often than factors.
NUMBERS = 2.0
DRAWS = 200
KEPT = 1e-6  # a kept term's share of the penalty, which only stops an effect from being infinite
FUSING = 0.5  # among numbers that are together, the share of a lone coefficient's penalty that is ρ's
CLOSE = 1e-3  # descent ends when a sweep gains less than this share of the noise level
FOLD_GAP, FINAL_GAP = 1e-4, 1e-6


def noise_scales(terms: Terms, weights: Vector) -> Vector:
    """For each term, the penalty that noise of unit variance overcomes one time in ten."""
    scales = NUMBERS * NORMAL_ENTRY * np.sqrt(weights[terms.starts[:-1]])
    normals = np.random.default_rng(0).standard_normal((np.diff(terms.starts).max(), DRAWS))
    for term in range(terms.n_numbers, len(scales)):
        w = weights[terms.span(term)]
        w = np.sort(w[w > 0]) if terms.kinds[term] == NOMINAL else w[w > 0]
        scales[term] = _entry(w, normals[: len(w)], terms.kinds[term] == NOMINAL) if len(w) > 1 else 1.0
    for block in np.unique(terms.blocks[terms.together]):
        scales[terms.blocks == block] = np.sqrt(np.mean(scales[terms.blocks == block] ** 2))
    return np.where(scales > 0, scales, 1.0)


def _entry(w: Vector, normals: np.ndarray, nominal: bool) -> float:
    """A quantile of the factor's dual norm, when the force on level k is noise of variance w[k]."""
    forces = np.sqrt(w) * normals.T
    forces -= np.outer(forces.sum(axis=1), w / w.sum())
    lifted = np.abs(np.cumsum(np.sort(forces) if nominal else forces, axis=1)[:, :-1])
    q = np.arange(1, len(w))
    norms = (lifted / (q * q[::-1]) if nominal else lifted).max(axis=1)
    return float(np.sort(norms)[int((1 - ENTERS) * DRAWS)])


class Convex:
    """The convex problems of one sample."""

    def __init__(self, sample: Sample, scales: Vector) -> None:
        terms = self.terms = sample.terms
        self.sample, self.scales = (
            sample,
            np.where(terms.kept, 0 if sample.family.is_linear else KEPT, 1) * scales,
        )
        self.scales[0] = 0
        heads, sizes = np.unique(terms.blocks, return_index=True, return_counts=True)[1:]
        share = np.where(terms.kinds[heads] == NOMINAL, 1, np.where(sizes > 1, FUSING, 0))
        beta, rho = (1 - share) * self.scales[heads], share * self.scales[heads] / np.maximum(sizes - 1, 1)
        self.p = BlockRegularizer(beta, rho, blocks := terms.blocks[terms.owners])
        # Block descent leaves out the levels that these rows lack, so its line search must too.
        self._seen = (sample.weights > 0) | (terms.kinds[terms.owners] == NUMBER)
        self._p_seen = self.p if self._seen.all() else BlockRegularizer(beta, rho, blocks[self._seen])

    def highest(self, x: Vector) -> float:
        """The least λ at which x, a model of the kept terms alone, is the solution."""
        ratios = (
            _kernels.strengths(self.sample.local(x).quadratic)[1:]
            / np.where(self.terms.kept, np.inf, self.scales)[1:]
        )
        return float(ratios.max(initial=0))

    def path(self, lambdas: Vector, x: Vector) -> Iterator[Vector]:
        for lam in lambdas:
            yield (x := self.solve(lam, x))

    def solve(self, lam: float, x: Vector) -> Vector:
        """A solution that is close enough to rank penalties, from the start x."""
        if self.terms.together.any():
            return self.certify(lam, x, FOLD_GAP)[0]
        return self.descend(lam, x, CLOSE * min(lam, 1.0) ** 2)

    def descend(self, lam: float, x: Vector, tol: float) -> Vector:
        """Proximal Newton, with block descent on each quadratic, from a centred x. Every number is alone."""
        sample = self.sample

        def objective(x: Vector) -> float:
            return sample.loss(x) + lam * self._p_seen(self.terms.steps(x)[self._seen])

        for _ in range(30):
            local = sample.local(x)
            first = _kernels.descend(local.quadratic, lam * self.scales, tol, 200)
            goal = self.terms.centred(local.x, sample.weights)
            if sample.is_quadratic or first <= 1000 * tol:
                break
            x = downhill(objective, x, goal - x)
        return goal

    def certify(self, lam: float, x: Vector, tol: float = FINAL_GAP) -> tuple[Vector, Result]:
        """The certified solver's solution, from the start x."""
        problem = self.sample.problem(self.p.scaled(lam), tol)
        result = Driver(Settings("auto", "gap", None, None, None)).run(
            problem, problem.step_at(self.terms.steps(x))
        )
        return self.terms.centred(self.terms.effects(result.x), self.sample.weights), result
