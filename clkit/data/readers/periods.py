"""Dates that ReadStat leaves as counts of days or periods, as it knows only the commonest display formats."""

import re
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa


class DateFormat(NamedTuple):
    """Under a display format that matches, a value counts `steps` of NumPy's `unit` from `origin`."""

    pattern: str
    origin: str
    unit: str
    steps: float = 1


def as_dates(column: Any, display: str, formats: tuple[DateFormat, ...]) -> Any:
    found = next((form for form in formats if re.match(form.pattern, display)), None)
    if found is None or not (pa.types.is_floating(column.type) or pa.types.is_integer(column.type)):
        return column
    counts = found.steps * column.to_numpy(zero_copy_only=False).astype(float)
    moments = np.datetime64(found.origin, found.unit) + counts.astype(f"timedelta64[{found.unit}]")  # type: ignore[call-overload]
    return pa.array(moments.astype("datetime64[s]"), from_pandas=True)
