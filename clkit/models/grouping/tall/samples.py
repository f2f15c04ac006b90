"""The search works on a quadratic for each fold, and the rows have the last word."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from clkit._typing import Matrix, Vector
from clkit.data import DataError
from clkit.groups import Groups
from clkit.models.grouping.layout import Layout
from clkit.models.grouping.newton import ridge_of
from clkit.models.grouping.sample import Split
from clkit.models.grouping.samples import NO_SPLIT, Samples
from clkit.models.grouping.tall.certificate import certified
from clkit.models.grouping.tall.dealing import Dealing
from clkit.models.grouping.tall.newton import bounded, centre, centred
from clkit.models.grouping.tall.passes import held_out, newton_systems, sums_at
from clkit.models.grouping.tall.summary import Summary
from clkit.models.grouping.tall.sums import Sums
from clkit.models.large.table import Table, joined
from clkit.solvers.result import Result

SETTLED = 1e-4  # of the noise level. The step that gains this little is taken, and leaves its square.
MOST_STEPS = 30


class Summaries(Samples):
    whole: Summary

    def __init__(self, table: Table, layout: Layout, dealing: Dealing, tell: Callable[[str], object]) -> None:
        self.table, self.layout, self.dealing, self.tell, self.passes = table, layout, dealing, tell, 0
        self.origin, parts = self._origin(), list[Sums]()

        def at(x: Vector) -> Summary:
            parts.clear()  # which makes room for the next
            parts.extend(self._sums([([part], x) for part in range(dealing.parts)]))
            return among(range(dealing.parts), x)

        def among(chosen: Iterable[int], x: Vector, origin: Vector | None = None) -> Summary:
            return Summary(layout.terms, layout.family, x, joined(*(parts[k] for k in chosen)), origin)

        self.null = at(self.origin)
        pairs = [split for split in dealing.splits if all(any(parts[k].count for k in ks) for ks in split)]
        if not pairs:
            raise DataError(NO_SPLIT)
        self.dealing = replace(dealing, splits=pairs)
        origins = [among(chosen, self.origin).origin() for chosen, _ in pairs]
        whole = centred(at, self.null)

        def train(k: int) -> Summary:
            return among(pairs[k][0], whole.point, origins[k])

        trains = map(train, range(len(pairs))) if layout.family.is_linear else self._apart(train)
        splits = [
            Split(rows, among(test, whole.point)) for rows, (_, test) in zip(trains, pairs, strict=True)
        ]
        super().__init__(whole.moved(whole.point, whole.sums, self.origin), splits)

    def _origin(self) -> Vector:
        """The best model with only an intercept."""
        survey, family, x = self.layout.survey, self.layout.family, np.zeros(self.layout.terms.n)
        if not family.is_linear:
            x[0] = family.link(survey.spread.means[-1]) - survey.log_exposure + np.log(survey.spread.weight)
        if family.name == "binomial" and survey.has_offset:  # where that is only a start
            (x,) = self._fitted([x], Groups.singletons(np.zeros(1, np.intp)), np.zeros(1), 1.0)
        return x

    def _apart(self, train: Callable[[int], Summary]) -> Iterator[Summary]:
        """Each training set about a point of its own. `train` makes its summary at the common point.

        The common point was fitted to the held-out rows too. Through the quadratic's error, a model
        would learn a little from them, most of all in levels with few events.
        """

        def own_point(k: int) -> Vector:
            common = train(k)
            return common.point + bounded(common, centre(common)[0] - common.point)

        wanted = [(parts, own_point(k)) for k, (parts, _) in enumerate(self.dealing.splits)]
        for k, sums in enumerate(self._sums(wanted)):
            common = train(k)
            is_sound = sums.loss < 2 * common.sums.loss  # one wild number could spoil a step
            yield common.moved(wanted[k][1], sums, common.origin()) if is_sound else common

    def _sums(self, wanted: Sequence[tuple[Collection[int], Vector]]) -> list[Sums]:
        return sums_at(self._next_pass(), self.layout, self.dealing, wanted)

    def _next_pass(self) -> Table:
        self.passes += 1
        self.tell(text := f"pass {self.passes} over the rows")
        return replace(self.table, tell=lambda fraction: self.tell(f"{text}, {fraction:.0%}"))

    def _test_losses(self, by_fold: Sequence[Sequence[Vector]]) -> Matrix:
        models = [
            [x if x[1:].any() else split.train.origin() for x in models]
            for models, split in zip(by_fold, self.splits, strict=True)
        ]
        return held_out(self._next_pass(), self.layout, self.dealing, models)

    def certify(self, scales: Vector, lam: float, start: Vector) -> tuple[Vector, Result]:
        def at(x: Vector) -> Summary:
            (sums,) = sums_at(self._next_pass(), self.layout, None, [([0], x)])
            return self.whole.moved(x, sums)

        return certified(at, self.whole, self.null, scales, lam, start)

    def settled(self, models: Sequence[Vector], noise: float) -> list[Vector]:
        whole, terms = self.whole, self.whole.terms
        free = Groups.singletons(np.flatnonzero(terms.kept[terms.owners] & (whole.weights > 0)))
        starts = [x if x[1:].any() else self.origin for x in models]
        found = self._fitted(starts, free, ridge_of(whole, free, noise), noise)
        return [terms.centred(x, whole.weights) for x in found]

    def _fitted(self, starts: Sequence[Vector], free: Groups, ridge: Vector, noise: float) -> list[Vector]:
        """Each model with the best `free` effects. All of them share each pass."""
        models, going, is_linear = np.array(starts), list(range(len(starts))), self.layout.family.is_linear
        for _ in range(MOST_STEPS):
            systems = newton_systems(self._next_pass(), self.layout, models[going], free)
            for k, system in zip(going.copy(), systems, strict=True):
                H, force = system[:-1], system[-1] - ridge * models[k, free.members]
                step = np.linalg.solve(H + np.diag(ridge + 1e-13 * np.diagonal(H) + 1e-100), force)
                models[k, free.members] += step if is_linear else step / max(np.abs(step).max(), 1)
                if is_linear or step @ force <= SETTLED * noise:
                    going.remove(k)
            if not going:
                break
        return list(models)
