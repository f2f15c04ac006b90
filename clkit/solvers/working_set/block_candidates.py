"""Choose the groups of the next restricted problem, when the penalty has blocks.

A large block chooses as the paper's one block does. A small block is taken whole, or left flat.
"""

import numpy as np

from clkit._typing import Vector
from clkit.blocks import BlockRegularizer
from clkit.groups import Groups
from clkit.regularizer import Regularizer
from clkit.solvers.working_set import thresholds
from clkit.solvers.working_set.candidates import choose_groups


def choose_block_groups(
    x: Vector, gradient: Vector, p: BlockRegularizer, room: int, ahead: bool = False
) -> Groups:
    """The support of x, every free direction, and about `room` more groups."""
    if room >= p.n:
        return Groups.singletons(np.arange(p.n))
    counts = p.blocks.counts
    large = (counts > thresholds.SMALL_BLOCK) & (p.reaches > 0)
    groups = Groups.singletons(np.zeros(0, dtype=np.intp))
    for B in np.flatnonzero(large):
        members = p.blocks.members[p.blocks.starts[B] : p.blocks.starts[B + 1]]
        one, share = Regularizer(p.beta[B], p.rho[B], len(members)), max(room * len(members) // p.n, 8)
        chosen = choose_groups(x[members], gradient[members], one, share, ahead)
        groups += Groups(members[chosen.members], chosen.starts)

    # A flat block pays no penalty: it is zero, or it only fuses and has one value.
    flat = ~large & (p.reaches > 0)
    if flat.any():
        flat &= p.by_block(x) == 0
        waiting = np.flatnonzero(flat)
        waiting = waiting[np.argsort(-p.dual_norms(gradient)[waiting])]
        share = room * counts[~large].sum() / p.n
        flat[waiting[: 1 + np.searchsorted(np.cumsum(counts[waiting]), share)]] = False
        groups += p.blocks.take(np.flatnonzero(flat & (p.beta == 0)))
    return groups + Groups.singletons(p.blocks.take(np.flatnonzero(~large & ~flat)).members)
