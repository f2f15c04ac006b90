"""NumPy's .npz and MATLAB's .mat, holding A and b (or X and y). Nothing is ever unpickled."""

import warnings
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from clkit.data.errors import DataError, listing
from clkit.data.memory import require_memory
from clkit.data.raw.compression import unpacked

# In the order of preference. Beside X and y, b is usually the coefficients or the bias.
_PAIRS = ("Ab", "Xy", "XY", "Ay", "AB", "AY", "xy", "ab", "Xb", "XB", "xY", "ay", "aB", "aY", "xb", "xB")


def load_arrays(
    path: Path, kind: str, wanted: str | None, needs_target: bool, notes: list[str]
) -> tuple[Any, np.ndarray | None, str]:
    """The matrix, the target if there is one, and the target's name, which `wanted` may give."""
    with warnings.catch_warnings(), unpacked(path) as plain, plain.open("rb") as file, ExitStack() as stack:
        warnings.simplefilter("ignore")
        if kind == "mat":
            from scipy.io import loadmat

            arrays = {name: array for name, array in loadmat(file).items() if not name.startswith("__")}
        else:
            arrays = archive = stack.enter_context(np.load(file, allow_pickle=False))
            require_memory(sum(member.file_size for member in archive.zip.infolist()), "unpacking it")
            if {"format", "shape", "data"} <= set(archive):  # As scipy.sparse.save_npz writes.
                arrays = {name: archive[name] for name in archive if name in ("b", "y", wanted)}
                arrays["A"] = sparse.load_npz(plain)
        matrix, target = _choose(list(arrays), wanted, needs_target)
        if others := [name for name in arrays if name not in (matrix, target)]:
            notes.append(f"The matrix is {matrix}. Ignored {listing(others)}.")
        return _load(arrays, matrix, target)


def _choose(names: list[str], wanted: str | None, needs_target: bool) -> tuple[str, str | None]:
    pairs: list[tuple[str, str | None]] = [(a, b) for a, b in map(tuple, _PAIRS) if a in names and b in names]
    matrices = [name for name in "AXax" if name in names and name != wanted]
    if wanted in names:
        pairs = [pair for pair in pairs if pair[1] == wanted] or [(name, wanted) for name in matrices]
    if not needs_target:
        pairs += [(name, None) for name in matrices]
    if not pairs:
        found = listing(names) or "nothing"
        raise DataError(
            f"it must hold a matrix A and a vector b (or X and y), but holds {found}. "
            "A vector of another name needs --target."
        )
    return pairs[0]


def _load(arrays: Mapping[str, Any], matrix: str, target: str | None) -> tuple[Any, np.ndarray | None, str]:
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
