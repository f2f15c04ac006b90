"""LIBSVM text: `target index:value index:value ...` on each line."""

import io
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from clkit.data.errors import DataError, quote
from clkit.data.memory import require_memory
from clkit.data.raw.decoding import read_text

_SOLVER_BYTES_PER_FEATURE = 100


class LibsvmFile:
    def __init__(self, path: Path, encoding: str | None, notes: list[str]) -> None:
        self._data = read_text(path, encoding, notes)
        if b"qid:" in self._data:
            self._data, count = re.subn(rb"(?m)^([ \t]*[^\s#]+)[ \t]+qid:\S*", rb"\1", self._data)
            if count:
                notes.append("Ignored the qid: fields, which group the rows for ranking.")

    def load(self) -> tuple[Any, np.ndarray]:
        """A CSR matrix whose column j holds index j, and the targets."""
        from sklearn.datasets import load_svmlight_file

        try:
            X, y = load_svmlight_file(io.BytesIO(self._data), zero_based=True)
        except (ValueError, OverflowError):
            for number, fields in self._lines():
                _check_line(number, fields)
            raise
        if X.nnz:
            entry = X.indices.argmax()
            if X.indices[entry] > 10**5:
                row = int(np.searchsorted(X.indptr, entry, "right")) - 1
                _check_index(int(X.indices[entry]), f"line {next(islice(self._lines(), row, None))[0]}")
        return X, y

    def line_numbers(self) -> np.ndarray:
        """Of each row, since blank lines and comments are no rows."""
        return np.array([number for number, _ in self._lines()])

    def _lines(self) -> Iterator[tuple[int, list[bytes]]]:
        for number, line in enumerate(io.BytesIO(self._data), 1):
            if fields := line.split(b"#")[0].split():
                yield number, fields


def _check_line(number: int, fields: list[bytes]) -> None:
    """Say what scikit-learn's reader objected to, and where."""
    if re.fullmatch(rb"\d+(,\d+)+", fields[0]):
        raise DataError(
            f"line {number} starts with {quote(fields[0].decode())}: several labels, or a decimal comma. "
            "The target must be one number, such as 2.5."
        )
    if not _is_number(fields[0]):
        raise DataError(
            f"line {number} starts with {quote(fields[0].decode())}, but the target must be a number."
        )
    previous = -1
    for field in fields[1:]:
        index, _, value = field.partition(b":")
        if index == b"qid":
            raise DataError(f"line {number}: qid: must come right after the target. Move it, or remove it.")
        if not re.fullmatch(rb"\d{1,100}", index) or not _is_number(value):
            raise DataError(
                f"line {number}: {quote(field.decode())} is not index:value, as in 3:0.5. Correct it."
            )
        if int(index) <= previous:
            raise DataError(
                f"line {number}: index {int(index)} follows {previous}, but indices must increase."
            )
        previous = int(index)
    if previous >= 2**31 - 1:
        _check_index(previous, f"line {number}")
        raise DataError(
            f"line {number}: index {previous:,} is beyond the limit of 2^31. Renumber the features."
        )


def _check_index(index: int, place: str) -> None:
    what = f"{place} has the index {index:,}, and solving for that many features"
    require_memory(_SOLVER_BYTES_PER_FEATURE * index, what, "Renumber the features from 1.")


def _is_number(text: bytes) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True
