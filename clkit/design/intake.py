"""Turn the caller's A and b into a design, checking them on the way."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from clkit import _checks
from clkit._typing import Matrix
from clkit.design.base import ColumnDesign, Design
from clkit.design.dense import DenseDesign
from clkit.design.sparse import SparseDesign

LARGEST = 1e120  # squares, and sums of squares, of numbers within this factor of 1 are safe


def as_matrix(A: Any, name: str) -> Matrix | sp.csc_array:
    """A as contiguous float64 or as canonical CSC, copied only if it is neither."""
    if not sp.issparse(A):
        A = _checks.real_array(A, name)
    if A.ndim != 2:
        raise ValueError(f"{name} must be two-dimensional, but its shape is {A.shape}.")
    if 0 in A.shape:
        raise ValueError(f"{name} is empty: its shape is {A.shape}.")
    if not sp.issparse(A):
        return A if A.flags.c_contiguous or A.flags.f_contiguous else A.copy(order="K")
    _checks.require_real(A.dtype, name)
    S = sp.csc_array(A, dtype=np.float64)
    if not (S.has_canonical_format and all(a.flags.c_contiguous for a in (S.data, S.indices, S.indptr))):
        S = S.copy()
        S.sum_duplicates()
    return S


def require_finite(A: Matrix | sp.csc_array, name: str) -> None:
    if not isinstance(A, np.ndarray):
        for entry in np.flatnonzero(~np.isfinite(A.data))[:1]:
            column = int(np.searchsorted(A.indptr, entry, side="right")) - 1
            raise _checks.not_finite(name, A.data[entry], A.indices[entry], column)
        return
    with np.errstate(all="ignore"):  # one threaded pass finds the columns that may be at fault
        suspects = np.flatnonzero(~np.isfinite(A.T @ np.ones(len(A))))
    for column in suspects.tolist():
        for row in np.flatnonzero(~np.isfinite(A[:, column]))[:1]:
            raise _checks.not_finite(name, A[row, column], row, column)


def require_moderate(design: Design, names: tuple[str, str] = ("A", "b")) -> None:
    """Refuse data whose squares would overflow or vanish."""
    b_scale = float(np.abs(design.b).max())
    A_scale = max(float(design.Atb.max()), -float(design.Atb.min())) / (b_scale or 1.0)
    for name, scale in ((names[1], b_scale), (names[0], A_scale), (" / ".join(names[::-1]), None)):
        scale = (b_scale / A_scale if A_scale else 0.0) if scale is None else scale
        if scale != 0 and not 1 / LARGEST < scale < LARGEST:
            raise ValueError(
                f"{name} is of the order of {scale:.0e}, too extreme to square in floating point; rescale it."
            )


def as_design(A: Any, b: Any) -> ColumnDesign:
    A = as_matrix(A, "A")
    b = _checks.vector(b, "b", A.shape[0], "rows in A")
    design = SparseDesign(A, b) if sp.issparse(A) else DenseDesign(A, b)
    # Every solver starts from Aᵀb, and a NaN or infinity in A shows up there at no extra cost,
    # unless BLAS skips its row because b is zero.
    with np.errstate(all="ignore"):
        is_seen = design.is_sparse or b.all()
        probe = design.Atb if is_seen else design.Atb + design.rmatvec(np.ones(len(b)))
    if not np.isfinite(probe).all():
        require_finite(A, "A")
    require_moderate(design)
    return design
