"""SPSS's .sav, .zsav and portable .por files. The values that a file declares as missing are gaps."""

from pathlib import Path

import pyreadstat

from clkit.data.options import ReadOptions
from clkit.data.raw.compression import open_bytes
from clkit.data.readers.labelled import LabelledSource
from clkit.data.readers.periods import DateFormat


class SpssSource(LabelledSource):
    _date_formats = (DateFormat("[AEJS]?DATE|YMDHMS|MOYR|QYR|WKYR", "1582-10-14", "s"),)

    def __init__(self, path: Path, options: ReadOptions) -> None:
        with open_bytes(path) as (stream, _):
            is_portable = stream.read(3) != b"$FL"
        if is_portable:  # It carries its own table of characters.
            super().__init__(lambda file, **_: pyreadstat.read_por(file), path, None)
        else:
            super().__init__(pyreadstat.read_sav, path, options.encoding)
