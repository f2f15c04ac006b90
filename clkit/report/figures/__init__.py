"""Draw results on Matplotlib axes, and save figures."""

import warnings
from collections.abc import Sequence
from pathlib import Path as FilePath

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from clkit._typing import Indices, Matrix, Vector
from clkit.models.fitting.fit import Fit
from clkit.models.paths import Path
from clkit.models.study import Study
from clkit.report.files import replacing
from clkit.report.text import printable
from clkit.solvers.result import Progress

MOST_NAMES = 40
_COLOURS = np.delete(colormaps["tab10"](range(10)), 7, axis=0)  # grey is kept for zero


def _label(name: str) -> str:
    text = printable(str(name))
    return (text if len(text) <= 24 else f"{text[:23]}…").replace("$", r"\$")


def draw_coefficients(
    ax: Axes, values: Vector, labels: Indices, names: Sequence[str] | None, truth: Vector | None, scaled: bool
) -> None:
    n, support = len(values), np.flatnonzero(labels)
    size = 36 if n <= 60 else 14 if len(support) <= 300 else 4
    ax.axhline(0, color="0.8", linewidth=0.8, zorder=0)
    if truth is not None:
        ax.plot(truth, color="0.25", drawstyle="steps-mid", linewidth=0.9, label="true", zorder=1)
    if n <= 2000:
        ax.scatter(np.flatnonzero(labels == 0), np.zeros(n - len(support)), size, "0.65", linewidths=0)
    colours = _COLOURS[(labels[support] - 1) % len(_COLOURS)]
    ax.scatter(support, values[support], size, colours, linewidths=0, zorder=2)
    clusters, first, counts = np.unique(labels[support], return_index=True, return_counts=True)
    if np.count_nonzero(counts > 1) <= 20:  # a guide joins the members of each cluster
        for leader in first[counts > 1]:
            ax.axhline(values[support[leader]], color=colours[leader], linestyle=":", linewidth=0.8)
    ax.set(
        xlim=(-0.5 - n / 100, n - 0.5 + n / 100),
        ylabel="effect per standard deviation" if scaled else "coefficient",
    )
    ax.set_title(f"Coefficients: {len(support):,} non-zero, in {len(clusters):,} clusters")
    if names is not None and n <= MOST_NAMES:
        ax.set_xticks(
            range(n), [_label(name) for name in names], rotation=60, ha="right", rotation_mode="anchor"
        )
    else:
        ax.set_xlabel("feature")
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    if truth is not None:
        ax.legend()


def draw_history(ax: Axes, history: Sequence[Progress], tol: float | None = None) -> None:
    series = {
        "gap": "certified gap",
        "eta_kkt": r"$\eta_{kkt}$",
        "eta_gap": r"$\eta_{gap}$",
        "eta_d": r"$\eta_D$",
    }
    for (name, label), marker in zip(series.items(), "os^v", strict=True):
        known = [record for record in history if getattr(record, name) is not None]
        errors = [max(getattr(record, name), 1e-17) for record in known]
        ax.plot(
            [r.iteration for r in known],
            errors,
            marker=marker if len(known) < 60 else "",
            markersize=4,
            label=label,
        )
    if tol:
        ax.axhline(tol, color="0.4", linestyle="--", linewidth=0.9, label="tolerance")
    ax.set(yscale="log", xlabel="step", ylabel="relative error", title="Convergence")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.legend()


def draw_path(ax: Axes, path: Path, names: Sequence[str] | None) -> None:
    used, values = path._active()
    lines = values.T
    _, final = np.unique(-lines[:, -1], return_inverse=True)
    if names is not None and 0 < len(used) <= 15:
        for i, line in enumerate(lines):
            ax.plot(path.alpha1s, line, color=_COLOURS[i % 9], linestyle="-" if i < 9 else "--")
        ax.legend(ax.lines, [_label(names[j]) for j in used], loc="center left", bbox_to_anchor=(1, 0.5))
    else:
        segments = [np.column_stack((path.alpha1s, line)) for line in lines]
        ax.add_collection(LineCollection(segments, colors=_COLOURS[final % len(_COLOURS)], linewidths=0.9))
    ax.plot(path.alpha1s, np.zeros(len(path)), color="0.7", linewidth=0.8, zorder=0)
    ylabel = "coefficient" if (path._scale == 1).all() else "effect per standard deviation"
    ax.set(xscale="log", xlabel=r"$\alpha_1$", ylabel=ylabel, title=f"Path at fusion {path.fusion:g}")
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
    ax.set_title(f"Held-out MSE, at least {least:.4g}; the star is the choice")
    ax.xaxis.set_inverted(True)
    ax.figure.colorbar(mesh, ax=ax, label="% above the least", format="%g", extend="both")


def panels(count: int) -> tuple[Figure, list[Axes]]:
    """A figure that no window knows of, with `count` axes side by side."""
    figure = Figure(figsize=(2 + 5.5 * count, 4.6), layout="constrained")
    return figure, list(figure.subplots(1, count, squeeze=False)[0])


def draw_fit(ax: Axes, study: Study, fit: Fit) -> None:
    truth = None if study.truth is None else study.truth * fit.prepared.scale
    draw_coefficients(ax, fit.values, fit.labels, study.names, truth, study.recipe.standardize)


def fit_figure(study: Study, fit: Fit, tol: float) -> Figure:
    figure, (left, right) = panels(2)
    draw_fit(left, study, fit)
    draw_history(right, fit.result.history, tol)
    return figure


def save_figure(figure: Figure, destination: FilePath) -> None:
    with replacing(destination, "wb") as file, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # the box drawn for it says as much
        figure.savefig(file, format=destination.suffix[1:].lower(), dpi=130)
