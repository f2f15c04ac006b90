"""What Stata, SPSS and SAS files share: ReadStat reads them, and their codes may have labels."""

import warnings
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyreadstat

from clkit.data.cells.source import LoadedSource
from clkit.data.errors import DataError, listing, quote
from clkit.data.raw.compression import unpacked
from clkit.data.readers.periods import DateFormat, as_dates


class LabelledSource(LoadedSource):
    _why_no_labels = "they were not saved, or the file is truncated"
    _date_formats: tuple[DateFormat, ...] = ()

    def __init__(
        self,
        read: Callable[..., Any],
        path: Path,
        encoding: str | None,
        catalog: dict[str, Any] | None = None,
    ) -> None:
        notes: list[str] = []
        with unpacked(path) as plain, warnings.catch_warnings(action="ignore"):
            frame, about = _decode(lambda **how: read(str(plain), **how), encoding, notes)
        columns, codes, unlabelled = {}, {}, []
        for j, (name, values) in enumerate(frame.items()):
            column = pa.array(values, from_pandas=True)
            wanted = about.variable_to_label.get(name) or ""
            # In SAS, a width may follow the name of the labels.
            labels = catalog.get(wanted.rstrip("0123456789.")) if catalog else about.value_labels.get(wanted)
            if wanted and not labels and self._should_have_labels(wanted):
                unlabelled.append(name)
            if labels:
                is_ordered = about.variable_measure.get(name) == "ordinal"
                shown = _labelled(name, column, labels, is_ordered, notes)
                if shown is not column:
                    codes[j] = pa.chunked_array([column])
            else:
                shown = as_dates(column, about.original_variable_types.get(name) or "", self._date_formats)
            columns[name] = pa.chunked_array([shown])
        if unlabelled:
            notes.append(
                f"The value labels of {listing(unlabelled)} are missing ({self._why_no_labels}), so the "
                "codes were read as they are. Give --categorical for those that are levels."
            )
        super().__init__(columns, np.arange(1, len(frame) + 1), "row", notes, codes)

    def _should_have_labels(self, _label_set: str) -> bool:
        return True


def _decode(read: Callable[..., Any], encoding: str | None, notes: list[str]) -> Any:
    """Older files do not say how their text is encoded, or say it wrongly."""
    for attempt in [encoding] if encoding else [None, "cp1252"]:
        try:
            result = read(encoding=attempt) if attempt else read()
        except (UnicodeError, pyreadstat.ReadstatError) as error:
            if not isinstance(error, UnicodeError) and not any(w in str(error) for w in ("encod", "charac")):
                raise
        else:
            if attempt != encoding:
                notes.append(f"The text was read as {attempt}. If names look wrong, give --encoding.")
            return result
    raise DataError(
        f"its text is not {encoding or 'in the encoding that it states'}. Give the right --encoding."
    )


def _labelled(name: str, column: Any, labels: dict[Any, str], is_ordered: bool, notes: list[str]) -> Any:
    """Levels if most of the codes that occur have labels. Else the labels mark a few values of a quantity."""
    codes = column.drop_null().unique().sort().to_pylist()
    named = {code: labels[code] for code in codes if labels.get(code, "").strip()}
    if not named:
        return column
    if 2 * len(named) <= len(codes) and not isinstance(codes[0], str):
        notes.append(
            f"Read {quote(name)} as a quantity, as only some of its values have labels: "
            f"{listing([f'{_spell(code)} = {label}' for code, label in named.items()], 4)}. "
            "Give --missing-value for codes that mean no answer, or --categorical."
        )
        return column
    is_ordered |= len(codes) == 2  # Then a target's second class is the higher code.
    uses = Counter(labels.values())
    levels = [
        _spell(code) if code not in named else labels[code] + f" ({_spell(code)})" * (uses[labels[code]] > 1)
        for code in codes
    ]
    return pa.DictionaryArray.from_arrays(
        pc.index_in(column, pa.array(codes, column.type)), levels, ordered=is_ordered
    )


def _spell(code: Any) -> str:
    return str(int(code) if isinstance(code, float) and code.is_integer() else code)
