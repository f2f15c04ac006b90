"""Stata's .dta files. The missing values .a to .z are gaps, as . is."""

from pathlib import Path

import pyreadstat

from clkit.data.options import ReadOptions
from clkit.data.readers.labelled import LabelledSource


class StataSource(LabelledSource):
    def __init__(self, path: Path, options: ReadOptions) -> None:
        super().__init__(pyreadstat.read_dta, path, options.encoding)
