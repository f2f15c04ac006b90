"""Draw results on Matplotlib axes, and save figures."""

from clkit.report.figures.coefficients import draw_coefficients
from clkit.report.figures.curves import draw_history, draw_path, draw_surface
from clkit.report.figures.pages import (
    cv_figure,
    entitle,
    fit_figure,
    panels,
    path_figure,
    race_figure,
    search_figure,
)
from clkit.report.figures.style import save_figure

__all__ = [
    "cv_figure",
    "draw_coefficients",
    "draw_history",
    "draw_path",
    "draw_surface",
    "entitle",
    "fit_figure",
    "panels",
    "path_figure",
    "race_figure",
    "save_figure",
    "search_figure",
]
