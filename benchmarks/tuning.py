"""Five-fold cross-validation beside R's cv.glmnet, each side with its own defaults.

Times are the best of a few runs, with the data already in memory. Each ratio is our time over glmnet's.
The errors are each side's least held-out MSE. The folds differ, and glmnet standardises the columns.
"""

import argparse
import subprocess
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import scipy.sparse as sp
from common import header, row
from problems import TABLES, Table

from clkit import ClusteredLassoCV

NAMES = "we8there", "riboflavin", "meats", "ames", "5000x1000", "500x5000"
MODELS = {
    "fusion 0": partial(ClusteredLassoCV, fusions=0),
    "five fusions": ClusteredLassoCV,
    "as `clkit cv`": partial(ClusteredLassoCV, refit=True, rule="1se", n_jobs=-1),
}
ENOUGH = 3.0  # seconds, after which a run is not repeated
GLMNET = f"""
suppressMessages(library(glmnet))
given <- function(name) if (file.exists(name)) readBin(name, "double", file.size(name) / 8)
y <- given("y")
p <- given("indptr")
X <- if (is.null(p)) matrix(given("data"), length(y)) else sparseMatrix(
  i = given("indices"), p = p, x = given("data"), dims = c(length(y), length(p) - 1), index1 = FALSE)
set.seed(0)
total <- 0
for (run in 1:4) if (run <= 2 || total < {ENOUGH}) {{
  spent <- system.time(fit <- cv.glmnet(X, y, nfolds = 5))
  total <- total + spent[["elapsed"]]
  cat(spent[["elapsed"]], spent[["user.self"]] + spent[["sys.self"]], min(fit$cvm), "\\n")
}}
"""


def glmnet(table: Table, cpu: bool) -> tuple[float, float]:
    X = table.X
    arrays = {"data": X.data, "indices": X.indices, "indptr": X.indptr} if sp.issparse(X) else {"data": X.T}
    with tempfile.TemporaryDirectory() as folder:
        for name, values in (arrays | {"y": table.y}).items():
            values.astype(float).tofile(Path(folder, name))
        Path(folder, "cv.R").write_text(GLMNET)
        try:
            printed = subprocess.check_output(["Rscript", "cv.R"], cwd=folder, text=True)
        except (OSError, subprocess.CalledProcessError):
            raise SystemExit("This needs R and its package glmnet (r-cran-glmnet on Debian).") from None
    runs = np.loadtxt(printed.splitlines())
    return runs[:, int(cpu)].min(), runs[:, 2].mean()


def own_time(model: ClusteredLassoCV, table: Table, cpu: bool) -> float:
    clock, times = time.process_time if cpu else time.perf_counter, list[float]()
    while len(times) < 4 and sum(times) < ENOUGH:
        start = clock()
        model.fit(table.X, table.y)
        times.append(clock() - start)
    if model.dual_gap_ > model.tol:
        raise SystemExit(f"Not certified: {model}")
    return min(times)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds the files that problems.py reads")
    parser.add_argument("--only", nargs="+", choices=NAMES, default=NAMES)
    parser.add_argument("--cpu", action="store_true", help="processor time, for a busy machine")
    options = parser.parse_args()
    warnings.filterwarnings("ignore", "The columns' scales|The held-out error was still|In . of the 5 folds")
    header("problem", "cv.glmnet, s", *(f"{name}: s, ratio" for name in MODELS), "MSE: glmnet, fusion 0")
    ratios = []
    for name in options.only:
        table, models = TABLES[name](options.folder), [make() for make in MODELS.values()]
        theirs, error = glmnet(table, options.cpu)
        ours = np.array([own_time(model, table, options.cpu) for model in models])
        ratios.append(ours / theirs)
        cells = (f"{seconds:.3g}, {seconds / theirs:.2f}" for seconds in ours)
        row(name, theirs, *cells, f"{error:.4g}, {models[0].mse_path_.mean(axis=2).min():.4g}")
    row("geometric mean", "", *(f"{mean:.2f}" for mean in np.exp(np.log(ratios).mean(axis=0))), "")
