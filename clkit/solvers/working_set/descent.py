"""Coordinate descent over clusters, with Anderson's acceleration. It needs no factorisation.

The idea is that of Larsson, Klopfenstein, Massias and Wallin (2023) for SLOPE. It is far cheaper than
the polish when there are many clusters, unless their columns are nearly dependent.
"""

import math
from collections.abc import Generator, Iterator

import numpy as np
from scipy.linalg.lapack import dposv

from clkit import _kernels
from clkit._typing import Vector
from clkit.blocks import BlockRegularizer
from clkit.design import Design, SparseDesign
from clkit.design.dense import product
from clkit.solvers.working_set import thresholds


class _OnGram:
    """The quadratic, with the gradient as its state."""

    patience = thresholds.GRAM_PATIENCE

    def __init__(self, design: Design) -> None:
        self.design, self.kernel = design, _kernels.GramSquares(design.gram)
        self.squares = np.diagonal(design.gram)

    def cost(self, support: int) -> float:
        return 2.0 * support * self.design.n

    def state(self, z: Vector) -> Vector:
        return product(self.design.gram.T, z) - self.design.Atb

    def rise(self, move: Vector, old: Vector, new: Vector) -> float:
        return 0.5 * float(move @ (old + new))


class _OnColumns:
    """The quadratic, with the residual as its state, in the form that `SparseSquares` describes."""

    patience = thresholds.SPARSE_PATIENCE

    def __init__(self, design: SparseDesign) -> None:
        S, (u, v) = design.S, design.offset or (np.zeros(design.m), np.zeros(design.n))
        length = float(np.linalg.norm(u)) or 1.0
        self.design, self.u, self.squares = design, u / length, design.column_squares
        Stu, places = S.T @ self.u, (S.indices.astype(np.intc, copy=False), S.indptr.astype(np.intp))
        self.kernel = _kernels.SparseSquares(S.data, *places, design.m, Stu, Stu - length * v)

    def cost(self, support: int) -> float:
        return thresholds.SPARSE_ENTRY * self.design.entries

    def state(self, z: Vector) -> Vector:
        r = self.design.residual(z)
        return np.concatenate((r, 2 * [self.u @ r]))

    def rise(self, move: Vector, old: Vector, new: Vector) -> float:
        change, total = new - old, new + old
        return 0.5 * float(change @ total) - change[-2] * total[-2]


class _Anderson:
    """Of the last few outputs of a map, the affine combination whose moves cancel best."""

    def __init__(self, k: int, length: int) -> None:
        depth = thresholds.ANDERSON_DEPTH
        self.moves, self.points, self.states = (np.empty((depth, size)) for size in (k, k, length))
        self.products, self.count = np.empty((depth, depth)), 0

    def add(self, move: Vector, z: Vector, state: Vector) -> tuple[Vector, Vector] | None:
        place, self.count = self.count % len(self.moves), self.count + 1
        used = min(self.count, len(self.moves))
        self.moves[place], self.points[place], self.states[place] = move, z, state
        self.products[place, :used] = self.products[:used, place] = self.moves[:used] @ move
        if used == 1:
            return None
        products = self.products[:used, :used] * (1 + 1e-10 * np.eye(used))
        weights = dposv(products, np.ones(used))[1]
        weights /= weights.sum()
        if not np.abs(weights).max() < 1e4:  # the state would lose its digits
            return None
        # Unlike BLAS, einsum rounds every entry in the same way, so ties stay exact.
        return np.einsum("i,ij->j", weights, self.points[:used]), weights @ self.states[:used]


class Descent:
    """For one design and one layout of blocks."""

    def __init__(self, design: Design, p: BlockRegularizer, on_columns: bool) -> None:
        assert p.sizes is not None
        self.f = _OnColumns(design) if on_columns and isinstance(design, SparseDesign) else _OnGram(design)
        squares = np.where(self.f.squares > 0, self.f.squares, self.f.squares.max() or 1.0)
        self.norms = np.sqrt(squares)
        self.kernel = _kernels.Sweep(
            self.f.kernel, squares, p.sizes, p.labels, p.blocks.members, p.blocks.starts
        )

    def run(self, p: BlockRegularizer, z: Vector, goal: float) -> Generator[None, None, Vector | None]:
        """A point with no force above `goal`, or None once the polish looks quicker. It yields at times."""
        least: list[float] = []
        unreported = 0.0
        for point, force in self._iterates(p, z):
            if force <= goal:
                return point
            least.append(min(force, least[-1]) if least else force)
            support = int(np.count_nonzero(point))
            cost, done = thresholds.SWEEPS * self.f.cost(support) + thresholds.CALL, len(least)
            t = len(np.unique(point)) if done >= 4 else support
            limit = max(thresholds.POLISH_CUBES * t**3 / cost, self.f.patience)
            # The rate of the later half of the steps says how many more are needed.
            rate = math.log(least[done // 2] / least[-1]) / (done / 2)
            if done >= max(limit / 4, 4) and not (limit - done) * rate > math.log(least[-1] / goal):
                break
            if not math.isfinite(force):
                break
            if (unreported := unreported + cost) > thresholds.SLICE:
                unreported = 0.0
                yield
        return None

    def _iterates(self, p: BlockRegularizer, z: Vector) -> Iterator[tuple[Vector, float]]:
        """A point after each few sweeps, and the largest force that was left, as a share of p's."""
        self.kernel.set_penalty(p.beta, p.rho, np.where(p.reaches > 0, p.reaches, p.reach or 1.0))
        state = self.f.state(z)
        history = _Anderson(len(z), len(state))
        while True:
            before, z = z, z.copy()
            yield z, self.kernel.run(z, state, thresholds.SWEEPS)
            if found := history.add((z - before) * self.norms, z, state):
                penalty = p(z)
                if self.f.rise(found[0] - z, state, found[1]) + p(found[0]) - penalty <= 1e-14 * penalty:
                    z, state = found
