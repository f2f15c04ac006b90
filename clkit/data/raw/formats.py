"""Which format a file has. Its content decides, because names such as "export.xls" often mislead."""

import bz2
import gzip
import lzma
import os
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from clkit.data.errors import DataError

MATRIX_FORMATS = ("libsvm", "npz", "mat")

_COMPRESSED = {rb"\x1f\x8b": gzip, rb"BZh[1-9](1AY&SY|\x17rE)": bz2, rb"\xfd7zXZ": lzma}
_UNSUPPORTED = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook. Save it as plain .xlsx or CSV",
    b"MATLAB 7.3": "a MATLAB 7.3 file. Save it with save('data.mat', 'A', 'b', '-v7')",
    b"\x89HDF": "an HDF5 file. Save the data as Parquet, .npz or CSV",
    b"\x93NUMPY": "a single NumPy array. Save the data with numpy.savez(file, A=A, b=b)",
    b"ARROW1": "an Arrow (Feather) file. Save the table as Parquet or CSV",
    b"%PDF": "a PDF document. Save the table as CSV",
}
_LIBSVM_LINE = re.compile(rb"[-+.\deE]+[ \t]+(qid:\d+[ \t]+)?\d+:[^\s,;:]+([ \t]|$)")


def detect_format(path: Path) -> str:
    """One of "text", "xlsx", "parquet" and `MATRIX_FORMATS`."""
    if path.is_dir():
        return "parquet"
    if path.exists() and not path.is_file():
        raise DataError("this is a pipe or a device, which can be read only once. Save the data to a file.")
    with open_bytes(path) as (stream, _):
        head = stream.read(2**16)
    suffixes = {suffix.lower() for suffix in path.suffixes[-2:]}
    if not head:
        raise DataError("the file is empty. Export or copy it again.")
    for magic, what in _UNSUPPORTED.items():
        if head.startswith(magic):
            raise DataError(f"this is {what}.")
    if head.startswith(b"PK\x03\x04"):
        return _zip_format(path)
    if head.startswith(b"PAR1\x15") or path.suffix.lower() in (".parquet", ".pq"):
        return "parquet"
    if head.startswith(b"MATLAB 5") or (".mat" in suffixes and b"\0" in head):
        return "mat"
    if suffixes & {".svm", ".libsvm", ".svmlight"} and not suffixes & {".csv", ".tsv"}:
        return "libsvm"
    plain = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    lines = [line for raw in plain.splitlines() if (line := raw.split(b"#")[0].strip())]
    # A LIBSVM row of zeros is a bare label, so it says nothing about the format.
    first = next((line for line in lines if not re.fullmatch(rb"[-+.\deE]+", line)), b"")
    return "libsvm" if _LIBSVM_LINE.match(first) else "text"


def _zip_format(path: Path) -> str:
    with zipfile.ZipFile(path) as archive:
        members = archive.namelist()
    if any(re.fullmatch(r"xl/workbook\d*\.xml", member) for member in members):
        return "xlsx"
    if any(member.endswith(".npy") for member in members):
        return "npz"
    raise DataError("this archive is neither .xlsx nor .npz. Unpack it, or save the table as .xlsx or CSV.")


@contextmanager
def open_bytes(path: Path) -> Iterator[tuple[Any, BinaryIO]]:
    """The file's content, decompressed if need be, and the file itself, whose position shows progress."""
    with path.open("rb") as raw:
        start = raw.peek(16)
        codec = next((codec for magic, codec in _COMPRESSED.items() if re.match(magic, start)), None)
        if codec is None:
            yield raw, raw
        else:
            with codec.open(raw) as stream:
                yield stream, raw


def parquet_files(path: Path) -> list[Path]:
    """The file itself, or a folder's Parquet files in natural order, without markers such as _SUCCESS."""
    if not path.is_dir():
        return [path]
    files = []
    for folder, folders, names in os.walk(path, onerror=_raise):
        folders[:] = [name for name in folders if "=" in name]  # Only partitions, such as year=2024.
        files += [Path(folder, name) for name in names if not name.startswith(("_", "."))]
    files = [file for file in files if file.is_symlink() or file.is_file()]
    files = [file for file in files if file.stat().st_size and _is_parquet(file)]
    if not files:
        raise DataError("this is a folder with no Parquet files. Give the path of a data file.")
    return sorted(files, key=lambda file: re.sub(r"\d+", lambda digits: digits[0].zfill(20), str(file)))


def _is_parquet(file: Path) -> bool:
    if file.suffix.lower() in (".parquet", ".pq"):
        return True
    with file.open("rb") as stream:
        return stream.read(4) == b"PAR1"


def _raise(error: OSError) -> None:
    raise error
