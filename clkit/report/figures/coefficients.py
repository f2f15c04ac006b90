"""The coefficients, drawn so that one can read off which features go together."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.markers import MarkerStyle
from matplotlib.ticker import MaxNLocator

from clkit._typing import Indices, Vector
from clkit.report.clusters import Ranking
from clkit.report.figures.style import ZERO, fonts, label, mark
from clkit.report.text import member_runs

NAME_WIDTH, LINE_HEIGHT = 0.125, 0.26  # the inches that a feature's name, and a cluster's, take on an axis
MOST_GUIDES = 20


def draw_coefficients(
    ax: Axes, ranking: Ranking, names: Sequence[str] | None, truth: Vector | None, unit: str
) -> None:
    """Every feature by name if they fit; or else the non-zero ones; or else the clusters by their members."""
    n, active = len(ranking.values), ranking.groups.members
    fitting = _inches(ax)[0] / NAME_WIDTH if names is not None else 0
    only_active = truth is None and 0 < len(active) <= fitting < n
    shown = active if only_active else np.arange(n)
    ax.axhline(0, color="0.8", linewidth=0.8, zorder=0)
    if truth is not None:
        ax.plot(truth, color="0.45", drawstyle="steps-mid", linewidth=0.9, label="true value", zorder=1)
    _draw_marks(ax, ranking, shown)
    ax.set(xlim=(-0.5 - len(shown) / 100, len(shown) - 0.5 + len(shown) / 100), ylabel=unit)
    if names is not None and len(shown) <= fitting:
        _name_features(ax, names, shown, np.arange(len(shown)))
        if only_active:
            ax.set_xlabel(f"the non-zero features, by value ({n - len(active):,} others are not shown)")
    else:
        if names is None:
            ax.xaxis.set_major_locator(MaxNLocator(integer=True))
        else:
            few = np.unique(np.linspace(0, n - 1, 9).round().astype(int))
            _name_features(ax, names, few, few)
        ax.set_xlabel("feature")
        if names is not None and len(ranking):
            _name_clusters(ax, ranking, names)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(fontsize="small")


def _inches(ax: Axes) -> Vector:
    return np.array(ax.get_position().size) * ax.figure.bbox.size / ax.figure.dpi


def _draw_marks(ax: Axes, ranking: Ranking, shown: Indices) -> None:
    ranks, values = ranking.labels[shown] - 1, ranking.values[shown]
    active, zeros = np.flatnonzero(ranks >= 0), np.flatnonzero(ranks < 0)
    size = 36 if len(shown) <= 80 else 16 if len(active) <= 300 else 5
    if len(shown) <= 2000:
        ax.scatter(zeros, np.zeros(len(zeros)), size / 2, ZERO, linewidths=0)
    shared = np.flatnonzero(ranking.groups.counts > 1).tolist()
    for rank in shared if len(shared) <= MOST_GUIDES else ():  # a guide joins the members of a cluster
        places = np.flatnonzero(ranks == rank)[[0, -1]]
        ax.plot(places, values[places], color=mark(rank)[0], linestyle=":", linewidth=1, zorder=1)
    if len(flipped := active[ranking.flipped[ranks[active]]]):
        ring = "sign reversed by the refit"
        ax.scatter(flipped, values[flipped], 4 * size, "none", edgecolors="0.2", linewidths=0.8, label=ring)
    marks = [mark(rank) for rank in ranks[active]]
    sizes = np.where(ranking.groups.counts[ranks[active]] <= 5, max(size, 24 * (len(ranking) <= 100)), size)
    dots = ax.scatter(active, values[active], sizes, [colour for colour, _ in marks], linewidths=0, zorder=2)
    styles = {shape: MarkerStyle(shape) for shape in {shape for _, shape in marks}}
    outlines = {shape: style.get_path().transformed(style.get_transform()) for shape, style in styles.items()}
    dots.set_paths([outlines[shape] for _, shape in marks])


def _name_features(ax: Axes, names: Sequence[str], features: Indices, places: Indices) -> None:
    texts = [label(names[j]) for j in features]
    crowded = len(texts) > 0.75 * _inches(ax)[0] / NAME_WIDTH
    ax.set_xticks(
        places, texts, rotation=90 if crowded else 55, ha="right", va="center", rotation_mode="anchor",
        fontsize=7 if crowded else 9, fontfamily=fonts(texts),
    )  # fmt: skip


def _name_clusters(ax: Axes, ranking: Ranking, names: Sequence[str]) -> None:
    """In the right margin, each as near to its own height as the others leave room for."""
    lines = max(int(_inches(ax)[1] / LINE_HEIGHT), 2)
    ranks = ranking.foremost(lines)[::-1]
    low, high = ax.get_ylim()
    heights = _apart((ranking.levels[ranks] - low) / (high - low), 1 / lines)
    for rank, height in zip(ranks, heights, strict=True):
        members, (colour, shape) = ranking.members(rank), mark(rank)
        text = label(member_runs(members, names, 36), 48)
        tie = {"arrowstyle": "-", "color": colour, "linewidth": 0.8, "shrinkA": 0, "shrinkB": 0}
        level = ranking.levels[rank]
        ax.annotate("", (1, level), (1.05, height), ax.get_yaxis_transform(), ax.transAxes, tie)
        ax.plot(1.05, height, shape, color=colour, markersize=5, transform=ax.transAxes, clip_on=False)
        ax.text(1.07, height, text, transform=ax.transAxes, va="center", fontsize=8, fontfamily=fonts([text]))
    if len(ranks) < len(ranking):
        rest = f"{len(ranking) - len(ranks):,} smaller clusters are not named"
        ax.text(1.04, -0.02, rest, transform=ax.transAxes, va="top", fontsize=8, color="0.35")


def _apart(heights: Vector, gap: float) -> Vector:
    """The nearest heights between 0 and 1 that rise by at least `gap`.

    >>> _apart(np.array([0.5, 0.5, 1.0]), 0.2)
    array([0.4, 0.6, 0.9])
    """
    from scipy.optimize import isotonic_regression

    stairs = gap * np.arange(len(heights))
    return np.clip(isotonic_regression(heights - stairs).x, gap / 2, 1 - gap / 2 - stairs[-1]) + stairs
