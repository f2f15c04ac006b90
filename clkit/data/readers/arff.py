"""Weka's ARFF, dense or sparse, as OpenML serves it."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import arff
import numpy as np
import pyarrow as pa

from clkit.data.cells.source import LoadedSource
from clkit.data.errors import DataError, quote
from clkit.data.memory import require_memory
from clkit.data.options import ReadOptions
from clkit.data.raw.decoding import read_text

_ATTRIBUTE = re.compile(r"""@attribute\s+('(?:[^'\\]|\\.)*'|"[^"]*"|[^\s{]+)\s*(\{.*\}|\w+)""", re.IGNORECASE)
_FAULTS = {
    arff.BadNominalValue: "has a level that its attribute does not declare",
    arff.BadNumericalValue: "has text in a numeric attribute",
    arff.BadDataFormat: "does not have one value for each attribute",
    arff.BadAttributeName: "declares an attribute for the second time",
    arff.BadAttributeType: "declares an attribute that is not numeric, nominal, string or date",
}


class ArffSource(LoadedSource):
    def __init__(self, path: Path, options: ReadOptions) -> None:
        notes: list[str] = []
        lines = read_text(path, options.encoding, notes).decode().split("\n")
        number, rows, numbers = 0, [], []

        def numbered() -> Iterator[str]:
            nonlocal number
            for number, line in enumerate(lines, 1):  # noqa: B007
                yield _plain(line.strip())

        try:
            document = arff.load(numbered(), return_type=arff.DENSE_GEN)
            n = len(document["attributes"])
            require_memory(16 * n * len(lines), f"a table of {len(lines) - number:,} rows and {n:,} columns")
            for row in document["data"]:
                rows.append(row)
                numbers.append(number)
        except arff.ArffException as error:
            fault = _FAULTS.get(type(error), "is not valid ARFF, or the file is truncated")
            raise DataError(f"line {number} {fault}: {quote(lines[number - 1])}. Correct it.") from None
        columns = {
            name: pa.chunked_array([_column([row[j] for row in rows], kind)])
            for j, (name, kind) in enumerate(document["attributes"])
        }
        super().__init__(columns, np.array(numbers), "line", notes)


def _plain(line: str) -> str:
    """A declaration as the library wants it. It knows no dates or ranges, and rounds integers down."""
    if found := _ATTRIBUTE.match(line):
        kind = {"date": "string", "integer": "numeric"}.get(found[2].lower(), found[2])
        return f"@attribute {found[1]} {kind}"
    return "@relation table" if line[:9].lower() == "@relation" else line


def _column(values: list[Any], kind: str | list[str]) -> Any:
    if isinstance(kind, list):
        return pa.array(values, pa.string()).dictionary_encode()
    return pa.array(values, pa.string() if kind == "STRING" else pa.float64())
