"""--family and --keep."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import LinearRegression, LogisticRegression, PoissonRegressor


@pytest.fixture
def visits(rng, tmp_path):
    frame = pd.DataFrame(rng.normal(size=(150, 3)) + 1, columns=["age", "b", "c"])
    eta = frame.age - frame.b
    frame["visits"] = rng.poisson(np.exp(eta / 2))
    frame["ill"] = np.where(rng.logistic(size=150) < eta, "yes", "no")
    frame.to_csv(tmp_path / "visits.csv", index=False)
    return frame


FAMILIES = {
    "gaussian": ("visits", "ill", LinearRegression()),
    "binomial": ("ill", "visits", LogisticRegression(C=np.inf, tol=1e-10)),
    "poisson": ("visits", "ill", PoissonRegressor(alpha=0, tol=1e-10)),
}


def flags(family):
    return "visits.csv", "--family", family, "--target", FAMILIES[family][0], "--drop", FAMILIES[family][1]


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(
    ("options", "columns"),
    [("--keep AGE --alpha1 1.1 --standardize", ["age"]), ("--alpha1 1e-5 --refit", ["age", "b", "c"])],
)
def test_a_saved_model_predicts_as_the_unpenalised_glm_of_its_columns(run, visits, family, options, columns):
    assert run.json("solve", *flags(family), *options.split(), "--out", "m.json")["family"] == family
    glm = FAMILIES[family][2].fit(X := visits[columns], visits[FAMILIES[family][0]])
    expected = glm.predict_proba(X)[:, 1] if family == "binomial" else glm.predict(X)
    assert_allclose(run.json("predict", "m.json", "visits.csv")["predictions"], expected, atol=1e-5)


def test_a_kept_column_is_in_the_model_all_along_the_path(run, visits):
    found = run.json("path", *flags("poisson"), "--keep", "c", "--points", 3)
    assert (found["unpenalised"], [point["n_nonzero"] for point in found["points"]]) == (["c"], [1, 3, 3])


def test_streaming_keeps_the_same_factor(run, frame):
    loaded, streamed = (run.json("solve", "table.csv", "--keep", "shop", x) for x in ("--all", "--stream"))
    assert len(streamed["unpenalised"]) == 3
    assert streamed["objective"] == pytest.approx(loaded["objective"])


def test_cross_validation_scores_classes_by_their_deviance(run, visits):
    found = run.json("cv", *flags("binomial"), "--fusion", 1, "--points", 5, "--folds", 3)
    share = (visits.ill == "yes").mean()
    null = -2 * (share * np.log(share) + (1 - share) * np.log(1 - share))
    assert found["cv"]["mse_path"][0][0] == pytest.approx(null, rel=0.02)
    assert {"age", "b"} <= {name for cluster in found["clusters"] for name in cluster["features"]}


def test_a_fold_of_separated_classes_does_not_outvote_the_others(run, rng):
    x = rng.normal(size=50)
    pd.DataFrame({"x": x, "y": (x > 0) ^ (np.arange(50) == np.abs(x).argmin())}).to_csv("t.csv", index=False)
    done = run("cv", "t.csv", "--family", "binomial", "--fusion", 0, "--points", 8, "--alpha1-min", 1e-5)
    assert "scaled down" not in done.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--family binomial --target ill --keep ward", "ward=east"),
        ("--family poisson --target visits --keep ward", "ward=east"),
        ("--family poisson --target b", "is negative in"),
        ("--family poisson --target visits --stream", "needs the rows"),
        ("--family gamma", "--family must be one of"),
        ("--target b --keep agee", "Did you mean"),
    ],
)
def test_bad_requests_are_named(run, visits, arguments, message):
    east = (visits.visits == 0) & (visits.ill == "no")
    visits.assign(ward=np.where(east, "east", ["north", "west"] * 75)).to_csv("visits.csv", index=False)
    assert message in run("solve", "visits.csv", *arguments.split(), status=2).stderr
