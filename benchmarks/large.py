"""The groups of a generated table of claims with millions of rows: Poisson, 15 factors and 5 numbers.

    python benchmarks/large.py [levels] [rows] [stream] [glum]

levels  1 million rows, with one more factor of 500 and then of 5,000 levels
rows    1 and 10 million rows in memory
stream  the same from a folder of Parquet files, by the whole command, against `rows`
glum    1 million rows, against glum's cross-validated lasso. It needs the extra `bench`, and is slow.

The default is levels and rows. Each fit has a process of its own. TMPDIR chooses the disk. Unix only.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import psutil
from common import header, row
from sklearn.metrics import mean_poisson_deviance

import clkit

LEVELS = (2, 3, 4, 5, 7, 10, 12, 16, 20, 26, 35, 50, 70, 100, 140)
SLOPES = (0.2, -0.1, 0.05, 0.0, 0.0)
BLOCK = 250_000
NEW_ROWS = range(1000, 1004)  # the seeds of the held-out blocks


def block(seed: int, extra: int = 0) -> pd.DataFrame:
    """Two factors in three matter, each with three groups. Level k has rows in proportion to 1 / (k + 5)."""
    truth, rng = np.random.default_rng(0), np.random.default_rng([1, seed])
    columns, eta = {}, np.full(BLOCK, -2.0)
    for f, size in enumerate([*LEVELS, extra] if extra else LEVELS):
        shares = 1 / (np.arange(size) + 5)
        codes = rng.choice(size, BLOCK, p=shares / shares.sum())
        columns[f"factor{f}"] = pd.Categorical.from_codes(codes, [f"level{k}" for k in range(size)])
        eta += truth.choice([-0.25, 0, 0.25], size)[codes] * (f % 3 != 1)
    for j, slope in enumerate(SLOPES):
        columns[f"number{j}"] = rng.standard_normal(BLOCK)
        eta += slope * columns[f"number{j}"]
    exposure = rng.uniform(0.1, 1, BLOCK)
    return pd.DataFrame({**columns, "exposure": exposure, "claims": rng.poisson(exposure * np.exp(eta))})


def table(seeds: range, extra: int) -> tuple[pd.DataFrame, np.ndarray, np.ndarray]:
    frame = pd.concat([block(seed, extra) for seed in seeds], ignore_index=True)
    y, exposure = frame.pop("claims").to_numpy(float), frame.pop("exposure").to_numpy()
    return frame, y, np.log(exposure)


def fit(rows: int, extra: int, peer: bool) -> dict[str, float]:
    X, y, offset = table(range(rows // BLOCK), extra)
    if peer:
        from glum import GeneralizedLinearRegressorCV

        model = GeneralizedLinearRegressorCV(family="poisson", l1_ratio=1, cv=5)
    else:
        model = clkit.ClusteredRegressor("poisson")
    process, done = psutil.Process(), threading.Event()
    sizes = [process.memory_info().rss]

    def sample() -> None:
        while not done.wait(0.01):
            sizes.append(process.memory_info().rss)

    threading.Thread(target=sample, daemon=True).start()
    start, busy = time.perf_counter(), time.process_time()
    model.fit(X, y, offset=offset)
    seconds, busy = time.perf_counter() - start, time.process_time() - busy
    done.set()
    new_X, new_y, new_offset = table(NEW_ROWS, extra)
    return {
        "seconds": seconds,
        "busy": busy,
        "frame": X.memory_usage(deep=True).sum() / 1e6,
        "beyond": (max(sizes) - sizes[0]) / 1e6,
        "parameters": 1 + np.count_nonzero(model.coef_) if peer else model.n_parameters_,
        "deviance": mean_poisson_deviance(new_y, model.predict(new_X, offset=new_offset)),
    }


def apart(function: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


@cache
def fitted(rows: int, extra: int = 0, peer: bool = False) -> dict[str, float]:
    return apart(fit, rows, extra, peer)


def compare(what: str, cases: dict[str, tuple]) -> None:
    names = "seconds", "CPU, s", "÷ the first's seconds", "frame, MB", "beyond it, MB", "parameters"
    header(what, *names, "held-out deviance")
    for name, case in cases.items():
        found, first = fitted(*case), fitted(*next(iter(cases.values())))
        times = found["seconds"], found["busy"], found["seconds"] / first["seconds"]
        row(name, *times, found["frame"], found["beyond"], found["parameters"], f"{found['deviance']:.6f}")


def write(folder: str, seeds: range) -> None:
    for seed in seeds:
        block(seed).to_parquet(Path(folder, f"{seed:03}.parquet"))


def stream(sizes: list[int]) -> None:
    header("rows streamed", "seconds", "CPU, s", "÷ seconds in memory", "peak, MB", "parameters")
    with tempfile.TemporaryDirectory() as folder:
        for before, rows in zip([0, *sizes], sizes, strict=False):
            apart(write, folder, range(before // BLOCK, rows // BLOCK))
            command = "fit", folder, "--stream", "--target", "claims", "--exposure", "exposure", "--json"
            start = time.perf_counter()
            process = subprocess.Popen(
                [sys.executable, "-m", "clkit", *command], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
            )
            answer, (_, status, usage) = process.stdout.read(), os.wait4(process.pid, 0)
            seconds = time.perf_counter() - start
            if status:
                raise SystemExit(f"This failed: clkit {' '.join(command)}")
            peak = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
            times = seconds, usage.ru_utime + usage.ru_stime, seconds / fitted(rows)["seconds"]
            row(f"{rows:,}", *times, peak, json.loads(answer)["n_parameters"])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", default=["levels", "rows"])
    parser.add_argument("--least", type=int, default=10**6, help=f"rows, in multiples of {BLOCK:,}")
    parser.add_argument("--most", type=int, default=10**7, help="likewise")
    options = parser.parse_args()
    least, sizes = options.least, [options.least, options.most]
    parts = {
        "levels": lambda: compare("more levels", {f"{k:,}": (least, k) for k in (500, 5000)}),
        "rows": lambda: compare("rows", {f"{rows:,}": (rows,) for rows in sizes}),
        "stream": lambda: stream(sizes),
        "glum": lambda: compare("method", {"clkit": (least,), "glum": (least, 0, True)}),
    }
    if unknown := set(options.parts) - set(parts):
        parser.error(f"choose among {', '.join(parts)}, not {', '.join(unknown)}")
    for part in options.parts:
        parts[part]()
