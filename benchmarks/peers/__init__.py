"""Time other packages' lasso fits, at the loosest tolerance at which clkit's certificate accepts them.

A peer runs in a process of its own, since it may need R or another NumPy. It gets a folder with the
problem as flat binary files. For each tolerance on its input, it fits, writes the intercept and the
coefficients of each penalty to the file `found`, and prints the seconds on the clock and the processor.
"""

import argparse
import contextlib
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from common import TOL
from problems import Table

import clkit

HERE = Path(__file__).parent
# The exponents of the tolerances to try. glmnet and adelie apply theirs to a squared change.
LADDERS = {
    "glmnet": range(10, 31, 2),
    "adelie": range(10, 31, 2),
    "glum": range(3, 14),
    "skglm": range(3, 14),
}


class Timing(NamedTuple):
    seconds: float
    gap: float  # if it is above TOL, the fit failed, and its seconds are a lower bound

    def __str__(self) -> str:
        return f"{self.seconds:.3g}" if self.gap <= TOL else f"> {self.seconds:.3g} (gap {self.gap:.0e})"


def arguments(description: str | None, peers: tuple[str, ...], tables: tuple[str, ...]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("folder", type=Path, help="holds the tables that problems.py reads")
    parser.add_argument("--only", nargs="+", choices=tables, default=tables, help="the problems to run")
    parser.add_argument("--cpu", action="store_true", help="count processor time, as on a busy machine")
    parser.add_argument("--patience", type=float, default=6.0, help="seconds for each peer on each problem")
    for peer in peers:
        default = "Rscript" if peer == "glmnet" else sys.executable
        parser.add_argument(f"--{peer}", default=default, help=f"the interpreter that has {peer}, or 'none'")
    return parser.parse_args()


def own_time(call: Callable[[], Any], options: argparse.Namespace, repeats: int = 5) -> float:
    clock, times = time.process_time if options.cpu else time.perf_counter, []
    for _ in range(repeats):
        start = clock()
        call()
        times.append(clock() - start)
    return min(times)


def with_intercept(table: Table) -> tuple[Any, dict[str, Any]]:
    """A with a first column of ones, and the arguments of `clkit.solve` that make it block 0."""
    ones, X = np.ones((len(table.y), 1)), table.X
    A = sp.hstack([ones, X], format="csc") if sp.issparse(X) else np.asfortranarray(np.hstack([ones, X]))
    return A, {"blocks": np.sign(np.arange(A.shape[1])), "loss": table.loss, "offset": table.offset}


def peer_time(peer: str, table: Table, betas: np.ndarray, options: argparse.Namespace) -> Timing | None:
    """None if the peer is not installed."""
    if (interpreter := getattr(options, peer)) == "none":
        return None
    script = HERE / ("glmnet.R" if peer == "glmnet" else "serve.py")
    with tempfile.TemporaryDirectory() as name:
        _write(folder := Path(name), table, betas)
        command = [interpreter, str(script), name, table.loss, peer]
        try:
            process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0)
        except FileNotFoundError:
            return None
        with process:
            if process.stdout and process.stdout.readline().strip() != b"ready":
                return None
            alarm = threading.Timer(options.patience, process.kill)
            alarm.start()
            timing = _search(process, folder, LADDERS[peer], table, betas, options)
            alarm.cancel()
            return timing


def _search(
    process: Any, folder: Path, ladder: range, table: Table, betas: np.ndarray, options: argparse.Namespace
) -> Timing | None:
    """The first fit that is certified, or else the last that ended before the peer was stopped."""

    def fit(exponent: int) -> float | None:
        with contextlib.suppress(OSError):
            process.stdin.write(f"1e-{exponent}\n".encode())
        answer = process.stdout.readline().split()
        return float(answer[options.cpu]) if answer else None

    A, rest = with_intercept(table)
    timing = None
    for exponent in ladder:
        if (seconds := fit(exponent)) is None:
            break
        found = np.fromfile(folder / "found").reshape(-1, A.shape[1])
        gap = float(len(found) < len(betas))
        for x, beta in zip(found[::-1], betas[: len(found)][::-1], strict=True):
            if gap <= TOL:
                gap = max(gap, clkit.solve(A, table.y, [0, beta], 0, x0=x, max_iter=0, **rest).gap)
        if gap <= TOL:
            return Timing(min(seconds, fit(exponent) or seconds, fit(exponent) or seconds), gap)
        timing = Timing(seconds, gap)
    return timing


def _write(folder: Path, table: Table, betas: np.ndarray) -> None:
    X, m = table.X, len(table.y)
    arrays = {"y": table.y, "lambdas": betas / m}
    if table.offset is not None:
        arrays["offset"] = table.offset
    if sp.issparse(X):
        arrays |= {"data": X.data, "indices": X.indices, "indptr": X.indptr}
    else:
        arrays["data"] = X.ravel("F")
    for name, values in arrays.items():
        np.asarray(values, dtype=float).tofile(folder / name)
