"""A matrix's columns have no names, so they meet a model's by their numbers: x1, x2 and so on."""

import re
from typing import Any

from clkit.data.errors import DataError, counted, listing
from clkit.data.features.encoder import Encoder

_NUMBERED = re.compile(r"x[0-9]{1,9}")


def first_number(model: Encoder) -> int:
    """0 if the model's features count from x0, else 1."""
    names = (*(column.name for column in model.columns[:1]), *model.left_out)
    return 0 if "x0" in names else model.first_index


def numbers_of(model: Encoder) -> list[int]:
    """The numbers of the model's named columns. There are none if it has `n_unnamed` ones."""
    if named := [column.name for column in model.columns if not _NUMBERED.fullmatch(column.name)]:
        raise DataError(
            f"the model needs the columns {listing(named)}, but this format has no names. Give a table."
        )
    return [int(column.name[1:]) for column in model.columns]


def _last_number(model: Encoder) -> int:
    """Of the columns that the model was offered, whether or not it uses them."""
    unused = [int(name[1:]) for name in model.left_out if _NUMBERED.fullmatch(name)]
    return max([*numbers_of(model), *unused, model.n_unnamed - 1 + model.first_index])


def match_indices(X: Any, model: Encoder, notes: list[str]) -> Any:
    """LIBSVM rows, whose column j is index j, with the model's width. Indices that never occur are zeros."""
    first, last, highest = first_number(model), _last_number(model), X.shape[1] - 1
    uses_zero = bool((X.indices == 0).any())
    if uses_zero and first:
        raise DataError(
            "it has the index 0, but the model's features count from 1. Add 1 to every index "
            "(in scikit-learn, save it with zero_based=False)."
        )
    if not first and not uses_zero and highest == last + 1 and 2 * (X.indices == highest).sum() > X.shape[0]:
        raise DataError("its indices count from 1, but the model's count from 0. Take 1 from every index.")
    if _NUMBERED.fullmatch(model.target) and int(model.target[1:]) < last > highest:
        raise DataError(
            f"the model's table had its target in column {model.target[1:]}, so its features run to x{last}, "
            f"but these indices end at {highest}. Number them as the table's columns, or give a table."
        )
    if highest > last:
        notes.append(f"Ignored the features after x{last}, which the model does not use.")
    X.resize((X.shape[0], last + 1))
    return X[:, first:]


def match_width(X: Any, model: Encoder, notes: list[str]) -> Any:
    """An array must have the model's width, unless the model cannot tell what that was."""
    first, n = first_number(model), X.shape[1]
    needed = _last_number(model) + 1 - first
    # A table's target was one of its columns, and version 1 of the model file kept no dropped columns.
    may_be_wider = _NUMBERED.fullmatch(model.target) or (model.columns and model.columns[0].fill is None)
    if n < needed or (n > needed and not may_be_wider):
        raise DataError(f"the matrix has {counted(n, 'column')}, but the model needs {needed:,}.")
    if n > needed:
        notes.append(f"Ignored the features after x{needed - 1 + first}, which the model does not use.")
    return X[:, :needed] if n > needed else X
