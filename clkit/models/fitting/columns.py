"""What the types of a table's columns say, before all of them become float64."""

import warnings
from typing import Any

import numpy as np

from clkit.data.errors import quote
from clkit.models.fitting.prepare import ROUNDING, Treatment

SINGLE_ROUNDING = 4 * float(np.finfo(np.float32).eps)


def _types(table: Any) -> list[tuple[str, Any]]:
    """Each column's name and type, for a frame of pandas, Dask or polars. An array has one, unnamed."""
    if hasattr(table, "columns") and hasattr(table, "dtypes") and getattr(table, "ndim", 2) == 2:
        return [(str(name), kind) for name, kind in zip(table.columns, table.dtypes, strict=True)]
    return [("", getattr(table, "dtype", None))]


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - 8:,} more" if len(names) > 8 else ""
    return f" in {', '.join(map(quote, names[:8]))}{more}" if any(names) else ""


def _is_temporal(kind: Any) -> bool:
    kind = getattr(getattr(kind, "categories", None), "dtype", kind)
    return (
        getattr(kind, "kind", "") in ("M", "m")
        or str(kind).startswith("period")
        or getattr(kind, "is_temporal", bool)()
    )


def refuse_dates(table: Any, name: str) -> None:
    """As a number, a date would count ticks of whatever unit it happens to be stored in."""
    if dates := [column for column, kind in _types(table) if _is_temporal(kind)]:
        raise ValueError(
            f"{name} holds dates or durations{_listed(dates)}. "
            "Convert them to numbers in a unit of your choice, such as days, or leave them out."
        )


def _warn_of_levels(X: Any) -> None:
    levels = [
        column
        for column, kind in _types(X)
        if type(kind).__name__ in ("CategoricalDtype", "Categorical", "Enum")
        or str(kind).startswith("dictionary")
    ]
    if levels:
        warnings.warn(
            f"X holds categories{_listed(levels)}. Their codes are fitted as numbers, with one slope. "
            "For an effect for each level, use ClusteredRegressor, or one-hot encode them.",
            stacklevel=5,
        )


def treatment_of(X: Any, y: Any, intercept: bool, standardize: bool) -> Treatment:
    """Check the types of X and y, and note the precision of each column."""
    refuse_dates(X, "X")
    refuse_dates(y, "y")
    _warn_of_levels(X)
    single = [str(kind).lower() in ("float32", "float[pyarrow]") for _, kind in _types(X)]
    rounding, names = np.where(single, SINGLE_ROUNDING, ROUNDING), [name for name, _ in _types(X)]
    return Treatment(intercept, standardize, rounding=rounding, column_names=names if any(names) else None)
