import gzip
import io
import pickle
import sqlite3
import tarfile
import zipfile
from contextlib import closing

import joblib
import numpy as np
import pyarrow as pa
import pyarrow.orc
import pytest

from clkit.data import DataError

TABLE = pa.table({"a": [1.5, 2], "y": [3, 4]})


def written(save):
    save(buffer := io.BytesIO())
    return buffer.getvalue()


def zipped(member):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr(member, "a,y\n1,2\n")
    return buffer.getvalue()


def arrow(new):
    with new(buffer := io.BytesIO(), TABLE.schema) as writer:
        writer.write(TABLE)
    return buffer.getvalue()


def database():
    with closing(sqlite3.connect(":memory:")) as connection:
        connection.execute("create table t (a)")
        return connection.serialize()


OFFICE = b"\xd0\xcf\x11\xe0".ljust(1024, b"\0")
SAMPLES = [
    ("PDF", b"%PDF-1.7\n%\xe2\xe3\n"),
    ("RDS", gzip.compress(b"X\n\0\0\0\3\0\4\3\1")),
    ("RData", gzip.compress(b"RDX3\nX\n\0\0\0\3")),
    ("HDF5", b"\x89HDF\r\n\x1a\n\0\0"),
    ("MATLAB 7.3", b"MATLAB 7.3 MAT-file".ljust(512) + b"\x89HDF\r\n\x1a\n"),
    ("Octave", b"# Created by Octave 8.4.0, Mon\n# name: A\n# type: matrix\n# rows: 1\n# columns: 2\n 1 2\n"),
    ("SQLite", database()),
    ("XML", b'<?xml version="1.0"?>\n<rows><row a="1"/></rows>'),
    ("XML", b"<rows>\n <row><a>1</a></row>\n</rows>"),
    ("HTML", "\n<!DOCTYPE html>\n<html>".encode("utf-16")),
    ("YAML", b"- a: 1\n  y: 2\n"),
    ("SQL", b"-- dump\n\nPRAGMA foreign_keys=OFF;\nCREATE TABLE t (a, y);\n"),
    ("LaTeX", b"\\begin{tabular}{rr}\na & y\n"),
    ("Markdown", b"| a | y |\n|---|---|\n| 1 | 2 |\n"),
    ("notebook", b'{"cells": [{"cell_type": "code"}]}'),
    ("Git LFS", b"version https://git-lfs.github.com/spec/v1\noid sha256:4d\nsize 12\n"),
    ("Word", zipped("word/document.xml")),
    ("Word", OFFICE + "WordDocument\0".encode("utf-16-le")),
    ("password", OFFICE + "EncryptedPackage\0".encode("utf-16-le")),
    ("zip archive of 'a.csv'", zipped("a.csv")),
    ("tar archive", gzip.compress(tarfile.TarInfo("a.csv").tobuf())),
    ("Zstandard", pa.compress(b"a,y\n1,2\n", "zstd", asbytes=True)),
    ("PNG", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR"),
    ("JPEG", b"\xff\xd8\xff\xe0\0\x10JFIF"),
    *(("pickle", pickle.dumps(content, level)) for content in ({"a": [1]}, np.eye(2)) for level in (0, 2, 5)),
    ("pickle", written(lambda file: joblib.dump(np.eye(9), file, compress=3))),
    ("NumPy array", written(lambda file: np.save(file, np.eye(2)))),
    ("Arrow", arrow(pa.ipc.new_file)),
    ("Arrow", arrow(pa.ipc.new_stream)),
    ("ORC", written(lambda file: pa.orc.write_table(TABLE, file))),
    ("Avro", b"Obj\1\4\x16avro.schema"),
]


@pytest.mark.parametrize(("name", "content"), SAMPLES, ids=[name for name, _ in SAMPLES])
def test_a_format_that_is_not_read_is_refused_under_its_own_name(read, name, content):
    with pytest.raises(DataError, match=f"this is .*{name}"):
        read(content)


@pytest.mark.parametrize(
    "heading", ["ORC", "BMI", "MZ", "Obj", "CDF", "x^2", "<5", "<a>", "[mm]", "{a}", "%", "PARE"]
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le"])
def test_a_heading_is_not_taken_for_a_signature(read, heading, encoding):
    assert list(read(f"{heading}\ty\n5\t2\n3\t4\n".encode(encoding)).feature_names) == [heading]
