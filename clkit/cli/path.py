"""`clkit path`."""

from collections.abc import Iterator
from typing import Annotated

from clkit import _checks
from clkit.cli.command import NOT_CONVERGED
from clkit.cli.console import notice, polite_interrupt, progress_bar, show, show_json
from clkit.cli.options import Data, Grid, Output, Solver, Workers, option
from clkit.models.fitting.fit import Fit, fit_path
from clkit.models.fitting.penalties import FUSION
from clkit.models.paths import collect
from clkit.models.tuning.engine import progress_text
from clkit.models.tuning.grids import beta_grid
from clkit.report.summary import describe_path, write_path
from clkit.report.tables import heading, path_table


def path(
    data: Data,
    grid: Grid,
    solver: Solver,
    workers: Workers,
    output: Output,
    fusion: Annotated[float, option("Model", "Sets rho = beta * fusion / n.")] = FUSION,
) -> int:
    """Solve along falling penalties, from the one at which every coefficient is zero."""
    _checks.number(fusion, "--fusion")
    output.check(data)
    study = workers.open(data)
    betas = beta_grid(study.prepared, fusion, grid.points, grid.alpha1_min)
    with progress_bar("Following the path") as update, polite_interrupt() as interrupted:

        def fits() -> Iterator[Fit]:
            settings, pace = solver.settings(lambda _: interrupted.is_set()), 0.0
            for done, fit in enumerate(
                fit_path(study.prepared, betas, fusion, solver.tol, settings, solver.refit), 1
            ):
                pace += (fit.result.time - pace) / min(done, 3)
                update(done / len(betas), progress_text(done, len(betas), pace))
                yield fit
                if interrupted.is_set():
                    return

        points = collect(fits(), fusion)
    certified = int(points.converged.sum())
    if certified < len(betas):
        notice(f"Only {certified} of the {len(betas)} points are certified.")
    if output.json:
        show_json({**describe_path(study, points), "converged": certified == len(betas)})
    else:
        show(heading(study), "", path_table(points))
    if output.out:
        write_path(output.out, study, points)
        notice(f"Saved {output.out}.")
    if output.plot:
        from clkit.report.figures import path_figure, save_figure

        save_figure(path_figure(study, points), output.plot)
    return 0 if certified == len(betas) else NOT_CONVERGED
