"""What `clkit fit` makes of a table before it searches."""

import numpy as np
import pandas as pd
import pytest

from clkit.models.loading.questions import pose
from clkit.settings import Inquiry


@pytest.fixture
def posed(tmp_path, rng):
    def pose_table(columns, **flags):
        pd.DataFrame({"x": rng.normal(size=600), "y": rng.normal(size=600), **columns}).to_csv(
            file := tmp_path / "table.csv", index=False
        )
        return pose(Inquiry(file=file, **flags).question)

    return pose_table


@pytest.mark.parametrize(
    ("values", "flags", "family"),
    [
        (["no", "yes"], {}, "binomial"),
        ([True, False], {}, "binomial"),
        ([0, 1], {}, "binomial"),
        ([-1, 1], {}, "binomial"),
        ([0, 0, 1, 1, 2, 7], {}, "poisson"),
        ([0, 1], {"exposure": "t"}, "poisson"),
        ([0, 6, 7, 8, 9, 10], {}, "gaussian"),  # a score
        ([1, 2, 3, 4, 5], {}, "gaussian"),
        ([90_000, 120_000, 800_000], {}, "gaussian"),  # a price
        ([0, 0, 0.5, 7], {}, "gaussian"),
        ([-1, 0, 0, 7], {}, "gaussian"),
    ],
)
def test_the_family_is_inferred_and_told(posed, values, flags, family):
    task = posed({"y": np.resize(values, 600), "t": 1.5}, **flags)
    assert task.layout.family.name == family
    assert any(f"The family is {family}" in note and "--family" in note for note in task.notes)


@pytest.mark.parametrize(
    ("values", "family"), [([0, 1], "gaussian"), ([5, 6, 9], "poisson"), ([0, 0.25, 1], "binomial")]
)
def test_a_family_that_is_given_wins(posed, values, family):
    task = posed({"y": np.resize(values, 600)}, family=family)
    assert task.layout.family.name == family
    assert not any("The family is" in note for note in task.notes)


def test_only_whole_numbers_that_look_like_codes_are_pointed_out(posed, rng):
    columns = {
        "area": rng.integers(1, 26, 600),
        "county": rng.integers(1, 70, 600),
        "age": rng.normal(45, 10, 600).round(),
        "flag": rng.integers(0, 2, 600),
        "grade": rng.choice([0.5, 1, 2], 600),
        "rooms": rng.integers(1, 6, 600),
        "floor": rng.integers(1, 6, 600),
    }
    notes = posed(columns, numeric=["rooms"], ordinal=["floor"]).notes
    assert any("may be codes: 'area', 'county'. " in note for note in notes)


def test_an_order_may_hold_commas_signs_and_numbers_in_any_spelling(posed):
    columns = {"a=b": np.resize(["x<=1", "x>1, tall", "0"], 600), "n": np.resize([10, 9, 100], 600)}
    task = posed(columns, ordinal=['a=b=0.0, x<=1,"x>1, tall"', "N"])
    assert [(factor.levels, factor.ordered) for factor in task.layout.encoder.factors] == [
        (("0", "x<=1", "x>1, tall"), True),
        (("9", "10", "100"), True),
    ]
