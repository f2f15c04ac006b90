import json
import pickle

import numpy as np
import pandas as pd
import pytest

from clkit.data import DataError, Encoder, encode_frame, learn_frame
from clkit.data.features.frames import census_of, encoder_of

CELLS = {
    "id": [1, 2, 3, 4],
    "age": [10.0, None, 30.0, 50.0],
    "town": ["Elm", "007", None, "Elm"],
    "zone": [10, 9, None, 10],
    "grade": ["high", "low", "low", "high"],
    "flag": [True, False, None, False],
}
NUMBERS = [[1, 10, 0, 1, 0], [2, 30, 1, 0, 0], [3, 30, 0, 1 / 3, 1], [4, 50, 0, 0, 0]]
CODES = [[1, 1, 1], [0, 0, 0], [2, 2, 0], [1, 1, 1]]
GRADES = ["low", "unused", "high"]


@pytest.fixture(params=["pandas", "polars"])
def frame(request):
    if request.param == "polars":
        pl = pytest.importorskip("polars")
        return pl.DataFrame(CELLS, schema_overrides={"grade": pl.Enum(GRADES)})
    grade = pd.CategoricalDtype(GRADES, ordered=True)
    return pd.DataFrame(CELLS).astype({"zone": "Int64", "grade": grade})


def test_a_frame_is_taken_at_its_word(frame):
    coded = learn_frame(frame, ["zone"])
    town, zone, grade = coded.encoder.factors
    assert (coded.numbers.tolist(), coded.codes.tolist(), coded.codes.dtype) == (NUMBERS, CODES, np.int8)
    assert [(n.column.name, n.is_indicator) for n in coded.encoder.numbers[1:3]] == [("age", 0), ("age", 1)]
    assert (town.levels, town.counts, town.ordered) == (("007", "Elm", "(missing)"), (1, 2, 1), False)
    assert list(map(repr, zone.values)) == ["9", "10", "'(missing)'"]
    assert (grade.levels, grade.ordered) == (("low", "high"), True)
    assert coded.encoder.columns[0].n_whole == 4


def test_an_encoder_survives_json_and_pickle(frame):
    encoder = learn_frame(frame, ["zone"]).encoder
    for copy in (
        Encoder.from_json(json.loads(json.dumps(encoder.to_json()))),
        pickle.loads(pickle.dumps(encoder)),
    ):
        again = encode_frame(frame, copy)
        assert (copy, again.numbers.tolist(), again.codes.tolist()) == (encoder, NUMBERS, CODES)


def test_new_rows_are_matched_by_name_and_never_refused(frame):
    new = pd.DataFrame(
        {"flag": [1], "grade": [None], "zone": [9.0], "town": ["Oak"], "age": [1], "id": [None], "more": [0]}
    )
    coded = encode_frame(new, learn_frame(frame, ["zone"]).encoder)
    assert (coded.numbers.tolist(), coded.codes.tolist()) == ([[2.5, 1, 0, 1, 0]], [[-1, 0, -1]])
    assert coded.one_hot()[0, 3:6].tolist() == [0.25, 0.5, 0.25]
    assert "1 of 1 row" in coded.notes[0]


def test_an_array_is_matched_by_position():
    coded = learn_frame([[0.5, "a", 3], [1.5, "b", 4]], [2])
    assert list(coded.encoder.feature_names) == ["x0", "x1=a", "x1=b", "x2=3", "x2=4"]
    assert encode_frame(np.array([[2, "b", 3]], object), coded.encoder).one_hot().tolist() == [
        [2, 0, 1, 1, 0]
    ]
    with pytest.raises(DataError, match="has 1 features"):
        encode_frame([[1.0]], coded.encoder)


def test_codes_widen_with_the_levels():
    assert learn_frame(np.arange(200)[:, None], [0]).codes.ravel().tolist() == list(range(200))


def test_partitions_with_different_levels_give_the_encoder_of_the_whole():
    whole = pd.DataFrame({"a": [1.0, 2, np.nan, 6], "c": ["p", "q", "r", "q"]})
    census = census_of(whole[:2])
    census.absorb(census_of(whole[2:]))
    assert encoder_of(census) == learn_frame(whole).encoder


def test_every_bad_column_is_named():
    bad = pd.DataFrame({"when": pd.to_datetime(["2024-01-01"]), "far": [np.inf]})
    with pytest.raises(DataError, match=r"(?s)'when' holds dates.*'far' holds infinity"):
        learn_frame(bad)
    with pytest.raises(DataError, match="'a' holds text"):
        encode_frame(pd.DataFrame({"a": ["1"]}), learn_frame(pd.DataFrame({"a": [1]})).encoder)
