import io
import os

import pytest

from clkit.data import DataError, list_columns, read_dataset
from clkit.data.raw.pipes import as_file


def test_standard_input_can_be_read_again_under_its_own_name(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO("é,y\n5,2\n3,4\n".encode("utf-16"))))
    assert list_columns(as_file("-")) == ["é", "y"]
    data = read_dataset(as_file("-"))
    assert (data.name, data.y.tolist()) == ("standard input", [2, 4])


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs POSIX pipes")
def test_a_pipe_is_read_and_one_without_a_writer_does_not_hang(tmp_path):
    source, sink = os.pipe()
    os.write(sink, b"a,y\n5,2\n3,4\n")
    os.close(sink)
    assert read_dataset(as_file(f"/dev/fd/{source}")).y.tolist() == [2, 4]
    os.close(source)
    os.mkfifo(tmp_path / "idle")
    with pytest.raises(DataError, match="pipe is empty"):
        as_file(tmp_path / "idle")
