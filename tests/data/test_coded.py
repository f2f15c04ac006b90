import numpy as np
import pandas as pd
import pytest

from clkit.data import BlockStream, DataError, ReadOptions, read_coded, read_dataset

SIDES = ReadOptions(classes=None, weights="w", exposure="years", groups="owner")


@pytest.fixture
def frame():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        {
            "a": np.r_[rng.random(40), np.nan, -999, -999, -999, 5 + rng.random(46)],
            "c": ["z"] * 50 + [None, "b"] * 20,
            "claim": ["no"] * 60 + ["yes", "no", None] * 10,
            "w": rng.random(90),
            "years": rng.random(90),
            "owner": [f"o{k % 7}" for k in range(90)],
        }
    )
    return frame


@pytest.fixture
def folder(frame, tmp_path):
    for k in range(3):
        frame[30 * k : 30 * k + 30].to_parquet(tmp_path / f"{k}.parquet", index=False)
    return tmp_path


def assert_same(blocks, whole):
    for name in ("numbers", "codes", "y", "weights", "exposure", "groups"):
        joined = np.concatenate([getattr(block, name) for block in blocks])
        assert np.allclose(joined, getattr(whole, name), rtol=1e-13, atol=0), name


def test_side_columns_and_classes_are_no_features(frame, folder):
    coded, kept = read_coded(folder, SIDES), frame.dropna(subset="claim")
    assert list(coded.encoder.feature_names) == ["a", "a=(missing)", "c=b", "c=z", "c=(missing)"]
    assert (coded.encoder.classes, coded.y.tolist()) == (("no", "yes"), (kept.claim == "yes").tolist())
    assert np.array_equal(np.c_[coded.weights, coded.exposure], kept[["w", "years"]])
    assert np.array_equal(pd.factorize(coded.groups)[0], pd.factorize(kept.owner)[0])
    new = read_coded(folder, encoder=coded.encoder)
    assert (new.exposure.tolist(), new.weights, new.y) == (frame.years.tolist(), None, None)


def test_blocks_are_the_table_in_memory(folder, request):
    whole, matrix = read_coded(folder, SIDES), read_dataset(folder, SIDES)
    request.getfixturevalue("small_chunks")
    stream = BlockStream(folder, SIDES)
    assert_same(list(stream.coded()), whole)
    assert stream.notes == whole.notes
    assert any("-999 is in 3 cells" in note for note in whole.notes)
    blocks = [pd.DataFrame(block.X, columns=block.feature_names) for block in BlockStream(folder, SIDES)]
    assert np.allclose(pd.concat(blocks).fillna(0)[list(matrix.feature_names)], matrix.X)


def test_shares_are_read_again_once_the_means_are_known(folder):
    whole, stream = read_coded(folder, SIDES), BlockStream(folder, SIDES)
    shares = stream.shares(3)
    assert not [block for share in shares[:2] for block in share]
    shares[2].learn()
    assert not stream.join(shares)
    shares = stream.shares(3)
    assert_same([block for share in shares for block in share.coded()], whole)
    assert stream.join(shares)
    assert stream.notes == whole.notes


@pytest.mark.parametrize("change", [{"a": 7.0}, {"c": "new"}, {"claim": "yes"}])
def test_a_table_that_changes_between_passes_is_refused(frame, folder, change):
    stream = BlockStream(folder, SIDES).learn()
    frame[:30].assign(**change).to_parquet(folder / "0.parquet", index=False)
    with pytest.raises(DataError, match="changed while"):
        list(stream.coded())


@pytest.mark.parametrize(
    ("cells", "classes", "found", "y"),
    [
        ("TRUE false True", None, ("false", "true"), [1, 0, 1]),
        ("TRUE false True", False, (), [1, 0, 1]),
        ("10 9 9.0", True, ("9", "10"), [1, 0, 0]),
        ("10 9 9.0", None, (), [10, 9, 9]),
    ],
)
def test_the_target_is_two_classes_when_asked(write, cells, classes, found, y):
    path = write("a,y\n" + "".join(f"{k}.5,{cell}\n" for k, cell in enumerate(cells.split())))
    coded = read_coded(path, ReadOptions(classes=classes))
    assert (coded.encoder.classes, coded.y.tolist()) == (found, y)
    assert read_coded(path, encoder=coded.encoder).y.tolist() == y


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ("1,1,p\n2,1,q\n3,1,r\n", {"classes": None}, "target 'y' .* 3 different values"),
        ("1,1,p\n2,1,p\n", {"classes": True}, "target 'y' .* 1 different value"),
        ("1,1,5\n2,-1,6\n", {"exposure": "e"}, "line 3, column 'e': exposure cannot be negative"),
        ("1,1,5\n2,,6\n", {"weights": "e"}, "line 3, column 'e': a missing value"),
        ("1,1,5\n2,1,6\n", {"weights": "e", "categorical": ("E",)}, "both --weights and --categorical"),
    ],
)
def test_bad_targets_and_side_columns_are_named(write, rows, options, message):
    with pytest.raises(DataError, match=message):
        read_coded(write("a,e,y\n" + rows), ReadOptions(**options))
