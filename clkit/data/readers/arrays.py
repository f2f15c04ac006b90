"""NumPy's .npz and MATLAB's .mat, holding A and b (or X and y). Nothing is ever unpickled."""

import warnings
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any, BinaryIO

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
            arrays = _variables(file)
        else:
            arrays = archive = stack.enter_context(np.load(file, allow_pickle=False))
            require_memory(sum(member.file_size for member in archive.zip.infolist()), "unpacking it")
            if {"format", "shape", "data"} <= set(archive):  # As scipy.sparse.save_npz writes.
                arrays = {name: archive[name] for name in archive if name in ("b", "y", wanted)}
                arrays["A"] = sparse.load_npz(plain)
        matrix, target = _choose(arrays, wanted, needs_target)
        if others := [name for name in arrays if name not in (matrix, target)]:
            notes.append(f"The matrix is {matrix}. Ignored {listing(others)}.")
        return _load(arrays, matrix, target)


def _choose(arrays: Mapping[str, Any], wanted: str | None, needs_target: bool) -> tuple[str, str | None]:
    """By the usual names, and by the shapes where those leave several pairs or none."""
    usual = [(a, b) for a, b in map(tuple, _PAIRS) if a in arrays and b in arrays]
    vectors = list(arrays)
    if wanted is not None and wanted in arrays:
        vectors = [wanted]
        usual = [(a, b) for a, b in usual if b == wanted] or [
            (a, wanted) for a in "AXax" if a in arrays and a != wanted
        ]
    if len(usual) == 1:
        return usual[0]
    shapes = {name: _shape(arrays, name) for name in arrays}

    def rows(pair: tuple[str, str]) -> int:
        matrix, vector = shapes[pair[0]], shapes[pair[1]]
        fits = len(matrix) == 2 and vector in ((matrix[0],), (matrix[0], 1), (1, matrix[0]))
        return matrix[0] if fits else 0

    if usual:
        return max(usual, key=rows)
    matrices = [name for name, shape in shapes.items() if len(shape) == 2 and name != wanted]
    if not needs_target and (named := [name for name in "AXax" if name in matrices]):
        return named[0], None
    pairs = [(a, b) for a in matrices for b in vectors if a != b and rows((a, b))]
    if len(pairs) == 1:
        return pairs[0]
    if not needs_target and len(matrices) == 1:
        return matrices[0], None
    found = listing(list(arrays)) or "nothing"
    raise DataError(
        f"it must hold a matrix A and a vector b (or X and y), but holds {found}. "
        "Rename them, or name the vector in --target."
    )


def _shape(arrays: Mapping[str, Any], name: str) -> tuple[int, ...]:
    """Empty unless the array holds numbers."""
    try:
        return array.shape if (array := arrays[name]).dtype.kind in "biuf" else ()
    except (ValueError, AttributeError):  # A pickle, or a member of the archive that is no array.
        return ()


def _variables(file: BinaryIO) -> dict[str, Any]:
    """A MATLAB file's variables, or the fields of its only structure."""
    from scipy.io import loadmat

    found = {name: array for name, array in loadmat(file).items() if not name.startswith("__")}
    if len(found) == 1 and (only := next(iter(found.values()))).dtype.names and only.size == 1:
        return {name: only[name].item() for name in only.dtype.names}
    return found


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
