"""Encode a pandas or polars frame, or an array. Its types are taken at their word, and nothing is guessed."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from clkit.data.cells.meaning import level
from clkit.data.columns.levels import Levels
from clkit.data.columns.names import refuse_duplicates
from clkit.data.errors import DataError, counted, listing, quote, raise_all
from clkit.data.features.bins import cut
from clkit.data.features.census import Census
from clkit.data.features.coded import Coded, Part, assemble
from clkit.data.features.encoder import Column, Encoder

_NUMBERS = ("integer", "floating", "mixed-integer-float", "decimal", "empty")
_DATES = ("datetime64", "datetime", "date", "time", "period")


class _Frame:
    """Any of the inputs, as pandas columns that are made one at a time."""

    def __init__(self, X: Any) -> None:
        if not hasattr(X, "columns"):
            if hasattr(X, "toarray"):
                raise TypeError(
                    "A sparse matrix cannot hold a table's columns. Give a data frame or an array."
                )
            array = np.asarray(X)
            # NumPy would turn the numbers in a list of mixed rows into text.
            X = np.asarray(X, object) if array.dtype.kind in "US" else array
            if X.ndim != 2:
                raise DataError(f"X must have rows and columns, not the shape {X.shape}. Reshape your data.")
        self._X = X
        self.has_names = hasattr(X, "columns")
        self.labels = list(X.columns) if self.has_names else [f"x{j}" for j in range(X.shape[1])]
        self.names = [str(label) for label in self.labels]
        self._by_label = len({label for label in self.labels if type(label) is str}) == len(self.labels)
        if not all(X.shape):
            raise DataError(f"X has {counted(X.shape[0], 'row')} and {counted(X.shape[1], 'column')}.")

    def find(self, wanted: Any) -> int:
        """A column by its name, else by its position from 0."""
        if wanted in self.labels or wanted in self.names:
            return self.names.index(str(wanted))
        if isinstance(wanted, Integral) and 0 <= int(wanted) < len(self.names):
            return int(wanted)
        raise DataError(f"{quote(str(wanted))} is not a column. The columns are {listing(self.names, 12)}.")

    def series(self, j: int, as_levels: bool) -> Any:
        import pandas as pd

        if not self.has_names:
            return pd.Series(self._X[:, j], copy=False)
        if hasattr(self._X, "iloc"):
            return self._X[self.labels[j]] if self._by_label else self._X.iloc[:, j]
        column = self._X.to_series(j)
        if column.dtype.is_object():
            return pd.Series(column.to_list())
        array = column.to_arrow()
        if hasattr(array, "indices"):  # polars numbers its categories unsigned, which older Arrow refuses
            import pyarrow as pa

            array = array.cast(pa.dictionary(pa.int32(), array.type.value_type, array.type.ordered))
        return array.to_pandas(integer_object_nulls=as_levels)


def census_of(X: Any, categorical: Collection[Any] = ()) -> Census:
    """The census of a frame, or of one partition. Join those of several with `absorb`."""
    return _survey(X, categorical)[0]


def encoder_of(census: Census, target: str = "y") -> Encoder:
    encoder = Encoder(target, census.learned())
    if name := encoder.repeated_name():
        raise DataError(f"A column and a level both give the feature {quote(name)}. Rename the column.")
    return encoder


def learn_frame(X: Any, categorical: Collection[Any] = (), target: str = "y") -> Coded:
    """Learn an encoder from X, and apply it. Text, categories and the `categorical` columns are factors."""
    census, part = _survey(X, categorical)
    return replace(assemble(encoder_of(census, target), [part]), notes=tuple(census.notes()))


def encode_frame(X: Any, encoder: Encoder) -> Coded:
    """New rows. A frame's columns are matched by name, and an array's by position."""
    frame, names = _Frame(X), [column.name for column in encoder.columns]
    if frame.has_names and (where := {name: j for j, name in enumerate(frame.names)}).keys() >= set(names):
        refuse_duplicates(frame.names, [j for j, name in enumerate(frame.names) if name in names])
        places: Iterable[int] = [where[name] for name in names]
    elif frame.has_names and names != [f"x{j}" for j in range(len(frame.names))]:
        absent = [name for name in names if name not in frame.names]
        raise DataError(f"The model needs {listing(absent)}, but the columns are {listing(frame.names, 12)}.")
    elif len(frame.names) != len(names):
        raise DataError(
            f"X has {len(frame.names)} features, but the model is expecting {len(names)} features."
        )
    else:
        places = range(len(names))
    series = (frame.series(j, c.kind == "category") for j, c in zip(places, encoder.columns, strict=True))
    census, part = Census(encoder.columns, known=True), _read(encoder.columns, series)
    census.add(part)
    return replace(assemble(encoder, [part]), notes=tuple(census.notes()))


def _survey(X: Any, categorical: Collection[Any]) -> tuple[Census, Part]:
    frame = _Frame(X)
    refuse_duplicates(frame.names, range(len(frame.names)))
    forced = {
        frame.find(wanted) for wanted in ([categorical] if isinstance(categorical, str) else categorical)
    }
    series = [frame.series(j, j in forced) for j in range(len(frame.names))]
    columns = [
        Column(name, "category" if j in forced else _kind(series[j])) for j, name in enumerate(frame.names)
    ]
    census, part = Census(columns), _read(columns, iter(series))
    census.add(part)
    return census, part


def _holds(series: Any) -> str:
    from pandas.api.types import infer_dtype

    return str(infer_dtype(series, skipna=True))


def _kind(series: Any) -> str:
    holds = _holds(series)
    if holds in (*_NUMBERS, *_DATES, "timedelta64", "timedelta", "complex"):
        return "number"  # Reading refuses those that are not.
    return "boolean" if holds == "boolean" else "category"


def _read(columns: Iterable[Column], series: Iterator[Any]) -> Part:
    cells: list[Any] = []
    problems = []
    for column, values in zip(columns, series, strict=True):
        try:
            if column.edges:
                cells.append(cut(_numbers(values), column))
            else:
                cells.append(_levels(values) if column.kind == "category" else _numbers(values))
        except DataError as error:
            problems.append(f"Column {quote(column.name)} {error}")
    raise_all(problems)
    return Part(cells)


def _numbers(series: Any) -> np.ndarray:
    import pandas as pd

    if (holds := _holds(series)) == "categorical":
        return _numbers(series.astype(object))
    if holds in _DATES:
        raise DataError(
            "holds dates or times. Turn them into numbers (such as the year) or text, or drop it."
        )
    if holds == "complex":
        raise DataError("holds complex numbers. Complex data not supported: give the two parts apart.")
    if holds.startswith("timedelta"):
        series = pd.to_timedelta(series) / pd.Timedelta(hours=1)
    elif holds not in (*_NUMBERS, "boolean") and series.notna().any():
        raise DataError("holds text, but the model was fitted on numbers there. Convert it to numbers.")
    values = series.to_numpy() if series.dtype == float else series.to_numpy(float, na_value=np.nan)
    if (infinite := np.isinf(values)).any():
        raise DataError(f"holds infinity, first at position {infinite.argmax()}. Correct it, or make it NaN.")
    return np.asarray(values)


def _levels(series: Any) -> Levels:
    import pandas as pd

    if isinstance(series.dtype, pd.CategoricalDtype):
        codes, found, ordered = series.array.codes, series.cat.categories, series.cat.ordered
    else:
        try:
            codes, found = series.array.factorize()
        except TypeError:  # Lists and the like can only be told apart by their text.
            codes, found = pd.factorize(series.map(str, na_action="ignore"))
        codes, ordered = codes.astype(np.min_scalar_type(-1 - len(found))), False
    values = found.astype(object).tolist() if found.dtype.kind in "mM" else found.to_numpy(object).tolist()
    # A float32 is spelled as the short number that it was, not as the float64 that `tolist` makes of it.
    spelled = found.to_numpy(np.float32) if str(found.dtype).lower() == "float32" else values
    names = [value if isinstance(value, str) else level(str(value)) for value in spelled]
    return Levels(names, codes, frozenset([tuple(names)] if ordered else []), values)
