"""One factor's levels, drawn so that one can read off its groups and how far apart they are."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from clkit.data.columns.levels import GAP
from clkit.report.answer.effects import Scale
from clkit.report.answer.findings import Factor, Group
from clkit.report.figures.style import fonts, label, mark
from clkit.report.text import counted

WIDTH, LINE, MARGINS = 8.0, 0.21, 1.3  # inches
MOST_LINES, MOST_TICKS, MOST_CAPTIONS = 50, 25, 8


def groups_size(factor: Factor) -> tuple[float, float]:
    """The inches that leave room for every name."""
    lines = next((n for n in (len(factor.column.levels), len(factor.groups)) if n <= MOST_LINES), 12)
    return WIDTH, 3.8 if factor.column.kind == "ordinal" else MARGINS + LINE * max(lines, 3)


def draw_groups(ax: Axes, factor: Factor, scale: Scale, outcome: str) -> None:
    """An ordinal is a staircase. Other levels are listed by effect. A dot's area shows its rows."""
    name, unit = label(factor.column.name, 40), f"effect on {label(outcome, 56)} ({scale.name})"
    if factor.column.kind == "ordinal":
        _staircase(ax, factor, scale)
        unit = scale.name
    else:
        _ladder(ax, factor, scale)
    axis = ax.yaxis if factor.column.kind == "ordinal" else ax.xaxis
    axis.set_label_text(unit, fontfamily=fonts([unit]))
    _rule(ax, axis, scale, [group.effect for group in factor.groups])
    finding = factor.summary if factor.column.matters else "dropped out"
    ax.set_title(f"{name}: {finding}", fontfamily=fonts([name]), loc="left")
    ax.spines[["top", "right"]].set_visible(False)


def _ladder(ax: Axes, factor: Factor, scale: Scale) -> None:
    """A line for each level if they fit, or else for each group."""
    column, groups = factor.column, factor.groups
    room = max(ax.get_position().height * ax.figure.bbox.height / ax.figure.dpi / (0.7 * LINE), 3)
    if by_level := len(column.levels) <= min(room, MOST_LINES):
        order = np.concatenate([group.members for group in groups])
        names, rows = [label(column.levels[k], 36) for k in order], column.rows[order]
    else:
        names, rows = [_few(factor, group) for group in groups], np.array([group.rows for group in groups])
    counts = [len(group.members) if by_level else 1 for group in groups]
    areas, is_named = _areas(rows), len(names) <= min(room, MOST_LINES)
    for group, count, end in zip(groups, counts, np.cumsum(counts), strict=True) if is_named else ():
        places, value, colour = np.arange(end - count, end), scale.values(group.effect), mark(group.number)[0]
        ax.axhspan(places[0] - 0.5, places[-1] + 0.5, color="0.95" if group.number % 2 else "1", zorder=0)
        ax.plot([value, value], places[[0, -1]], color=colour, linewidth=1.5)
        ax.annotate(
            _caption(group, scale, ", "),
            (1.01, places.mean()),
            xycoords=("axes fraction", "data"),
            va="center",
            fontsize="small",
        )
    values = scale.values(np.repeat([group.effect for group in groups], counts))
    colours = np.repeat([mark(group.number if is_named else 0)[0] for group in groups], counts)
    ax.scatter(values, np.arange(len(names)), areas if is_named else areas / 4, colours, lw=0, zorder=3)
    if is_named:
        ax.set_yticks(range(len(names)), names, fontfamily=fonts(names), fontsize="small")
    else:
        ax.set_ylabel("group")
    ax.set_ylim(len(names) - 0.5, -0.5)


def _staircase(ax: Axes, factor: Factor, scale: Scale) -> None:
    """The missing level has no neighbours, so it stands apart at the end."""
    column, values = factor.column, scale.values(factor.column.effect)
    known = len(values) - (column.levels[-1] == GAP)
    places = np.append(np.arange(known), [known + known // MOST_TICKS] * (len(values) - known))
    ax.stairs(values[:known], np.arange(known + 1) - 0.5, baseline=None, color="0.6")
    ax.scatter(places, values, _areas(column.rows), [mark(g)[0] for g in column.group], lw=0, zorder=3)
    for group in factor.groups if len(factor.groups) <= MOST_CAPTIONS else ():
        run = group.members[group.members < known]
        middle = float(run.mean() if len(run) else places[-1]), float(scale.values(group.effect))
        wide = len(run) >= len(values) / 7
        caption = _caption(group, scale, "\n") if wide else scale.text(group.effect)
        ax.annotate(caption, middle, (0, 8), textcoords="offset points", ha="center", fontsize="small")
    shown = [*range(0, known, -(-known // MOST_TICKS) or 1), *range(known, len(values))]
    names = [label(column.levels[k], 22) for k in shown]
    ax.set_xticks(places[shown], names, fontfamily=fonts(names), fontsize="small")
    if len(names) * (max(map(len, names)) + 1) > 90:
        for tick in ax.get_xticklabels():
            tick.set(rotation=40, ha="right", rotation_mode="anchor")


def _rule(ax: Axes, axis: Axis, scale: Scale, effects: list[float]) -> None:
    """Mark the base. Ratios get a logarithmic axis, on which a half and a double are equally far from it."""
    is_upright, low, high = axis is ax.yaxis, min(effects), max(effects)
    (ax.axhline if is_upright else ax.axvline)(float(scale.values(0.0)), color="0.75", lw=0.8, zorder=1)
    margin = 0.07 * (high - low) or 0.2
    limits = scale.values(np.array([low - margin, high + margin * (4 if is_upright else 1)]))
    if scale.is_ratio:
        (ax.set_yscale if is_upright else ax.set_xscale)("log")
        span = high - low + 2 * margin
        wide = LogLocator(subs=(1, 2, 5) if span < 6 else (1,), numticks=12)
        axis.set_major_locator(MaxNLocator(8, steps=[1, 2, 5, 10]) if span < 2 else wide)
        axis.set_minor_locator(NullLocator())
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    (ax.set_ylim if is_upright else ax.set_xlim)(*limits)


def _areas(rows: np.ndarray) -> np.ndarray:
    return 10 + 90 * rows / rows.max()


def _few(factor: Factor, group: Group) -> str:
    rest = len(group.members) - 1
    return label(factor.column.levels[group.members[0]], 26) + f" and {counted(rest, 'other')}" * bool(rest)


def _caption(group: Group, scale: Scale, between: str) -> str:
    return f"{scale.text(group.effect)}{between}{group.stability:.0%} stable"
