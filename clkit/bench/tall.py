"""§5.4: the primal and dual methods on the seven scenarios, trained on 80% of the rows."""

from dataclasses import dataclass, replace

import numpy as np

from clkit._typing import Vector
from clkit.bench.race import Instance, Run, Track, at_most
from clkit.data import load_example

FIRST_ORDER = ("p-admm", "apg", "d-iadmm", "d-ladmm")
METHODS = ("auto", "p-ssnal", *FIRST_ORDER)
ALPHA1 = 1e-3


@dataclass(frozen=True)
class Recovery:
    """The runs on one scenario, and the coefficients of the most accurate."""

    runs: list[Run]
    truth: Vector
    x: Vector


def scenario_runs(number: int, k: int, m: int, alpha1: float, fusion: float, track: Track) -> Recovery:
    data, train = load_example(f"scenario{number}", k, m), int(0.8 * m)
    instance = Instance(data.name, data.X[:train], data.y[:train], alpha1, fusion)
    runs, results = [], []
    for method in METHODS:
        (run,), result = track.race(instance, method, [at_most("eta_kkt", 1e-6, "eta_kkt")])
        runs.append(replace(run, test_mse=float(np.mean((data.X[train:] @ result.x - data.y[train:]) ** 2))))
        results.append(result)
    assert data.truth is not None
    return Recovery(runs, data.truth, min(results, key=lambda result: result.objective).x)
