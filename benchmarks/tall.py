"""`auto` on the paper's scenarios at k = 100 and α₁ = 1e-3, against one AᵀA. Scenario 7 needs 8 GB."""

import sys
from functools import partial

import numpy as np
from common import best_time, header, penalties, row, timed_solve

from clkit.data import load_example, paper_rows


def measure(number: int) -> None:
    data = load_example(f"scenario{number}", 100, int(0.8 * paper_rows(number, 100)))
    A, b, repeats = data.X, data.y, 1 if number == 7 else 3
    gram = best_time(partial(np.matmul, A.T, A), repeats)
    seconds, result = timed_solve(A, b, *penalties(A, b, 1e-3, 1), repeats=repeats)
    row(number, f"{A.shape[0]:,} × {A.shape[1]:,}", len(result.clusters), seconds, gram, seconds / gram)


if __name__ == "__main__":
    header("scenario", "size", "clusters", "`auto`, s", "AᵀA, s", "ratio")
    for number in map(int, sys.argv[1:] or range(1, 8)):
        measure(number)
