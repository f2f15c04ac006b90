"""The reader for each table format."""

from pathlib import Path

from clkit.data.cells.source import Source
from clkit.data.errors import DataError, quote
from clkit.data.options import ReadOptions


def open_source(path: Path, kind: str, options: ReadOptions, names_only: bool = False) -> Source:
    """The reader for a table format. Each loads its own library, so it is imported only when needed."""
    if options.decimal not in (None, ".", ","):
        raise DataError(f"--decimal must be '.' or ',', not {quote(str(options.decimal))}.")
    if kind == "xlsx":
        from clkit.data.readers.excel import ExcelSource

        return ExcelSource(path, options, names_only)
    if options.sheet is not None:
        raise DataError("--sheet applies to xlsx workbooks only, and this is not one.")
    if kind == "parquet":
        from clkit.data.readers.parquet import ParquetSource

        return ParquetSource(path)
    from clkit.data.readers.delimited import DelimitedSource

    return DelimitedSource(path, options)
