"""`clkit fit`'s estimators with their defaults, beside SCOPE's published errors and R's cv.glmnet.

The loss is the mean squared error, the log loss or the mean Poisson deviance, on rows that were not
fitted. glmnet gets the one-hot table, sparse where that is mostly zeros, and its time leaves out making it.
"""

import argparse
import subprocess
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import scipy.sparse as sp
from common import header, row
from factor_tables import HUNDRED_FACTORS, REAL, TEN_FACTORS, Draw, real, scenario, simulated
from scipy.stats import gmean
from sklearn.metrics import log_loss, mean_poisson_deviance, mean_squared_error

from clkit import ClusteredClassifier, ClusteredRegressor

LOSSES = {"gaussian": mean_squared_error, "binomial": log_loss, "poisson": mean_poisson_deviance}
DRAWS = {"ten": 10, "hundred": 5, "real": 10, "scenarios": 5}

Figures = tuple[float, float, float]  # seconds, parameters and loss


def ours(draw: Draw) -> Figures:
    m, is_classes = draw.train, draw.family == "binomial"
    model = ClusteredClassifier() if is_classes else ClusteredRegressor(draw.family)
    known, new = (None, None) if draw.offset is None else np.split(draw.offset, [m])
    start = time.perf_counter()
    model.fit(draw.X[:m], draw.y[:m], offset=known)
    seconds = time.perf_counter() - start
    mean = model.predict_proba(draw.X[m:])[:, 1] if is_classes else model.predict(draw.X[m:], new)
    return seconds, model.n_parameters_, LOSSES[draw.family](draw.y[m:], mean)


def glmnet(draws: list[Draw]) -> list[Figures]:
    with tempfile.TemporaryDirectory() as name:
        folders = [Path(name, str(k)) for k in range(len(draws))]
        for folder, draw in zip(folders, draws, strict=True):
            write(folder, draw)
        try:
            subprocess.run(["Rscript", Path(__file__).parent / "peers" / "cv_glmnet.R", *folders], check=True)
        except (OSError, subprocess.CalledProcessError):
            raise SystemExit("This needs R and its package glmnet (r-cran-glmnet on Debian).") from None
        found = [np.fromfile(folder / "found") for folder in folders]
    return [(f[0], f[1], LOSSES[d.family](d.y[d.train :], f[2:])) for f, d in zip(found, draws, strict=True)]


def write(folder: Path, draw: Draw) -> None:
    numbers = draw.X.select_dtypes("number")
    columns = [numbers.fillna(numbers[: draw.train].mean()).to_numpy(float)]
    for _, factor in draw.X.select_dtypes("category").items():
        columns.append(sp.eye_array(len(factor.cat.categories) + 1).tocsr()[pd.factorize(factor)[0]])
    X = sp.hstack([sp.csc_array(block) for block in columns], format="csc")
    X = X[:, np.diff(X.indptr) > 0]
    arrays = {"data": X.data, "indices": X.indices, "indptr": X.indptr, "shape": X.shape}
    folder.mkdir()
    (folder / "family").write_text(draw.family + "\n")
    for name, values in (arrays | {"y": draw.y[: draw.train], "offset": draw.offset}).items():
        if values is not None:
            np.asarray(values, float).tofile(folder / name)


def compare(
    cases: dict[str, Callable[[int], Draw]], seeds: range, scope: list[float] | None = None
) -> list[float]:
    """Print a table, and return each case's ratio of times."""
    beside_scope = ["loss ÷ SCOPE's"] if scope else []
    header(
        "case", "loss", *beside_scope, "loss ÷ glmnet's", "parameters", "÷ glmnet's", "seconds", "÷ glmnet's"
    )
    ratios = []
    for k, (name, make) in enumerate(cases.items()):
        draws = [make(seed) for seed in seeds]
        mine = np.mean([ours(draw) for draw in draws], axis=0)
        slower, larger, worse = mine / np.mean(glmnet(draws), axis=0)
        ratios.append([*([mine[2] / scope[k]] if scope else []), worse, larger, slower])
        losses = (f"{ratio:.4f}" if not scope else f"{ratio:.2f}" for ratio in ratios[-1][:-2])
        row(name, mine[2], *losses, f"{mine[1]:.0f}", f"{larger:.2f}", f"{mine[0]:.2f}", f"{slower:.1f}")
    *losses, larger, slower = (f"{mean:.2f}" for mean in gmean(ratios))
    row("geometric mean", "", *losses, "", larger, "", slower)
    return [ratio[-1] for ratio in ratios]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds the real tables that factor_tables.py reads")
    parser.add_argument("--only", nargs="+", choices=DRAWS, default=list(DRAWS))
    parser.add_argument("--draws", type=int, help="for each case, in place of 5 or 10")
    options, times = parser.parse_args(), []
    ours(scenario(1, 0))  # so that no import is timed
    for part in options.only:
        seeds = range(options.draws or DRAWS[part])
        if part == "real":
            times += compare({name: partial(real, options.folder, s) for name, s in REAL.items()}, seeds)
        elif part == "scenarios":
            times += compare({f"scenario {k}": partial(scenario, k) for k in range(1, 7)}, seeds)
        else:
            study = TEN_FACTORS if part == "ten" else HUNDRED_FACTORS
            cases = {name: partial(simulated, setting) for name, setting in study.items()}
            times += compare(cases, seeds, [setting.scope for setting in study.values()])
    print(f"\nTime over cv.glmnet's, in geometric mean over all {len(times)} cases: {gmean(times):.1f}")
