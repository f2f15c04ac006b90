import io
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread
from numpy.testing import assert_allclose
from sklearn.datasets import dump_svmlight_file
from sklearn.preprocessing import PolynomialFeatures

import clkit

pytestmark = pytest.mark.usefixtures("frame")


def test_solve_is_the_estimators_fit(run, frame):
    X = pd.get_dummies(frame.drop(columns="sales"), prefix_sep="=", dtype=float)
    found = run.json("solve", "table.csv", "--alpha1", 0.05, "--fusion", 2)
    assert found["beta"] == pytest.approx(0.05 * np.abs((X - X.mean()).T @ frame.sales).max())
    assert found["rho"] == pytest.approx(found["beta"] * 2 / 9)
    assert (found["n_samples"], found["n_features"], found["converged"]) == (300, 9, True)
    model = clkit.ClusteredLasso(found["beta"] / 300, 2).fit(X, frame.sales)
    assert found["intercept"] == pytest.approx(model.intercept_)
    values = {name: cluster["value"] for cluster in found["clusters"] for name in cluster["features"]}
    assert_allclose([values.get(name, 0) for name in X], model.coef_, atol=1e-9)


def test_a_libsvm_file_is_expanded_as_in_the_paper(run, frame):
    X, y = frame[list("abc")].to_numpy(), frame.sales.to_numpy()
    dump_svmlight_file(X, y, "data.svm", zero_based=False)
    found = run.json("solve", "data.svm", "--degree", 3, "--no-intercept", "--beta", 5, "--rho", 0.1)
    assert found["n_features"] == 20
    expected = clkit.solve(PolynomialFeatures(3).fit_transform(X), y, 5, 0.1)
    assert found["objective"] == pytest.approx(expected.objective)


def test_results_and_notices_go_to_different_streams(run):
    done = run("solve", "--example", "scenario3", "--k", 1, "--m", 200)
    assert "200 rows × 20 features" in done.stdout
    assert "certified gap" in done.stdout
    done = run("solve", "table.csv", "--max-iter", 1, "--method", "apg", status=1)
    assert "NOT converged" in done.stdout
    assert "The target is 'sales'" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve"], "Name a file"),
        (["solve", "absent.csv"], "no such file"),
        (["solve", "table.csv", "--alpha1", 0], "least squares"),
        (["solve", "table.csv", "--alpha1", 1, "--beta", 1], "only one"),
        (["solve", "table.csv", "--fusion", "nan"], "--fusion"),
        (["solve", "table.csv", "--method", "newton"], "--method"),
        (["solve", "table.csv", "--degree", 60], "of memory"),
        (["solve", "table.csv", "--out", "table.csv"], "would be overwritten"),
        (["solve", "table.csv", "--plot", "absent/a.png"], "does not exist"),
        (["solve", "table.csv", "--example", "diabetes"], "not both"),
        (["cv", "table.csv", "--folds", 301], "--folds"),
        (["cv", "table.csv", "--rule", "best"], "--rule"),
        (["path", "table.csv", "--alpha1-min", 2], "--alpha1-min"),
        (["bench", "."], "no LIBSVM file"),
    ],
)
def test_bad_input_is_named(run, arguments, message):
    done = run(*arguments, status=2)
    assert message in done.stderr
    assert not done.stdout


def test_one_command_finds_the_groups(run):
    found = run.json("cv", "table.csv", "--plot", "cv.png")
    top, *others = found["clusters"]
    assert {"a", "b", "c"} <= set(top["features"])
    assert top["value"] == pytest.approx(2, abs=0.02)
    assert len(others) <= 4
    assert imread("cv.png").std() > 0
    assert "chosen (rule 1se)" in run("cv", "table.csv", "--points", 5, "--no-refit").stdout


def test_a_path_is_saved_with_its_gaps(run):
    points = run.json("path", "table.csv", "--points", 7, "--out", "path.csv", "--plot", "path.svg")["points"]
    saved = pd.read_csv("path.csv")
    assert (points[0]["n_clusters"], len(saved)) == (0, 7)
    assert saved.gap.max() <= 1e-6
    assert saved["coef:a"].iloc[-1] == pytest.approx(2, abs=0.05)
    assert "<svg" in Path("path.svg").read_text()


def test_names_stay_text(run, frame):
    names = {"a": "[red]x[/]", "b": "=1+1", "c": "$\\oops{$", "e": "bell\x1b[2J"}
    frame.rename(columns=names).to_csv("odd.csv", index=False)
    done = run("solve", "odd.csv", "--out", "coef.csv", "--plot", "coef.png")
    assert "[red]x[/]" in done.stdout
    assert "\x1b" not in done.output
    assert "'=1+1" in pd.read_csv("coef.csv").feature.tolist()


@pytest.mark.parametrize("options", [[], ["--degree", 2, "--standardize"], ["--degree", 2, "--no-intercept"]])
def test_predictions_repeat_the_fit_whatever_the_column_order(run, frame, options):
    found = run.json("solve", "table.csv", "--out", "model.json", *options)
    frame.iloc[:, ::-1].drop(columns="sales").assign(extra=1).to_csv("new.csv", index=False)
    predictions = pd.read_csv(io.StringIO(run("predict", "model.json", "new.csv").stdout)).prediction
    x = np.zeros(found["n_features"])
    values = [cluster["value"] for cluster in found["clusters"] for _ in cluster["features"]]
    x[: len(values)] = values
    loss = found["objective"] - clkit.penalty(x, found["beta"], found["rho"])
    assert 0.5 * np.sum((predictions - frame.sales) ** 2) == pytest.approx(loss)


@pytest.mark.skipif(sys.platform == "win32", reason="no SIGINT to send")
def test_ctrl_c_ends_a_long_solve_without_a_traceback(tmp_path):
    slow = ["--degree", "6", "--alpha1", "1e-7", "--tol", "0", "--method", "d-iadmm"]
    command = [sys.executable, "-m", "clkit", "solve", "table.csv", *slow]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert b"The target is" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        _, errors = process.communicate(timeout=60)
    assert process.returncode in (1, 130)
    assert b"Traceback" not in errors
