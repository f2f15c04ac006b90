"""The reader for each table format."""

from importlib import import_module
from pathlib import Path

from clkit.data.cells.source import Source
from clkit.data.errors import DataError, quote
from clkit.data.options import ReadOptions

# Each format's module in this folder, its class, and what to call such a file.
_READERS = {
    "text": ("delimited", "DelimitedSource", "a text file"),
    "parquet": ("parquet", "ParquetSource", "Parquet"),
    "xlsx": ("xlsx", "XlsxSource", "an Excel workbook"),
    "xls": ("xls", "XlsSource", "an Excel workbook in a binary format (.xls or .xlsb)"),
    "ods": ("ods", "OdsSource", "an OpenDocument spreadsheet (.ods)"),
    "stata": ("stata", "StataSource", "a Stata file"),
    "spss": ("spss", "SpssSource", "an SPSS file"),
    "sas": ("sas", "SasSource", "a SAS file"),
    "arff": ("arff", "ArffSource", "an ARFF file"),
    "json": ("json", "JsonSource", "JSON"),
}
_OPTIONAL_LIBRARIES = ("arff", "pyreadstat", "python_calamine")


def open_source(path: Path, kind: str, options: ReadOptions, names_only: bool = False) -> Source:
    """Each reader loads its own library, so it is imported only when needed."""
    module, name, what = _READERS[kind]
    if options.decimal not in (None, ".", ","):
        raise DataError(f"--decimal must be '.' or ',', not {quote(str(options.decimal))}.")
    is_workbook = kind in ("xlsx", "xls", "ods")
    if options.sheet is not None and not is_workbook:
        raise DataError(f"--sheet applies to workbooks only, and this is {what}.")
    try:
        reader = getattr(import_module(f"clkit.data.readers.{module}"), name)
    except ModuleNotFoundError as error:
        if error.name not in _OPTIONAL_LIBRARIES:
            raise
        raise DataError(
            f"this is {what}, which needs the extra 'formats'. In clkit's source folder, run: "
            "pip install '.[formats]'"
        ) from None
    if kind == "parquet":
        return reader(path)
    return reader(path, options, names_only) if is_workbook else reader(path, options)
