"""`clkit fit`: its answer, its guesses, and its files."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import clkit
from clkit.data.generated.rents import GROUPS, PER_SQUARE_METRE
from clkit.models.loading import questions


@pytest.fixture
def shops(rng, run):
    """Towns a and b are alike, and so are c and d. The size L stands apart from S and M."""
    frame = pd.DataFrame(
        {
            "town": rng.choice(list("abcd"), 300),
            "size": rng.choice(list("SML"), 300),
            "zone": rng.choice([1, 2, 10], 300),
            "age": rng.uniform(0, 60, 300).round(1),
            "hours": rng.uniform(1, 3, 300).round(2),
        }
    )
    eta = 1.5 * frame.town.isin(["c", "d"]) + (frame["size"] == "L") + 0.8 * (frame.age > 30) - 1.5
    targets = {
        "gaussian": (eta + 0.2 * rng.normal(size=300)).round(4),
        "binomial": np.where(rng.logistic(size=300) < 2 * eta, "yes", "no"),
        "poisson": rng.poisson(frame.hours * np.exp(eta)),
    }

    def save(family="gaussian", **columns):
        table = frame.assign(**{"y": targets[family]} | columns)
        table.to_csv("shops.csv", index=False)
        return table

    return save


def partition(answer, column):
    groups = pd.DataFrame(answer["groups"]).query("column == @column").groupby("group")
    return {frozenset(rows.level): rows.effect.iloc[0] for _, rows in groups}


def test_the_example_gives_its_true_groups(run):
    answer = run.json("fit", "--example", "rents")
    assert (answer["family"], answer["n_samples"], answer["n_parameters"]) == ("gaussian", 2000, 7)
    for column in ("district", "condition", "heating"):
        truth = {frozenset(levels): effect for effect, levels in GROUPS[column].items()}
        assert partition(answer, column) == pytest.approx(truth, abs=10)
    assert list(partition(answer, "size").values()) == pytest.approx([PER_SQUARE_METRE], abs=0.3)
    assert (list(answer["importance"]), answer["dropped"]) == (
        ["district", "size", "condition", "heating"],
        ["agency"],
    )
    assert answer["cv"]["error"] < answer["cv"]["ungrouped"] < answer["cv"]["no_model"] / 3


@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson"])
def test_the_saved_model_predicts_as_the_estimator_does(run, shops, family):
    gaps = np.arange(300) % 25 == 0
    table = shops(family)
    table = shops(family, town=table.town.mask(gaps), age=table.age.mask(np.roll(gaps, 1)), w=1 + gaps)
    counts = family == "poisson"
    roles = ["--ordinal", "size=S,M,L", "--categorical", "zone", "--bin", "age", "--weights", "w"]
    answer = run.json("fit", "shops.csv", *roles, *["--exposure", "hours"] * counts, "--out", "m.json")
    assert answer["family"] == family

    arguments = {"ordinal": {"size": list("SML")}, "categorical": ["zone"], "bin": ["age"]}
    model = (
        clkit.ClusteredClassifier(**arguments)
        if family == "binomial"
        else clkit.ClusteredRegressor(family, **arguments)
    )
    X = table.drop(columns=["y", "w", *["hours"] * counts])
    offset = np.log(table.hours) if counts else None
    model.fit(X, table.y, table.w, offset)
    groups = pd.DataFrame(answer["groups"])
    assert answer["n_parameters"] == model.n_parameters_
    assert groups[["column", "group", "rows"]].equals(model.groups_[["column", "group", "rows"]])

    new = table.assign(town=table.town.replace("a", "never seen"), age=table.age * 1.5)
    new.to_csv("new.csv", index=False)
    found = pd.read_csv(io.StringIO(run("predict", "m.json", "new.csv").stdout)).prediction
    X = new[X.columns]
    wanted = model.predict_proba(X)[:, 1] if family == "binomial" else model.predict(X, offset)
    assert_allclose(found, wanted, rtol=1e-8, atol=1e-10)


def test_the_csv_maps_levels_to_groups_and_holds_no_formula(run, shops):
    shops("poisson", town=shops().town.replace("a", "=1+1"))
    answer = run.json("fit", "shops.csv", "--out", "groups.csv")
    saved, groups = pd.read_csv("groups.csv"), pd.DataFrame(answer["groups"])
    assert list(saved) == [*groups, "rate_ratio"]
    assert saved.level.tolist()[:4] == ["'=1+1", "b", "c", "d"]
    assert saved.group.tolist() == groups.group.tolist()
    assert_allclose(saved.rate_ratio, np.exp(groups.effect))


def test_two_numbers_as_classes_are_predicted_by_the_greater(run, shops):
    shops(y=np.where(shops("binomial").y == "yes", 5.0, 2.0))
    assert "the odds that y is 5" in run("fit", "shops.csv", "--out", "m.json").stdout
    notes = run("predict", "m.json", "shops.csv").stderr
    assert "the probability that 'y' is '5'" in notes and "Log loss against y" in notes


def test_numbers_share_effects_when_alone_or_named_and_not_when_kept_apart(run, frame):
    def effects(*flags):
        groups = run.json("fit", "table.csv", "--folds", 2, *flags)["groups"]
        return len({row["effect"] for row in groups if row["column"] in "abcef"})

    frame.assign(sales=frame.sales - 4 * (frame.shop == "east")).to_csv("table.csv", index=False)
    assert effects("--drop", "shop") == effects("--together", "a,b,c", "--together", "e,F") == 2
    assert effects("--drop", "shop", "--apart") == effects() == 5


def test_a_kept_factor_has_a_group_for_each_level(run, shops):
    shops()
    assert len(partition(run.json("fit", "shops.csv", "--keep", "1"), "town")) == 4


def test_rows_with_one_label_share_a_fold(run, shops):
    """A model of towns cannot predict a town that it has not seen."""
    towns = shops().town
    shops(y=towns.map({"a": 0, "b": 10, "c": 10, "d": 0}) + shops().hours, label=towns)
    errors = [
        run.json("fit", "shops.csv", "--folds", 4, *flags)["cv"] for flags in (["--groups", "label"], [])
    ]
    assert errors[0]["n_splits"] == 4
    assert errors[0]["error"] > 4 > 1 > errors[1]["error"]


def test_ctrl_c_leaves_no_answer_and_no_file(run, shops, monkeypatch, tmp_path):
    def interrupted(task, watch, **options):
        raise KeyboardInterrupt

    monkeypatch.setattr(questions, "find_groups", interrupted)
    shops()
    done = run("fit", "shops.csv", "--out", "m.json", "--report", "r.html", status=130)
    assert (done.stdout, [path.name for path in tmp_path.iterdir()]) == ("", ["shops.csv"])


@pytest.mark.parametrize(
    ("columns", "flags", "words"),
    [
        ({"y": list("pqr") * 100}, "", ["'y'", "3 different values", "Recode it into two classes"]),
        ({"y": [0, 1, 2] * 100}, "--family binomial", ["'y'", "two classes", "set --family to"]),
        ({"y": [0, -1, 2] * 100}, "--family poisson", ["'y'", "cannot be negative", "--family to gaussian"]),
        ({"y": [0, -1, 2] * 100}, "--exposure hours", ["'y'", "cannot be negative", "Correct it"]),
        ({"hours": [1, -1, 2] * 100}, "--exposure hours", ["'hours'", "cannot be negative", "Correct it"]),
        ({"hours": [1, 0, 2] * 100}, "--exposure hours", ["'hours'", "is zero in", "leave those rows out"]),
        ({}, "--exposure hours --family gaussian", ["'hours'", "leave out --exposure"]),
        ({}, "--ordinal size", ["'size'", "is not known", "--ordinal 'size=first,second,...'"]),
        ({}, "--ordinal size=S,M", ["'size'", "lacks 'L'", "Add it"]),
        ({}, "--ordinal size=S,M,S,L", ["'size'", "'S' twice"]),
        ({}, "--ordinal sise=S,M,L", ["--ordinal 'sise'", "Did you mean 'size'"]),
        ({}, "--ordinal zone --categorical zone", ["'zone'", "--categorical and --ordinal", "one role"]),
        ({}, "--ordinal zone --numeric ZONE", ["'zone'", "--numeric and --ordinal", "one role"]),
        ({}, "--bin age --keep 4", ["'age'", "--bin and --keep", "one role"]),
        ({}, "--together age,hours --keep age", ["'age'", "--keep and --together", "one role"]),
        ({}, "--exposure hours --bin hours", ["'hours'", "--exposure and --bin", "one role"]),
        ({}, "--exposure hours --weights hours", ["'hours'", "--weights and --exposure", "one role"]),
        ({}, "--drop age --keep age", ["'age'", "--drop and --keep", "one role"]),
        ({}, "--target y --ordinal y", ["'y'", "--target and --ordinal", "one role"]),
        ({}, "--ordinal y", ["'y'", "is the target, so it cannot be a factor", "--target"]),
        ({}, "--keep y", ["'y'", "is the target, so --keep", "--target"]),
        ({}, "--bin town", ["'town'", "holds levels"]),
        ({}, "--folds 301", ["'y'", "too few for 301 folds", "lower --folds"]),
        ({}, "--groups size", ["'size'", "too few for 5 folds", "lower --folds"]),
        ({}, "--together age,hours --apart", ["--together or --apart"]),
        ({}, "--family logistic", ["--family", "binomial"]),
        ({}, "--example rents", ["not both"]),
        ({}, "--report r.pdf", ["must end in .html"]),
        ({}, "--out shops.csv", ["would be overwritten"]),
    ],
)
def test_bad_input_names_the_column_and_the_way_out(run, shops, columns, flags, words):
    shops("poisson", **columns)
    done = run("fit", "shops.csv", *flags.split(), status=2)
    assert [word for word in words if word not in done.stderr] == [], done.stderr
    assert not done.stdout


def test_rows_with_no_exposure_and_no_events_are_left_out(run, shops):
    table = shops("poisson")
    empty = table.index < 7
    shops(y=table.y.mask(empty, 0), hours=table.hours.mask(empty, 0))
    done = run("fit", "shops.csv", "--exposure", "hours")
    assert "Left out 7 rows with zero exposure and no events." in done.stderr
    assert "293 rows" in done.stdout


@pytest.mark.parametrize(("family", "nothing"), [("binomial", "no"), ("poisson", 0)])
@pytest.mark.parametrize("flags", [[], ["--keep", "town"]], ids=["fused", "kept"])
def test_a_level_with_one_row_or_no_events_has_a_finite_effect(run, shops, family, nothing, flags):
    table = shops(family)
    shops(town=["alone", *table.town[1:]], y=table.y.mask(table.town == "a", nothing))
    answer = run.json("fit", "shops.csv", "--folds", 2, "--drop", "zone,hours,age", *flags)
    assert max(abs(effect) for effect in partition(answer, "town").values()) < 20


def test_a_column_that_gives_the_answer_away_is_warned_of(run, shops):
    shops("poisson", claimed=(shops("poisson").y > 0).astype(int))
    done = run("fit", "shops.csv", "--drop", "age,hours,zone,size")
    assert all(
        "'claimed' predicts 'y' perfectly, so it may leak" in text for text in (done.stderr, done.stdout)
    )
