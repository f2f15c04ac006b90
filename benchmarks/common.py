"""What the benchmarks share: the instances, a timer, and a table that prints as it fills."""

import argparse
import time
import tracemalloc
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

import clkit
from clkit.bench.wide import PAPER_SETTINGS, file_instances

TOL = 1e-6


def data_folder(description: str | None) -> Path:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("folder", type=Path, help="holds LIBSVM's housing_scale, mpg_scale, and so on")
    return parser.parse_args().folder


@lru_cache(maxsize=1)
def load(folder: Path, name: str) -> tuple[str, np.ndarray, np.ndarray]:
    """A LIBSVM regression set expanded as in the paper: its name, A in Fortran order, and b."""
    files = sorted(folder.glob(f"{name}_scale*"))
    if not files:
        raise SystemExit(f"{folder} has no file {name}_scale.")
    instance = file_instances(files[0], None, (), 1.0)[0]
    return f"{name}{PAPER_SETTINGS[name][0]}", instance.A, instance.b


def penalties(A: Any, b: np.ndarray, alpha1: float, fusion: float) -> tuple[float, float]:
    beta = alpha1 * float(np.abs(A.T @ b).max())
    return beta, beta * fusion / A.shape[1]


def best_time(call: Callable[[], Any], repeats: int = 5) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return min(times)


def timed_solve(*problem: Any, repeats: int = 5, **options: Any) -> tuple[float, clkit.Result]:
    """The best time of `clkit.solve`, input checks included. The result must be certified."""
    results = []
    seconds = best_time(lambda: results.append(clkit.solve(*problem, tol=TOL, **options)), repeats)
    if not all(result.converged for result in results):
        raise SystemExit(f"Not certified: {results[-1]}")
    return seconds, results[-1]


def one_pass(A: Any, b: np.ndarray) -> float:
    return best_time(lambda: A.T @ b, 15)


def peak_bytes(call: Callable[[], Any]) -> int:
    """The most memory that the call holds at once. The kernels allocate through NumPy, so they count."""
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def header(*names: str) -> None:
    print()
    row(*names)
    print("|---" * len(names) + "|")


def row(*cells: object) -> None:
    shown = (
        f"{c:,.0f}" if isinstance(c, float) and c >= 100 else f"{c:.3g}" if isinstance(c, float) else c
        for c in cells
    )
    print("| " + " | ".join(map(str, shown)) + " |", flush=True)
