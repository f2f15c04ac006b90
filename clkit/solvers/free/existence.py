"""Problems with no optimum: a free direction lowers the loss of some rows for ever, and raises none."""

from collections.abc import Sequence

import numpy as np
import scipy.sparse as sp

from clkit._typing import Indices, Vector
from clkit.design.base import ColumnDesign
from clkit.groups import Groups
from clkit.losses import Likelihood

SHOWN = 8  # columns named in the message


class NoOptimumError(ValueError):
    """`columns` are those of A that are to blame. `cause` says what they do."""

    def __init__(self, columns: Sequence[int], cause: str) -> None:
        super().__init__(tuple(columns), cause)
        self.columns, self.cause = tuple(columns), cause

    def __str__(self) -> str:
        return self.describe([str(column) for column in self.columns])

    def describe(self, names: Sequence[str]) -> str:
        """The message, with these names for the columns."""
        listed = ", ".join(names[:SHOWN]) + (f" and {len(names) - SHOWN} more" if len(names) > SHOWN else "")
        if len(names) == 1:
            return (
                f"There is no optimum: the unpenalised column {listed} can {self.cause}, so its "
                "coefficient would grow without end. Penalise it, or leave it out."
            )
        return (
            f"There is no optimum: the unpenalised columns {listed} can {self.cause}, so their "
            "coefficients would grow without end. Penalise them, or leave them out."
        )


def require_optimum(design: ColumnDesign, loss: Likelihood, free: Groups) -> None:
    """Raise `NoOptimumError` if rows can escape along the free directions."""
    Z, escapes = _directions(design, loss, free), loss.escapes[loss.used]
    # A row with no way to escape must stay where it is. The others must not move the wrong way.
    fixed, moving = Z[escapes == 0], sp.diags_array(escapes[escapes != 0]) @ Z[escapes != 0]
    if not moving.nnz:
        return
    ones = np.ones(Z.shape[0])
    up, down = (ones[: moving.shape[0]] @ (side * moving > 0) > 0 for side in (1, -1))
    culprits = np.flatnonzero((up != down) & (ones[: fixed.shape[0]] @ abs(fixed) == 0))  # each is enough
    if not len(culprits):
        culprits = _escape(sp.csr_array(moving), fixed)
    if len(culprits):
        raise NoOptimumError(np.sort(free.take(culprits).members).tolist(), loss.no_optimum)


def _directions(design: ColumnDesign, loss: Likelihood, free: Groups) -> sp.csr_array:
    """The free directions on the rows that count, each with a largest entry of 1."""
    lengths = free.sum(np.sqrt(design.weighted_squares(loss.used.astype(float))))
    columns = []
    for j, length in enumerate(lengths):
        z = design.combine(free.take(np.array([j]))).matvec(np.ones(1))[loss.used]
        z[np.abs(z) <= 1e-15 * length / len(z) ** 0.5] = 0  # what is left where columns cancel
        columns.append(sp.csc_array(z[:, None] / (np.abs(z).max() or 1.0)))
    return sp.csr_array(sp.hstack(columns))


def _escape(moving: sp.csr_array, fixed: sp.csr_array) -> Indices:
    """The support of the c of least ‖c‖₁ with moving·c ≥ 0, Σ moving·c ≥ 1 and fixed·c = 0, if any.

    Few rows decide the answer, so the linear program takes rows only as its solutions break them.
    """
    from scipy.optimize import linprog  # slow to load, and rarely needed

    rows, n = sp.csr_array(sp.vstack((moving, fixed, -fixed))), moving.shape[1]
    total: Vector = np.ones(moving.shape[0]) @ moving
    if not np.abs(total).max() > 1e-12:
        return np.zeros(0, dtype=np.intp)
    goal = sp.csr_array(total[None, :] / np.abs(total).max())
    taken = np.zeros(rows.shape[0], dtype=bool)
    while True:
        M = sp.vstack((goal, rows[taken]))
        bounds = -np.eye(1, M.shape[0])[0]
        found = linprog(
            np.ones(2 * n), sp.hstack((-M, M)), bounds, options={"primal_feasibility_tolerance": 1e-10}
        )
        if not found.success:
            return np.zeros(0, dtype=np.intp)
        c = found.x[:n] - found.x[n:]
        margins = rows @ c
        broken = np.flatnonzero((margins < -1e-9 * margins.max()) & ~taken)
        if not len(broken):
            return np.flatnonzero(np.abs(c) > 1e-9 * np.abs(c).max())
        # Rows of a table often repeat, and copies have the same margin.
        taken[broken[np.unique(margins[broken], return_index=True)[1][: 4 * n + 50]]] = True
