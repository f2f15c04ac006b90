"""Tell a row that was entered twice from separate observations that happen to be equal.

Where columns go together, as a town and its region do, equal rows are far more common than
`find_copies` expects. Holding them out together would hide from each fold what its levels do.
"""

import numpy as np

from clkit._typing import Indices
from clkit.data import Coded
from clkit.models.tuning.copies import find_copies, row_hashes

MEASURED = 0.9  # a target with more values than this for each distinct row does not repeat by chance
MOST_COPIES = 20  # rows that repeat more often than this, on average, are the cells of a design
DISAGREE = 0.1  # among copies, rows with equal columns differ in the target less than this share as often


def true_copies(coded: Coded) -> Indices | None:
    """A label for each row, which its copies share; or None if equal rows are separate observations."""
    assert coded.y is not None
    if (labels := find_copies(coded.numbers, coded.y, coded.codes)) is None:
        return None
    targets, distinct = np.unique(coded.y, return_inverse=True)[1], labels.max() + 1
    if targets.max() + 1 > MEASURED * distinct:
        return labels
    if len(coded) > MOST_COPIES * distinct:
        return None
    cells = np.unique(row_hashes(coded.numbers, 0) + row_hashes(coded.codes, 1), return_inverse=True)[1]
    in_cell, equal = np.bincount(cells)[cells], np.bincount(labels)[labels]
    shared = in_cell > 1
    within = np.mean((in_cell - equal)[shared] / (in_cell[shared] - 1))
    overall = 1 - np.sum((np.bincount(targets[shared]) / shared.sum()) ** 2)
    return labels if within <= DISAGREE * overall else None
