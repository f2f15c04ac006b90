"""adelie, glum or skglm as a peer: python serve.py FOLDER LOSS PEER. It needs nothing of clkit."""

import importlib
import sys
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp


def adelie(X: Any, y: Any, offset: Any, lambdas: Any, loss: str, tol: float) -> np.ndarray:
    import adelie as ad

    family = {"squared": ad.glm.gaussian, "logistic": ad.glm.binomial, "poisson": ad.glm.poisson}[loss]
    state = ad.grpnet(
        ad.matrix.sparse(X) if sp.issparse(X) else X,
        family(y),
        offsets=offset,
        lmda_path=lambdas,
        tol=tol,
        irls_tol=tol,
        max_iters=10**7,
        early_exit=False,
        progress_bar=False,
    )
    return np.c_[state.intercepts, state.betas.toarray()]


def glum(X: Any, y: Any, offset: Any, lambdas: Any, loss: str, tol: float) -> np.ndarray:
    from glum import GeneralizedLinearRegressor

    family = {"squared": "normal", "logistic": "binomial", "poisson": "poisson"}[loss]
    model = GeneralizedLinearRegressor(family=family, alpha=lambdas.item(), l1_ratio=1, gradient_tol=tol)
    model.fit(X, y, offset=offset)
    return np.r_[model.intercept_, model.coef_]


def skglm(X: Any, y: Any, offset: Any, lambdas: Any, loss: str, tol: float) -> np.ndarray:
    from skglm import GeneralizedLinearEstimator, datafits, penalties, solvers

    if offset is not None:
        raise NotImplementedError("skglm takes no offset.")
    fit = {"logistic": datafits.Logistic, "poisson": datafits.Poisson}[loss]()
    model = GeneralizedLinearEstimator(
        fit, penalties.L1(lambdas.item()), solvers.ProxNewton(tol=tol, max_iter=200)
    )
    model.fit(X, y)
    return np.r_[np.ravel(model.intercept_), np.ravel(model.coef_)]


def main(folder: Path, loss: str, peer: str) -> None:
    warnings.simplefilter("ignore")
    given = {file.name: np.fromfile(file) for file in folder.iterdir()}
    y = given["y"]
    if "indices" in given:
        places = given["indices"].astype(np.int32), given["indptr"].astype(np.int32)
        X = sp.csc_matrix((given["data"], *places), (len(y), len(places[1]) - 1))
    else:
        X = given["data"].reshape(len(y), -1, order="F")
    fit = {"adelie": adelie, "glum": glum, "skglm": skglm}[peer]
    problem = X, y, given.get("offset"), given["lambdas"], loss
    try:
        importlib.import_module(peer)
        fit(*problem, 1e-2)  # loads and compiles what it needs
    except (ImportError, NotImplementedError) as error:
        raise SystemExit(f"Left out: {error}") from None
    print("ready", flush=True)
    for line in sys.stdin:
        wall, processor = time.perf_counter(), time.process_time()
        found = fit(*problem, float(line))
        seconds = time.perf_counter() - wall, time.process_time() - processor
        found.astype(float).tofile(folder / "found")
        print(*seconds, flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]), *sys.argv[2:])
