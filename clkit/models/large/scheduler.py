"""Work on a Dask scheduler that the user names. Nothing else in clkit opens a connection."""

from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

import numpy as np

from clkit.data import BlockStream
from clkit.models.large.streaming import Tally

PATIENCE = 4  # seconds, for the scheduler to answer and then for its first worker
SHARES_A_THREAD = 4  # enough to even out the load, and few enough that little is sent back
UNUSED_WORKERS = "The workers were not used: they share only a streamed folder of several Parquet files."


@contextmanager
def connect(address: str) -> Iterator[Any]:
    """A client, which joblib also uses meanwhile."""
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise ImportError(
            "--scheduler needs the extra clkit[dask]. In the source folder, run: pip install '.[dask]'"
        ) from None
    from joblib import parallel_config

    if not address.strip():  # Dask would start a cluster of its own
        raise ValueError("--scheduler is empty. Give an address such as tcp://127.0.0.1:8786.")
    try:
        client = Client(address, timeout=PATIENCE)
    except (OSError, ValueError, RuntimeError) as error:
        raise ConnectionError(f"No Dask scheduler answers at {address}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=PATIENCE)
        except TimeoutError:
            raise ConnectionError(f"The scheduler at {address} has no workers. Start some first.") from None
        try:
            with parallel_config(backend="dask"):
                yield client
        except (KilledWorker, CancelledError) as error:
            raise ConnectionError(f"The cluster at {address} failed: {error}") from None


def _read_share(share: BlockStream, blank: Tally, first_row: int) -> tuple[BlockStream, Tally]:
    tally = Tally(blank.recipe, blank.folds, first_row)
    tally.read(share)
    return share, tally


def read_on_workers(
    client: Any, stream: BlockStream, tally: Tally, on_progress: Callable[[float], object] | None
) -> bool:
    """Read a folder's files on the workers into an empty `tally`. False if it is not such a folder."""
    shares = stream.shares(SHARES_A_THREAD * sum(client.nthreads().values()))
    if len(shares) < 2:
        return False
    blank = Tally(tally.recipe, tally.folds)
    starts = np.cumsum([0, *(share.n_rows for share in shares[:-1])]).tolist()
    futures = client.map(_read_share, shares, [blank] * len(shares), starts, pure=False)
    read = []
    for share, start in zip(shares, starts, strict=True):
        done, part = futures.pop(0).result()
        if tally.folds > 1 and start != tally.next_row:
            # Rows were dropped before these, and a row's fold goes by its number among those kept.
            done, part = client.submit(_read_share, share, blank, tally.next_row, pure=False).result()
        tally.absorb(part, done.n_rows)
        read.append(done)
        if on_progress:
            on_progress(len(read) / len(shares))
    if stream.join(read):
        return True
    # Gaps needed the means of the whole table, which are known only now.
    tally.next_row, tally.columns, tally.parts = 0, (), []
    return read_on_workers(client, stream, tally, on_progress)
