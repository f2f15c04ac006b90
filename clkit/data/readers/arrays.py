"""NumPy's .npz and MATLAB's .mat, holding A and b (or X and y). Nothing is ever unpickled."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from clkit.data.errors import DataError, listing
from clkit.data.memory import require_memory


def load_arrays(path: Path, kind: str, needs_target: bool) -> tuple[Any, np.ndarray | None, str]:
    """The matrix, the target if there is one, and the target's name."""
    with warnings.catch_warnings(), path.open("rb") as file:
        warnings.simplefilter("ignore")
        if kind == "mat":
            from scipy.io import loadmat

            return _pick({k: v for k, v in loadmat(file).items() if not k.startswith("__")}, needs_target)
        with np.load(file, allow_pickle=False) as archive:
            require_memory(sum(member.file_size for member in archive.zip.infolist()), "unpacking it")
            if {"format", "shape", "data"} <= set(archive):  # As scipy.sparse.save_npz writes.
                targets = {name: archive[name] for name in archive if name in ("b", "y")}
                return _pick({"A": sparse.load_npz(path), **targets}, needs_target)
            return _pick(archive, needs_target)


def _pick(arrays: Mapping[str, Any], needs_target: bool) -> tuple[Any, np.ndarray | None, str]:
    matrix = next((name for name in ("A", "X", "a", "x") if name in arrays), None)
    target = next((name for name in ("b", "y", "B", "Y") if name in arrays), None)
    if matrix is None or (target is None and needs_target):
        found = listing(list(arrays)) or "nothing"
        raise DataError(f"it must hold a matrix A and a vector b (or X and y), but holds {found}.")
    X = _real(arrays, matrix)
    if X.ndim != 2:
        raise DataError(f"{matrix} must have two dimensions, rows by features, but has the shape {X.shape}.")
    if target is None:
        return X, None, "b"
    y = _real(arrays, target)
    if y.shape not in ((X.shape[0],), (X.shape[0], 1), (1, X.shape[0])):
        hint = f" Transpose {matrix}." if X.shape[1] in y.shape and X.shape[1] > 1 else ""
        raise DataError(
            f"{target} must have one value for each of {matrix}'s {X.shape[0]:,} rows, but has the "
            f"shape {y.shape}.{hint}"
        )
    return X, (y.toarray() if sparse.issparse(y) else y).ravel(), target


def _real(arrays: Mapping[str, Any], name: str) -> Any:
    try:
        array = arrays[name]
    except ValueError as error:
        if "pickle" not in str(error):
            raise
        raise DataError(f"{name} holds Python objects, which are not loaded. Save it as numbers.") from None
    if array.dtype.kind not in "biuf":
        raise DataError(f"{name} must hold real numbers, but holds {array.dtype.name}.")
    if sparse.issparse(array):
        require_memory(100 * max(array.shape), f"solving for {name} of shape {array.shape}")
        if hasattr(array, "check_format"):
            array.check_format(full_check=True)
    return array.astype(float, copy=False)
