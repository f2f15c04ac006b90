"""Reduce a stream of blocks to the moments of each fold, in one pass and O(n²) memory a fold."""

import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import dataclass, field

import numpy as np
from threadpoolctl import ThreadpoolController

from clkit.data import Block
from clkit.design.moments import Moments
from clkit.models.fitting.features import Recipe
from clkit.models.large.capacity import require_gram
from clkit.models.tuning.copies import find_copies
from clkit.models.tuning.folds import fold_of

NARROW = 200  # up to this many features reading is the slower half, and idle BLAS threads would hinder it
SAMPLE = 10_000  # rows that are searched for copies


def _one_ahead(blocks: Iterable[Block]) -> Iterator[Block]:
    """Read each block while the one before it is being summed."""
    remaining = iter(blocks)
    with ThreadPoolExecutor(1) as reader:
        coming = reader.submit(next, remaining, None)
        while (block := coming.result()) is not None:
            coming = reader.submit(next, remaining, None)
            yield block


@dataclass
class Tally:
    """The moments so far. `columns` grows as new levels of a categorical column turn up."""

    recipe: Recipe
    folds: int
    next_row: int = 0
    columns: Sequence[str] = ()
    parts: list[Moments] = field(default_factory=list)
    has_copies: bool = False  # whether the first rows repeat, which folds by row number cannot allow for

    def read(self, blocks: Iterable[Block], on_progress: Callable[[float], object] | None = None) -> None:
        pools = ThreadpoolController()
        # The limit holds for the whole process, so only its main thread may set and restore it.
        is_main = threading.current_thread() is threading.main_thread()
        for block in _one_ahead(blocks):
            self.rename(block.feature_names)
            is_narrow = is_main and self.parts[0].n <= NARROW
            with pools.limit(limits=1, user_api="blas") if is_narrow else nullcontext():
                self._add(block)
            if on_progress:
                on_progress(block.fraction)

    def _add(self, block: Block) -> None:
        if self.folds > 1 and not self.next_row and len(block.y) > 1:
            self.has_copies = find_copies(block.X[:SAMPLE], block.y[:SAMPLE]) is not None
        for rows, X in self.recipe.pieces(block.X, self.parts[0].n):
            y = block.y[rows]
            if self.folds == 1:
                self.parts[0] += Moments.of(X, y)
                continue
            labels = fold_of(self.next_row + np.arange(rows.start, rows.stop), self.folds)
            for fold in range(self.folds):
                mine = np.flatnonzero(labels == fold)
                self.parts[fold] += Moments.of(X.T.take(mine, axis=1).T, y[mine])
        self.next_row += len(block.y)

    def absorb(self, other: "Tally", rows: int) -> None:
        """Add the tally of the next `rows` rows, which may have met other levels."""
        self.next_row += rows
        self.has_copies |= other.has_copies
        if other.parts:
            columns = list(dict.fromkeys([*self.columns, *other.columns]))
            for tally in (self, other):
                tally.rename(columns)
            self.parts = [mine + theirs for mine, theirs in zip(self.parts, other.parts, strict=True)]

    def rename(self, columns: Sequence[str]) -> None:
        """Move to these columns, which include the present ones. The new ones were zero so far."""
        if self.parts and list(columns) == list(self.columns):
            return
        names = self.recipe.names(columns)
        require_gram(len(names), self.folds)
        if not self.parts:
            self.parts = [Moments.empty(len(names))] * self.folds
        else:
            place = {factors: j for j, factors in enumerate(self.recipe.factors(columns))}
            places = np.array([place[factors] for factors in self.recipe.factors(self.columns)])
            self.parts = [part.placed(places, len(names)) for part in self.parts]
        self.columns = columns
