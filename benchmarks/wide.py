"""`auto` on the paper's wide problems: in passes over A, against `ssnal`, and its memory."""

from functools import partial
from statistics import geometric_mean

import numpy as np
from common import data_folder, header, load, one_pass, peak_bytes, penalties, row, timed_solve

import clkit
from clkit.bench.wide import PAPER_SETTINGS

FUSIONS = {"housing": (0, 0.1, 1), "bodyfat": (0.1, 1), "pyrim": (0.1, 1), "triazines": (1,)}

if __name__ == "__main__":
    folder, gains = data_folder(__doc__), []
    header(
        *("problem", "α₁", "fusion", "seconds", "passes", "passes, C order", "seconds, C ÷ Fortran"),
        *("`ssnal` ÷ `auto`", "memory ÷ A"),
    )
    for source, fusions in FUSIONS.items():
        name, A, b = load(folder, source)
        by_rows = np.ascontiguousarray(A)
        for alpha1 in PAPER_SETTINGS[source][1]:
            for fusion in fusions:
                rest = b, *penalties(A, b, alpha1, fusion)
                seconds, other = timed_solve(A, *rest)[0], timed_solve(by_rows, *rest)[0]
                passes = seconds / one_pass(A, b), other / one_pass(by_rows, b)
                gains.append(timed_solve(A, *rest, repeats=1, method="ssnal")[0] / seconds)
                memory = peak_bytes(partial(clkit.solve, A, *rest)) / A.nbytes
                row(
                    name,
                    f"{alpha1:.0e}",
                    fusion,
                    seconds,
                    *passes,
                    other / seconds,
                    gains[-1],
                    f"{memory:.1%}",
                )
    print(f"\nGeometric mean of `ssnal` ÷ `auto`: {geometric_mean(gains):.0f}")
