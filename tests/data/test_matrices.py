import numpy as np
import pytest
from scipy import io, sparse

from clkit.data import DataError, ReadOptions, read_coded, read_dataset, read_features
from clkit.data.features.encoder import Encoder

CLEAN = np.array([[1.5, 2, 7], [3.5, 4, 0], [4, 2, 2], [7, 4, 3]])
GAPPY = np.where(CLEAN == 3.5, np.nan, CLEAN)
Y = np.array([1.0, -1, -1, 1])


def libsvm(path, X, y):
    rows = (" ".join(f"{j}:{value}" for j, value in enumerate(row, 1) if value) for row in X)
    path.write_text("".join(f"{target} {row}\n" for target, row in zip(y, rows, strict=True)))


@pytest.fixture(params=["svm", "npz", "mat"])
def save(request, tmp_path):
    def save(X, y=Y):
        path = tmp_path / f"data.{request.param}"
        {
            "svm": lambda: libsvm(path, X, y),
            "npz": lambda: np.savez(path, X=X, y=y),
            "mat": lambda: io.savemat(path, {"X": sparse.csc_array(X), "y": y}),
        }[request.param]()
        return path

    return save


def dense(X):
    return (X.toarray() if sparse.issparse(X) else X).tolist()


def test_gaps_in_a_matrix_are_filled_as_in_a_table(save):
    data = read_dataset(save(GAPPY, [1, 2, 3, np.nan]))
    assert list(data.feature_names) == ["x1", "x1=(missing)", "x2", "x3"]
    assert dense(data.X) == [[1.5, 0, 2, 7], [2.75, 1, 4, 0], [4, 0, 2, 2]]
    assert dense(read_features(save(CLEAN), data.schema).X) == np.insert(CLEAN, 1, 0, axis=1).tolist()
    coded = read_dataset(save(CLEAN, [1, 2, 3, np.nan]), ReadOptions(missing_values=("3.5",)))
    assert dense(coded.X) == dense(data.X)


def test_a_row_with_no_target_is_dropped_unless_strict(save):
    path = save(CLEAN, [1, np.nan, 2, 3])
    assert dense(read_dataset(path).X) == CLEAN[[0, 2, 3]].tolist()
    with pytest.raises(DataError, match="2, column 'y'"):
        read_dataset(path, ReadOptions(strict=True))


def test_a_gap_in_new_rows_gets_the_training_mean(save, write):
    encoder = read_dataset(save(CLEAN)).schema
    assert dense(read_features(save(GAPPY), encoder).X)[1] == [4, 4, 0]
    assert dense(read_features(write("x1,x2,x3\n,1,2\n"), encoder).X) == [[4, 1, 2]]


def test_a_matrix_can_have_levels_classes_and_weights(save):
    coded = read_coded(path := save(CLEAN), ReadOptions(categorical=("2",), classes=True, weights="x3"))
    assert list(coded.encoder.feature_names) == ["x1", "x2=2", "x2=4"]
    assert (coded.y.tolist(), coded.weights.tolist()) == ([1, 0, 0, 1], [7, 0, 2, 3])
    assert dense(read_features(path, coded.encoder).X) == coded.one_hot().tolist()


@pytest.mark.parametrize("drop", [(), ("x3",)])
def test_an_array_of_another_width_than_the_models_is_refused(tmp_path, drop):
    np.savez(path := tmp_path / "a.npz", X=CLEAN, y=Y)
    encoder = read_dataset(path, ReadOptions(drop=drop)).schema
    assert dense(read_features(path, encoder).X) == CLEAN[:, : 3 - len(drop)].tolist()
    np.savez(path, X=np.c_[Y, CLEAN])
    with pytest.raises(DataError, match="4 columns, but the model needs 3"):
        read_features(path, encoder)


def test_a_model_of_unnamed_features_predicts_from_a_table(write):
    assert read_features(write("x2,x1\n1,2\n"), Encoder("y", n_unnamed=2)).X.tolist() == [[2, 1]]
