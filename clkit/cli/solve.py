"""`clkit solve`, and the showing and saving of one fit."""

import math
from pathlib import Path

from clkit._typing import Vector
from clkit.cli.command import NOT_CONVERGED
from clkit.cli.console import notice, polite_interrupt, progress_bar, show, show_json
from clkit.cli.options import Data, Everything, Output, Penalty, Solver, Workers
from clkit.models.fitting.fit import Fit, fit
from clkit.models.loading import Study
from clkit.report.model_file import save_model
from clkit.report.summary import describe_fit, write_coefficients
from clkit.report.tables import fit_report
from clkit.solvers.result import Progress


def solve(
    data: Data,
    penalty: Penalty,
    solver: Solver,
    workers: Workers,
    output: Output,
    everything: Everything = False,
) -> int:
    """Solve at given penalties, and print the clusters and the certificate.

    Exit status: 0 converged, 1 not converged, 2 bad input.
    """
    penalties = penalty.penalties
    output.check(data)
    study = workers.open(data)
    found = solve_live(study, *penalties.resolve(study.prepared), solver)
    if output.json:
        show_json(describe_fit(study, found))
    else:
        show(fit_report(study, found, everything))
    if output.out:
        save_fit(output.out, study, found)
    if output.plot:
        from clkit.report.figures import fit_figure, save_figure

        save_figure(fit_figure(study, found, solver.tol), output.plot)
    return 0 if found.result.converged else NOT_CONVERGED


def solve_live(study: Study, beta: float, rho: float, solver: Solver, start: Vector | None = None) -> Fit:
    """Solve under a bar that fills as the gap falls. Ctrl-C keeps the best point so far."""
    with progress_bar("Solving") as update, polite_interrupt() as interrupted:

        def watch(record: Progress) -> bool:
            digits = math.log(max(record.gap, 1e-16)) / math.log(min(max(solver.tol, 1e-16), 0.1))
            update(digits, f"step {record.iteration}, objective {record.objective:.6g}, gap {record.gap:.1e}")
            return interrupted.is_set()

        found = fit(
            study.prepared, beta, rho, solver.tol, solver.settings(watch), start=start, refit=solver.refit
        )
    if found.result.status == "stalled" and study.streamed:
        notice(
            f"Rounding in the Gram matrix leaves the gap uncertain below {found.result.gap:.1e}, as it does "
            "when the fit is nearly perfect. Loosen --tol, or work from the rows with --no-stream."
        )
    elif not found.result.converged:
        notice(f"Not converged, at a gap of {found.result.gap:.1e}. {found.result.message}")
    return found


def save_fit(destination: Path, study: Study, found: Fit) -> None:
    (save_model if destination.suffix.lower() == ".json" else write_coefficients)(destination, study, found)
    notice(f"Saved {destination}.")
