"""Passes that Dask makes where the rows lie. Only each share's sum travels."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from clkit.models.large.table import Piece, Progress, Source, Work, joined

FAN_IN = 4  # partial results that one task adds up


def tree_sum(add: Callable[..., Any], results: list[Any]) -> Any:
    """The delayed total of delayed results, added up on the workers in a fixed order."""
    import dask

    while len(results) > 1:
        results = [dask.delayed(add)(*results[i : i + FAN_IN]) for i in range(0, len(results), FAN_IN)]
    return results[0]


@dataclass(eq=False)
class Remote(Source):
    """`read(*share)` gives a share's pieces. No task changes its inputs, so a lost one is simply redone."""

    read: Callable[..., Iterable[Piece]]
    shares: list[tuple[Any, ...]]
    threads: int = 1
    client: Any = None  # with one, progress is told. Otherwise the current scheduler does the work.

    def run(self, work: Work, size: float, tell: Progress) -> Any:
        import dask

        job = dask.delayed((self.read, work), traverse=False)  # which is sent once to each worker
        sums = [dask.delayed(_work_on)(job, *share) for share in self.shares]
        total = tree_sum(joined, sums)
        if self.client is None:
            return total.compute()
        from distributed import as_completed

        total, *ticks = self.client.compute([total, *map(dask.delayed(_tick), sums)])
        for done, tick in enumerate(as_completed(ticks), 1):
            tick.result()
            tell(done / len(ticks))
        return total.result()


def _work_on(job: tuple[Callable[..., Iterable[Piece]], Work], *share: Any) -> Any:
    (read, work), so_far = job, None
    for piece in read(*share):
        so_far = work(piece, so_far)
    return so_far


def _tick(result: Any) -> None:
    """Ends when a share is done, and holds none of its memory."""
