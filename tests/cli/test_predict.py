"""`clkit predict`, and the model files that it opens."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from clkit.data import ReadOptions, read_coded
from clkit.report.model_file import write_model
from clkit.report.saved_model import SavedModel

VERSION_1, VERSION_2 = (Path(__file__).with_name(f"model-version-{k}.json") for k in (1, 2))
CLAIMS = "power,town,age,years\n100 kW,Ash,20,2\n-999,Elm,70,0.5\n50 kW,Oak,25.5,1\n50 kW,,99,0\n"
RATES = np.exp(-2 + np.array([1 + 0.75, 0.8 + 0.25 + 0.5, 0.5 + 0.4 * 0.5, 0.5 + 0.5]))


def test_a_version_1_model_still_predicts(run):
    Path("new.csv").write_text("size,colour\n2,red\n0,blue\n")
    document = json.loads(VERSION_1.read_text())
    rows = [
        {"size": 2, "colour=red": 1, "size^2": 4, "size*colour=red": 2, "colour=red^2": 1},
        {"colour=blue": 1, "colour=blue^2": 1},
    ]
    pairs = [
        pair for c in document["clusters"] for pair in zip(c["features"], c["coefficients"], strict=True)
    ]
    expected = [
        document["intercept"] + sum(row.get(name, 0) * value for name, value in pairs) for row in rows
    ]
    assert run.json("predict", VERSION_1, "new.csv")["predictions"] == pytest.approx(expected)


def test_a_version_2_model_still_predicts(run):
    Path("new.csv").write_text(CLAIMS)
    done = run("predict", VERSION_2, "new.csv", "--json")
    assert json.loads(done.stdout)["predictions"] == pytest.approx(RATES * [2, 0.5, 1, 0])
    for words in ("3 of 4 rows", "'power' (1 row)", "'Oak'", "expected 'claims' for its exposure"):
        assert words in done.stderr


def test_without_an_exposure_the_predictions_are_rates(run):
    Path("new.csv").write_text(CLAIMS.replace("years", "time").replace("0.5", ""))
    done = run("predict", VERSION_2, "new.csv", "--json")
    assert json.loads(done.stdout)["predictions"] == pytest.approx(RATES)
    assert "each prediction is a rate" in done.stderr
    done = run("predict", VERSION_2, "new.csv", "--json", "--exposure", "time")
    assert json.loads(done.stdout)["predictions"] == pytest.approx(RATES * [2, 1, 1, 0])
    assert "exposure is missing in 1 row" in done.stderr
    assert "needs 'years'" in run("predict", VERSION_2, "new.csv", "--strict", status=2).stderr
    assert "model of counts" in run("predict", VERSION_1, "new.csv", "--exposure", "time", status=2).stderr


def test_strict_names_every_gap_and_new_level(run):
    Path("new.csv").write_text(CLAIMS)
    message = run("predict", VERSION_2, "new.csv", "--strict", status=2).stderr
    for words in ("line 3, column 'power'", "line 4, column 'town'", "line 5, column 'town'"):
        assert words in message


def test_a_streamed_file_predicts_the_same(run, monkeypatch):
    Path("new.csv").write_text(CLAIMS + CLAIMS.split("\n", 1)[1] * 20)
    whole = [run("predict", VERSION_2, "new.csv", *flags) for flags in ([], ["--drop-missing"])]
    assert whole[1].stdout.startswith("row,prediction\n1,")
    monkeypatch.setattr("clkit.data.readers.delimited.CHUNK_CHARACTERS", 200)
    monkeypatch.setattr("clkit.data.stream._STREAM_ABOVE", 0)
    for wanted, flags in zip(whole, ([], ["--drop-missing"]), strict=True):
        done = run("predict", VERSION_2, "new.csv", *flags)
        assert (done.stdout, done.stderr) == (wanted.stdout, wanted.stderr)


def test_two_classes_give_a_probability(run):
    Path("t.csv").write_text("a,paid\n0.5,no\n-1000,no\n1000,yes\n")
    encoder = read_coded("t.csv", ReadOptions(classes=None)).encoder
    write_model(Path("model.json"), SavedModel.of_effects(encoder, "binomial", -1, np.array([2.0]), []))
    done = run("predict", "model.json", "t.csv", "--json")
    assert json.loads(done.stdout)["predictions"] == [0.5, 0, 1]
    assert "probability that 'paid' is 'yes'" in done.stderr
    assert f"Log loss against paid: {np.log(2) / 3:.6g}" in done.stderr


@pytest.mark.parametrize("options", [[], ["--degree", 2]])
def test_a_new_level_is_the_average_of_the_known_ones(run, frame, options):
    run("solve", "table.csv", "--out", "model.json", *options)
    shares = frame.shop.value_counts(normalize=True)
    frame.iloc[[0] * 4].assign(shop=[*shares.index, "north"]).to_csv("new.csv", index=False)
    *known, new = run.json("predict", "model.json", "new.csv")["predictions"]
    assert new == pytest.approx(shares @ known)


def test_a_model_of_a_matrix_predicts_from_a_table(run, rng):
    X = rng.normal(size=(20, 3))
    np.savez("train.npz", X=X, y=X @ [1, 2, 3])
    pd.DataFrame(X).to_csv("new.csv", index=False, header=False)
    run("solve", "train.npz", "--out", "model.json")
    wanted = run.json("predict", "model.json", "train.npz")["predictions"]
    assert run.json("predict", "model.json", "new.csv")["predictions"] == pytest.approx(wanted)


@pytest.mark.parametrize("cell", ["", "big"])
def test_predict_suggests_no_flag_that_it_lacks(run, cell):
    Path("new.csv").write_text(f"size,colour\n2,red\n{cell},blue\n")
    message = run("predict", VERSION_1, "new.csv", status=2).stderr
    assert "line 3, column 'size'" in message
    assert set(re.findall(r"--[a-z-]+", message)) <= {"--drop-missing", "--missing-value"}


@pytest.mark.parametrize(
    ("model", "damage", "message"),
    [
        (VERSION_2, lambda text: text.replace('"version": 2', '"version": 3'), "Upgrade clkit"),
        (VERSION_2, lambda text: text.replace("poisson", "gamma"), "family"),
        (VERSION_2, lambda text: text.replace("25.0", "25.0, 30.0"), "edges"),
        (VERSION_1, lambda text: text[: len(text) // 2], "not valid JSON"),
        (VERSION_1, lambda text: "[]", "not a clkit model"),
        (VERSION_1, lambda text: text.replace('"degree": 2', '"degree": 1'), "damaged"),
        (VERSION_1, lambda text: text.replace('"coefficients"', '"c"'), "damaged"),
        (VERSION_1, lambda text: text.replace('"intercept": ', '"intercept": NaN, "was": '), "finite"),
    ],
)
def test_a_newer_or_damaged_model_is_refused(run, model, damage, message):
    Path("model.json").write_text(damage(model.read_text()))
    assert message in run("predict", "model.json", "new.csv", status=2).stderr
