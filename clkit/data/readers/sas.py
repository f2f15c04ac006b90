"""SAS's .sas7bdat and transport (.xpt) files. SAS keeps value labels apart, in a catalog."""

import re
from pathlib import Path

import pyreadstat

from clkit.data.errors import DataError, quote
from clkit.data.options import ReadOptions
from clkit.data.raw.compression import open_bytes
from clkit.data.readers.labelled import LabelledSource
from clkit.data.readers.periods import DateFormat

_RECORD_BYTES = 80
# A column names its value labels in the same place as the way to print it, such as DOLLAR8.2.
_BUILT_IN_FORMAT = re.compile(
    r"(\$.*|[DEFZ]|[BE]8601.*|NL.*|(BEST|COMMA|DOLLAR|EURO|PERCENT|NUMX|NEGPAREN|PVALUE|DATE|DT|TIME|TOD|HHMM"
    r"|DDMM|MMDD|MMYY|MMSS|YY|YEAR|MON|WEEK|WORDDAT|IS8601).*)?[\d.]*",
    re.IGNORECASE,
)


class SasSource(LabelledSource):
    _why_no_labels = "SAS keeps them in formats.sas7bcat, which belongs beside a .sas7bdat file"
    _date_formats = (
        DateFormat(r"(DATETIME|DATEAMPM|DTDATE|DTMONYY|[BE]8601D[TNZ]|NLDATM)[\d.]*$", "1960", "s"),
        DateFormat(
            r"(DATE|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQ)[BCDNPS]?|MONYY|YYMON|(WEEK|WORD)DAT[EX]|[BE]8601DA"
            r"|NLDATE|YEAR|JULIAN)[\d.]*$",
            "1960",
            "D",
        ),
    )

    def __init__(self, path: Path, options: ReadOptions) -> None:
        with open_bytes(path) as (stream, _):
            is_transport = stream.read(6) == b"HEADER"
            if is_transport:
                _check_transport(b"HEADER" + stream.read())
        if is_transport:
            super().__init__(pyreadstat.read_xport, path, options.encoding)
            return
        catalogs = [path.with_suffix(".sas7bcat"), path.with_name("formats.sas7bcat")]
        catalog = next((file for file in catalogs if file.is_file()), None)
        labels = pyreadstat.read_sas7bcat(str(catalog))[1].value_labels if catalog else {}
        super().__init__(pyreadstat.read_sas7bdat, path, options.encoding, labels)
        if catalog:
            self.notes.append(f"Took value labels from {quote(catalog.name)}.")

    def _should_have_labels(self, label_set: str) -> bool:
        return not _BUILT_IN_FORMAT.fullmatch(label_set)


def _check_transport(content: bytes) -> None:
    """The format records no number of rows, so ReadStat takes whatever follows the header for rows."""
    if len(content) % _RECORD_BYTES:
        raise DataError("this SAS transport file is truncated. Copy it again, in binary mode.")
    if (tables := len(re.findall(rb"HEADER RECORD\*{7}MEMB", content))) > 1:
        raise DataError(f"this SAS transport file holds {tables} tables. Export one of them alone.")
