"""Stata's .dta files. The missing values .a to .z are gaps, as . is."""

from pathlib import Path

import pyreadstat

from clkit.data.options import ReadOptions
from clkit.data.readers.labelled import LabelledSource
from clkit.data.readers.periods import DateFormat


class StataSource(LabelledSource):
    _date_formats = (
        DateFormat("%-?t[cC]", "1960", "ms"),
        DateFormat("%-?t?d", "1960", "D"),
        DateFormat("%-?tw", "1960", "D", 365.25 / 52),
        DateFormat("%-?tm", "1960", "M"),
        DateFormat("%-?tq", "1960", "M", 3),
        DateFormat("%-?th", "1960", "M", 6),
    )

    def __init__(self, path: Path, options: ReadOptions) -> None:
        super().__init__(pyreadstat.read_dta, path, options.encoding)
