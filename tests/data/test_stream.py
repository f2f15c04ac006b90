import numpy as np
import pandas as pd
import pytest

from clkit.data import BlockStream, DataError, ReadOptions, can_stream, read_dataset, should_stream


@pytest.fixture
def frame():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        {"a": rng.random(90), "c": ["z"] * 50 + ["two\nlines", "b"] * 20, "y": rng.random(90)}
    )
    frame.loc[[4, 70], "a"] = np.nan
    return frame


@pytest.mark.parametrize("name", ["t.csv", "t.csv.gz", "t.parquet"])
def test_blocks_add_up_to_the_table_in_memory(tmp_path, frame, request, name):
    path, options = tmp_path / name, ReadOptions(drop_missing=True)
    (frame.to_parquet if "parquet" in name else frame.to_csv)(path, index=False)
    whole = read_dataset(path, options)
    request.getfixturevalue("small_chunks")
    stream = BlockStream(path, options)
    for _ in range(2):
        blocks = list(stream)
        merged = pd.concat(pd.DataFrame(block.X, columns=block.feature_names) for block in blocks).fillna(0)
        assert np.array_equal(merged[list(whole.feature_names)], whole.X)
        assert np.array_equal(np.concatenate([block.y for block in blocks]), frame.dropna().y)
        assert (stream.schema.factors, stream.notes, stream.n_rows) == (whole.schema.factors, whole.notes, 88)
        assert stream.schema.columns[0].fill == pytest.approx(frame.a.mean(), rel=1e-14)
    assert len(blocks[0].feature_names) < len(blocks[-1].feature_names)
    fractions = [block.fraction for block in blocks]
    assert fractions == sorted(fractions)
    assert fractions[-1] == 1
    assert np.array_equal(read_dataset(path, options).X, whole.X)


@pytest.mark.parametrize(
    ("late", "message"),
    [
        ("oops,red,,1\n", "line 122, column 'a': 'oops'"),
        ("1,red\n1,red,,1\n", "line 122 has 2 cells"),
        ("1,red,5,1\n", "line 122, column 'e': a value"),
        ("".join(f"1,{i},,1\n" for i in range(60)), r"line 1\d\d, column 'c': numbers"),
    ],
)
def test_late_faults_are_reported_on_their_own_line(write, small_chunks, late, message):
    path = write("a,c,e,y\n" + '1,red,,2\n\n2,"b\nc",,3\n' * 30 + late)
    for attempt in (read_dataset, lambda path: list(BlockStream(path))):
        with pytest.raises(DataError, match=message):
            attempt(path)


def test_a_huge_row_group_comes_in_small_fortran_blocks(tmp_path, small_chunks):
    pd.DataFrame(np.ones((100, 3)), columns=list("aby")).to_parquet(tmp_path / "t.parquet")
    blocks = list(BlockStream(tmp_path / "t.parquet"))
    assert [block.X.shape for block in blocks] == [(10, 2)] * 10
    assert all(block.X.flags.f_contiguous for block in blocks)


def test_streaming_is_chosen_by_format_and_size(write, monkeypatch):
    tall, libsvm = write("a,y\n" + "1,2\n" * 1000), write("1 1:2\n", "a.svm")
    assert (can_stream(tall), should_stream(tall), can_stream(libsvm)) == (True, False, False)
    monkeypatch.setattr("clkit.data.stream.available_memory", lambda: 40_000)
    assert should_stream(tall)
    with pytest.raises(DataError, match="can be streamed"):
        BlockStream(libsvm)
