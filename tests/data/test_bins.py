import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from clkit.data import BlockStream, DataError, Encoder, encode_frame, learn_frame, read_coded
from clkit.data.features.bins import recut, with_bins


def binned(coded, names, *bins):
    return recut(
        coded, with_bins(coded.encoder, lambda summary: [summary(coded, 0)], len(coded), names, *bins)
    )


@pytest.fixture
def frame():
    age = np.r_[np.arange(1.0, 81), np.nan, np.nan]
    return pd.DataFrame({"town": ["p", "q"] * 41, "age": age, "size": np.r_[np.nan, np.arange(81.0) % 7]})


def test_bins_have_equal_rows_and_leave_the_rest_alone(frame):
    plain = learn_frame(frame)
    coded = binned(plain, ["AGE"])
    age = coded.encoder.factors[1]
    assert age.levels == ("1 to 20", "21 to 40", "41 to 60", "61 to 80", "(missing)")
    assert (age.counts, age.ordered) == ((20, 20, 20, 20, 2), True)
    assert coded.codes.T.tolist() == [[0, 1] * 41, [*np.repeat(range(4), 20), 4, 4]]
    assert np.array_equal(coded.numbers, plain.numbers[:, 2:])
    assert np.array_equal(binned(learn_frame(frame.assign(age=frame.age / 7e9)), ["age"]).codes, coded.codes)


def test_new_numbers_are_cut_at_the_saved_edges(frame, write):
    encoder = Encoder.from_json(json.loads(json.dumps(binned(learn_frame(frame), ["age"]).encoder.to_json())))
    new = pd.DataFrame({"town": "p", "age": [-5, 20, 20.5, 1e9, None], "size": 1})
    for coded in (encode_frame(new, encoder), read_coded(write(new.to_csv(index=False)), encoder=encoder)):
        assert coded.codes[:, 1].tolist() == [0, 0, 1, 3, 4]


def test_a_common_value_is_a_bin_of_its_own():
    coded = binned(learn_frame(pd.DataFrame({"gain": np.r_[np.zeros(900), 1 + np.arange(100)]})), ["gain"], 3)
    assert coded.encoder.factors[0].levels == ("0", "1 to 50", "51 to 100")


def test_a_stream_gets_the_bins_of_the_table_in_memory(frame, write, small_chunks, monkeypatch):
    monkeypatch.setattr("clkit.data.features.bins._SAMPLE", 65)
    path = write(frame.assign(age=frame.age[::-1].to_numpy(), y=1).to_csv(index=False))
    whole, stream = binned(read_coded(path), ["age"]), BlockStream(path).learn()

    def each(summary):
        return [summary(block, block.rows[0] - 1) for block in stream.coded()]

    encoder = with_bins(stream.schema, each, stream.n_rows, ["age"])
    assert encoder.factors == whole.encoder.factors
    assert sum(encoder.factors[1].counts) == 82
    assert np.array_equal(np.vstack([recut(block, encoder).codes for block in stream.coded()]), whole.codes)


@pytest.mark.parametrize(
    ("name", "message"), [("town", "--ordinal"), ("one", "one value"), ("agee", "'age'")]
)
def test_what_cannot_be_cut_is_named(frame, name, message):
    with pytest.raises(DataError, match=message):
        binned(learn_frame(frame.assign(one=1)), [name])


def test_a_new_number_takes_the_nearest_ordered_level():
    plain = learn_frame(pd.DataFrame({"rooms": [1, 2, 6]}), ["rooms"]).encoder
    ordered = replace(plain, columns=(replace(plain.columns[0], ordered=True),))
    new = pd.DataFrame({"rooms": [0, 3, 5, 9, None]})
    assert encode_frame(new, plain).codes.ravel().tolist() == [-1] * 5
    coded = encode_frame(new, ordered)
    assert coded.codes.ravel().tolist() == [0, 1, 2, 2, -1]
    assert "nearest known one, in 4 rows" in coded.notes[-1]
