"""Choose the groups of features that the next restricted problem may move.

Features outside the groups stay at zero, and those within one stay equal. The groups always let
the current point be represented, and always hold a direction of descent if there is one.
"""

import math

import numpy as np

from clkit import _kernels
from clkit._typing import Indices, Vector
from clkit.design import Design
from clkit.groups import Groups
from clkit.regularizer import Penalty, Regularizer
from clkit.solvers.working_set import thresholds


def least_room(p: Penalty) -> int:
    """So many groups that their Gram matrix takes a fraction of a pass. A small problem takes one round."""
    return p.n if p.n <= thresholds.SMALL else max(int(2 * math.sqrt(p.n)), thresholds.LEAST_ROOM)


def force_at_zero(nonzeros: Vector, gradient: Vector, p: Regularizer) -> Vector:
    """A zero coefficient is drawn up by each positive one, and down by each negative one."""
    return p.rho * np.sign(nonzeros).sum() - gradient


def _descending(members: Indices, key: Vector) -> Indices:
    return members[_kernels.descending_order(key[members])]


def _distinct(force: Vector) -> np.ndarray:
    """Where neighbours differ. Copies of a column have the same force, and so share a group."""
    return np.abs(np.diff(force)) > 1e-13 * np.abs(force[1:])


def _thin(breaks: np.ndarray, keep: int) -> None:
    """Keep the first and the last `keep` breaks, and ever fewer of those further in."""
    places = np.flatnonzero(breaks)
    depth = np.arange(len(places))
    depth = np.minimum(depth, depth[::-1])
    ladder = np.unique((keep * 1.5 ** np.arange(50)).astype(np.intp))
    breaks[places[(depth >= keep) & ~np.isin(depth, ladder)]] = False


def _support_groups(x: Vector, force: Vector, support: Indices, p: Regularizer, room: int) -> Groups:
    """Every distinct feature of a small cluster alone. A big one frees only its two fringes."""
    members = _descending(_descending(support, force), x)
    between = np.diff(x[members]) != 0
    breaks = between | _distinct(force[members])
    if np.count_nonzero(breaks) - np.count_nonzero(between) > room:
        clusters = Groups.cut(members, between)
        big = np.flatnonzero(clusters.counts > 16)
        keep = max(room // (2 * len(big) + 1), 4)
        for start, end in zip(clusters.starts[big], clusters.starts[big + 1], strict=True):
            inside = force[members[start:end]]
            s = np.arange(1, end - start)
            gain = np.cumsum(inside - inside.mean())[:-1] - p.rho * s * (end - start - s)
            _thin(breaks[start : end - 1], keep)
            breaks[start + np.argmax(gain)] = True
    return Groups.cut(members, breaks)


def _leavers(force: Vector, support: Indices, p: Regularizer, room: int, spare: int) -> Groups:
    """The zero coefficients that pull hardest, of which at most `spare` are still within their bound."""
    zeros = p.n - len(support)
    strength = np.abs(force)
    strength[support] = -1
    depth = min(thresholds.DEPTH * room, zeros)
    if depth == 0:
        return Groups.singletons(support[:0])
    members = np.argpartition(strength, p.n - depth)[p.n - depth :]
    members = _descending(members, strength)
    breaks = _distinct(force[members])
    groups = Groups.cut(members, breaks)
    # The k-th to leave zero must overcome λ_k of the problem on the zeros alone.
    bounds = p.beta + p.rho * (zeros - 1 - 2 * groups.starts[:-1])
    count = min(room, len(groups), spare + int(np.count_nonzero(strength[groups.leaders] > bounds)))
    return Groups(members[: groups.starts[count]], groups.starts[: count + 1])


def _bulk(force: Vector, is_free: np.ndarray, p: Regularizer, taken: Groups) -> Groups:
    """Zero coefficients that can only leave zero in a crowd, as a few large groups."""
    groups = Groups.singletons(taken.members[:0])
    moved = _kernels.prox(force[is_free], p.beta, p.rho)
    free = np.flatnonzero(is_free)
    for side in (1, -1):
        members = np.setdiff1d(free[side * moved > 0], taken.members, assume_unique=True)
        members = _descending(members, side * force)
        breaks = _distinct(force[members])
        _thin(breaks, 8)
        groups += Groups.cut(members, breaks)
    return groups


def choose_groups(x: Vector, gradient: Vector, p: Regularizer, room: int, ahead: bool = False) -> Groups:
    """The support of x, and about `room` more groups. With `ahead`, they serve smaller penalties too."""
    support = np.flatnonzero(x != 0)
    force = force_at_zero(x[support], gradient, p)
    zeros = p.n - len(support)
    leavers = _leavers(force, support, p, room, room if ahead else least_room(p))
    groups = _support_groups(x, force, support, p, room) + leavers
    if p.rho > 0 and len(leavers.members) < zeros:
        alone = Regularizer(p.beta + p.rho * (zeros - len(leavers.members)), p.rho, len(leavers.members))
        near = alone.dual_norm(force[leavers.members])
        if near <= 1 + 1e-9 or p.rho * p.n > 2 * p.beta:
            groups += _bulk(force, x == 0, p, leavers)
    return groups


def every_column(design: Design, x: Vector, p: Penalty) -> Groups:
    """All the features, each alone unless it has copies that x does not tell apart."""
    alone = Groups.singletons(np.arange(p.n))
    if not isinstance(p, Regularizer):
        return alone
    marks = design.rmatvec(design.matvec(np.random.default_rng(0).standard_normal(p.n)))
    members = _descending(alone.members, marks)
    breaks = _distinct(marks[members]) | (np.diff(x[members]) != 0)
    if breaks.all():
        return alone
    groups = Groups.cut(members, breaks)
    return groups.take(np.argsort(groups.leaders))
