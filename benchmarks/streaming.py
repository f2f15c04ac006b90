"""`clkit solve` on a Parquet folder of 4 GB, against reading it with pyarrow and forming AᵀA.

Both run as whole processes, start-up included. The data are written to a temporary folder (set TMPDIR
to choose its disk) and read from the page cache, which is the harder case for the ratio. Unix only.
"""

import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from common import header, row

COLUMNS, ROWS_A_FILE, FILES = 100, 125_000, 40
BASELINE = """
import pathlib, sys, numpy as np, pyarrow.parquet as pq
G = 0
for file in sorted(pathlib.Path(sys.argv[1]).iterdir()):
    for batch in pq.ParquetFile(file).iter_batches():
        At = np.array([column.to_numpy() for column in batch.columns])
        G += At @ At.T
"""


def write_file(path: Path, seed: int) -> None:
    rng = np.random.default_rng(seed)
    At = rng.standard_normal((COLUMNS, ROWS_A_FILE))
    y = np.resize([3.0, 0, -2, 0], COLUMNS) @ At + rng.standard_normal(ROWS_A_FILE)
    pq.write_table(pa.table({**{f"x{j}": column for j, column in enumerate(At)}, "y": y}), path)


def measure(*arguments: str) -> tuple[float, float]:
    """The seconds and the peak resident megabytes of the faster of two runs of Python."""
    runs = []
    for _ in range(2):
        start = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise SystemExit(f"This failed: {arguments}")
        runs.append(
            (time.perf_counter() - start, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024))
        )
    return min(runs)


if __name__ == "__main__":
    header("rows", "values, GB", "command", "seconds", "peak, MB", "read and AᵀA, s", "ratio")
    with tempfile.TemporaryDirectory() as folder:
        written = 0
        for files in (FILES // 10, FILES):
            with ProcessPoolExecutor(1) as writer:  # a child would inherit this process's peak memory
                for seed in range(written, files):
                    writer.submit(write_file, Path(folder, f"{seed:03}.parquet"), seed).result()
            os.sync()
            written, rows = files, files * ROWS_A_FILE
            baseline = measure("-c", BASELINE, folder)[0]
            for command in ("solve", "cv"):
                seconds, peak = measure("-m", "clkit", command, folder, "--stream")
                row(
                    f"{rows:,}",
                    8 * rows * (COLUMNS + 1) / 1e9,
                    command,
                    seconds,
                    peak,
                    baseline,
                    seconds / baseline,
                )
