"""The whole figures that the commands and the terminal interface save, titled with data and finding."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from clkit.models.fitting.fit import Fit
from clkit.models.loading import Study
from clkit.models.paths import Path
from clkit.models.tuning.search import Tuning
from clkit.report.clusters import Ranking
from clkit.report.figures.coefficients import draw_coefficients
from clkit.report.figures.curves import draw_history, draw_path, draw_race, draw_surface
from clkit.report.figures.style import fonts, label
from clkit.report.text import counted
from clkit.solvers.result import Result

WIDE, NARROW = 9.5, 5.0  # the inches of a panel with names, and of one without


def panels(*widths: float) -> tuple[Figure, list[Axes]]:
    """A figure that no window knows of, with axes of these widths side by side."""
    figure = Figure(figsize=(sum(widths), 5.6), layout="constrained")
    return figure, list(figure.subplots(1, len(widths), squeeze=False, width_ratios=widths)[0])


def entitle(figure: Figure, study: Study, finding: str) -> None:
    data = f"{label(study.schema.target, 36)} in {label(study.name, 36)} ({counted(study.n_samples, 'row')})"
    figure.suptitle(f"{data}\n{finding}", fontfamily=fonts([data]))


def _draw_fit(figure: Figure, ax: Axes, study: Study, fit: Fit) -> None:
    truth = None if study.truth is None else study.truth * fit.prepared.scale
    ranking = Ranking.of_fit(fit)
    unit = "effect per standard deviation" if study.recipe.standardize else "coefficient"
    draw_coefficients(ax, ranking, study.names, truth, unit)
    penalties = rf"$\beta$ = {fit.beta:.3g}, $\rho$ = {fit.rho:.3g}"
    if fit.fusion is not None:
        penalties = rf"$\alpha_1$ = {fit.alpha1:.3g}, fusion {fit.fusion:.3g}"
    ax.set_title(f"Coefficients at {penalties}" + ", refitted" * fit.refit)
    doubt = "" if fit.result.converged else " (NOT converged)"
    entitle(figure, study, ranking.finding(len(fit.prepared.kept)) + doubt)


def fit_figure(study: Study, fit: Fit, tol: float) -> Figure:
    """The convergence has a panel only if there is more to it than a start and an end."""
    history = fit.result.history
    figure, axes = panels(WIDE, *[NARROW] * (len({record.iteration for record in history}) > 2))
    _draw_fit(figure, axes[0], study, fit)
    for ax in axes[1:]:
        draw_history(ax, history, tol)
    return figure


def cv_figure(study: Study, tuning: Tuning, place: tuple[int, int], fit: Fit) -> Figure:
    figure, (left, right) = panels(NARROW + 1, WIDE)
    draw_surface(left, tuning.fusions, tuning.alpha1s, tuning.mean, place, r"$\alpha_1$")
    _draw_fit(figure, right, study, fit)
    return figure


def path_figure(study: Study, path: Path) -> Figure:
    figure, (ax,) = panels(WIDE)
    draw_path(ax, path, study.names)
    active = counted(int((path._active()[1][-1] != 0).sum()), "feature")
    finding = f"The path ends with {active} in {counted(int(path.n_clusters[-1]), 'cluster')}"
    doubts = int((~path.converged).sum())
    entitle(figure, study, finding + f" ({counted(doubts, 'point')} NOT converged)" * bool(doubts))
    return figure


def search_figure(study: Study, tuning: Tuning, place: tuple[int, int], path: Path) -> Figure:
    """The held-out errors, and the path at the fusion of the point that is picked."""
    figure, (left, right) = panels(NARROW + 1, WIDE)
    draw_surface(left, tuning.fusions, tuning.alpha1s, tuning.mean, place, r"$\alpha_1$")
    draw_path(right, path, study.names)
    right.axvline(tuning.alpha1s[place], color="0.4", linestyle="--", linewidth=0.9)
    clusters = f"{counted(int(path.n_clusters[place[1]]), 'cluster')}, with " if place[1] < len(path) else ""
    entitle(figure, study, f"At the star: {clusters}a held-out error of {tuning.mean[place]:.4g}")
    return figure


def race_figure(study: Study, results: Sequence[Result], tol: float, finding: str) -> Figure:
    figure, (ax,) = panels(WIDE)
    draw_race(ax, results, tol)
    entitle(figure, study, finding)
    return figure
