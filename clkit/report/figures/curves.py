"""How a solve converged, a path, and the held-out error over the penalties."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LogNorm
from matplotlib.ticker import MaxNLocator

from clkit._typing import Matrix, Vector
from clkit.models.paths import Path
from clkit.report.figures.style import COLOURS, ZERO, fonts, label, mark
from clkit.report.text import member_runs
from clkit.solvers.result import Progress, Result

MOST_LINES = 16


def draw_history(ax: Axes, history: Sequence[Progress], tol: float | None = None) -> None:
    series = {
        "gap": "certified gap",
        "eta_kkt": r"$\eta_{kkt}$",
        "eta_gap": r"$\eta_{gap}$",
        "eta_d": r"$\eta_D$",
    }
    for number, (name, title) in enumerate(series.items()):
        colour, marker = mark(number)
        # η_gap is exactly 0 at x = 0, which says nothing and would take half of the axis.
        known = [r for r in history if (error := getattr(r, name)) or (error == 0 and r is history[-1])]
        errors = [max(getattr(record, name), 1e-17) for record in known]
        ax.plot(
            [r.iteration for r in known],
            errors,
            marker=marker if len(known) < 60 else "",
            markersize=4,
            color=colour,
            label=title,
        )
    if tol:
        ax.axhline(tol, color="0.4", linestyle="--", linewidth=0.9, label="tolerance")
    ax.set(yscale="log", xlabel="step", ylabel="relative error", title="Convergence")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.legend()


def draw_race(ax: Axes, results: Sequence[Result], tol: float) -> None:
    """Each method's certified gap against its time."""
    for number, result in enumerate(results):
        (colour, marker), history = mark(number), result.history
        times, gaps = [record.time for record in history], [max(record.gap, 1e-17) for record in history]
        name = result.method + " (not converged)" * (not result.converged)
        ax.plot(times, gaps, color=colour, marker=marker, markevery=[-1], label=name)
    if tol:
        ax.axhline(tol, color="0.4", linestyle="--", linewidth=0.9, label="tolerance")
    ax.set(xscale="log", yscale="log", xlabel="seconds", ylabel="certified gap")
    ax.legend()


def draw_path(ax: Axes, path: Path, names: Sequence[str] | None) -> None:
    """Features that are fused all along share a line. The legend names the lines that end largest."""
    used, values = path._active()
    lines, owner = np.unique(values.T, axis=0, return_inverse=True)
    order = np.argsort(-lines[:, -1], kind="stable")
    named = np.argsort(-np.abs(lines[:, -1]), kind="stable")[: MOST_LINES * (names is not None)]
    if len(others := order[~np.isin(order, named)]):
        segments = [np.column_stack((path.alpha1s, line)) for line in lines[others]]
        colours = [ZERO if len(named) else mark(rank)[0] for rank in range(len(others))]
        ax.add_collection(LineCollection(segments, colors=colours, linewidths=0.8))
    if names is not None and len(named):
        texts = []
        for rank, line in enumerate(order[np.isin(order, named)]):
            dashes = ("-", "--", ":")[rank // len(COLOURS)]
            ax.plot(path.alpha1s, lines[line], color=mark(rank)[0], linestyle=dashes)
            texts.append(label(member_runs(used[owner.ravel() == line], names, 30), 42))
        title = f"the {len(named)} largest of {len(lines):,}" if len(others) else None
        font = {"family": fonts(texts), "size": 8}
        ax.legend(ax.lines, texts, loc="center left", bbox_to_anchor=(1, 0.5), prop=font, title=title)
    ax.plot(path.alpha1s, np.zeros(len(path)), color=ZERO, linewidth=0.8, zorder=0)
    ylabel = "coefficient" if (path._scale == 1).all() else "effect per standard deviation"
    fusion = "" if np.ndim(path.fusion) else f" at fusion {path.fusion:g}"
    ax.set(xscale="log", xlabel=r"$\alpha_1$", ylabel=ylabel, title=f"Path{fusion}")
    ax.autoscale_view()
    ax.xaxis.set_inverted(True)


def draw_surface(
    ax: Axes, fusions: Vector, grid: Matrix, errors: Matrix, chosen: tuple[int, int], grid_name: str
) -> None:
    """One band for each fusion, coloured by how far the error is above the least."""
    least = float(np.nanmin(errors))
    excess = np.maximum(100 * (errors / least - 1), 0.1) if least > 0 else np.where(errors > 0, 1000, 0.1)
    for f, penalties in enumerate(grid):
        logs = np.log(penalties)
        steps = np.diff(logs) if len(logs) > 1 else np.array([-1.0])
        edges = np.exp(
            np.concatenate(([logs[0] - steps[0] / 2], (logs[1:] + logs[:-1]) / 2, [logs[-1] + steps[-1] / 2]))
        )
        mesh = ax.pcolormesh(
            edges, [f - 0.5, f + 0.5], excess[[f]], norm=LogNorm(0.1, 1000), cmap="viridis_r"
        )
    ax.plot(grid[chosen], chosen[0], "*", color="white", markeredgecolor="black", markersize=15)
    ax.set_yticks(range(len(fusions)), [f"{fusion:g}" for fusion in fusions])
    ax.set(xscale="log", xlabel=grid_name, ylabel="fusion")
    ax.set_title(f"Held-out error: the least is {least:.4g}, and ★ is the choice")
    ax.xaxis.set_inverted(True)
    ax.figure.colorbar(mesh, ax=ax, label="% above the least", format="%g", extend="both")
