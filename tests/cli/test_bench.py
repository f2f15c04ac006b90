from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread
from sklearn.datasets import dump_svmlight_file

from clkit.bench.figures import time_ratios
from clkit.bench.findings import Standing


@pytest.fixture
def folder(run, rng):
    Path("data").mkdir()
    Path("data/README.md").write_text("Notes, which are not data.\n")
    X = rng.uniform(-1, 1, (30, 2))
    dump_svmlight_file(X, np.exp(X[:, 0]) + X[:, 1], "data/mpg_scale")
    return "data"


def test_every_method_meets_its_rule_on_a_folder(run, folder):
    printed = run("bench", folder, "--alpha1", 0.01, "--out", "out").stdout
    assert "mpg_scale^7" in printed
    assert "of 1 solved instance" in printed
    runs = pd.read_csv("out/wide.csv")
    assert (set(runs.n), set(runs.outcome), len(runs)) == ({36}, {"reached"}, 10)
    best = runs.pobj[runs.method == "ssnal"].item()
    for rule, tolerance in (("eta_rel <= 1e-04", 1e-4), ("eta_rel <= 1e-06", 1e-6)):
        assert ((runs.pobj[runs.rule == rule] - best) / (1 + best)).max() <= tolerance
    assert imread("out/profile.png").std() > 0


def test_runs_that_hit_the_cap_are_shown_so(run, folder):
    assert ">0.0" in run("bench", folder, "--max-time", 1e-9).stdout
    assert set(pd.read_csv("clkit-bench/wide.csv").outcome) == {"time cap"}


def test_a_bad_file_does_not_stop_the_others(run, folder):
    Path("data/bad.svm").write_text("1 1:x\n")
    assert "bad.svm" in run("bench", folder, "--alpha1", 0.1, status=2).stderr
    assert set(pd.read_csv("clkit-bench/wide.csv").problem) == {"mpg_scale^7"}


def test_the_scenarios_are_tested_on_held_out_rows(run):
    run("bench", "--k", 1, "--m", 200, "--scenario", 4, "--scenario", 1)
    runs = pd.read_csv("clkit-bench/tall.csv")
    assert (set(runs.m), set(runs.n), len(runs)) == ({160}, {13, 8}, 12)
    assert runs.eta_kkt.max() <= 1e-6
    assert (runs.groupby("problem").test_mse.std() < 1e-3).all()
    assert imread("clkit-bench/recovery.png").std() > 0


def test_the_profile_counts_a_capped_run_as_unsolved():
    rows = [(1, "a", 2, True), (1, "b", 6, True), (2, "a", 1, False), (2, "b", 5, True)]
    runs = [SimpleNamespace(instance=i, method=m, seconds=s, reached=r) for i, m, s, r in rows]
    assert {m: r.tolist() for m, r in time_ratios(runs).items()} == {"a": [1, np.inf], "b": [1, 3]}


def test_every_loss_is_named_and_a_capped_run_never_wins():
    def run(problem, method, seconds, reached=True):
        given = {"method": method, "seconds": seconds, "reached": reached}
        return SimpleNamespace(instance=problem, problem=problem, alpha1=0.1, m=2, n=9, nnz=3, **given)

    runs = [run("won", "ssnal", 2), run("won", "apg", 1, False), run("won", "auto", 1)]
    runs += [run("lost", "ssnal", 6), run("lost", "apg", 3), run("lost", "d-admm", 2)]
    runs += [run("capped", "ssnal", 1, False), run("capped", "apg", 2), run("open", "ssnal", 1, False)]
    assert Standing.of("ssnal", ("apg", "d-admm"), runs).text.splitlines() == [
        "ssnal was faster than every first-order method on 1 of 3 solved instances.",
        "  lost at alpha1 0.1 (2 × 9, 3 non-zeros): d-admm was 3.0 times as fast",
        "  capped at alpha1 0.1 (2 × 9, 3 non-zeros): apg finished, and ssnal did not",
    ]
