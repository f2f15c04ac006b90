"""`clkit cv`."""

from dataclasses import replace
from typing import Annotated

from clkit import _checks
from clkit.cli.command import NOT_CONVERGED
from clkit.cli.console import notice, progress_bar, show, show_json
from clkit.cli.options import Data, Everything, Grid, Jobs, Output, RefittingSolver, Workers, option
from clkit.cli.solve import save_fit, solve_live
from clkit.models.tuning.folds import FOLDS
from clkit.models.tuning.grids import FUSIONS
from clkit.models.tuning.rules import RULES
from clkit.report.summary import describe_fit, describe_tuning
from clkit.report.tables import certificate, cluster_table, heading, tuning_table


def cv(
    data: Data,
    grid: Grid,
    solver: RefittingSolver,
    workers: Workers,
    output: Output,
    fusion: Annotated[
        list[float] | None,
        option(
            "Model", "A fusion to try; may be repeated.", show_default=", ".join(f"{f:g}" for f in FUSIONS)
        ),
    ] = None,
    folds: Annotated[int, option("Model", "The number of folds.", min=2)] = FOLDS,
    rule: Annotated[
        str,
        option("Model", "min takes the least error; 1se, a simpler model within one standard error of it."),
    ] = "1se",
    jobs: Jobs = -1,
    everything: Everything = False,
) -> int:
    """Choose the penalties by cross-validation, and print the features that share an effect."""
    _checks.choice(rule, "--rule", RULES)
    fusions = [_checks.number(value, "--fusion") for value in fusion or FUSIONS]
    output.check(data)
    with workers.connect() as client:
        study = data.open(folds, client)
        with progress_bar("Cross-validating") as update:
            tuning = study.tune(
                solver.tol,
                solver.settings(),
                fusions=fusions,
                points=grid.points,
                alpha1_min=grid.alpha1_min,
                folds=folds,
                refit=solver.refit,
                rule=rule,
                n_jobs=jobs,
                on_progress=lambda now: update(now.fraction, now.progress),
            )
    solver = replace(solver, refit=solver.refit and study.recipe.is_squared)
    for remark in tuning.remarks(rule) + [tuning.doubts] * bool(tuning.uncertified):
        notice(remark)
    place = tuning.choose(rule)
    beta = float(tuning.alphas[place]) * study.prepared.weight
    rho = study.prepared.rho(beta, float(tuning.fusions[place[0]]))
    found = solve_live(study, beta, rho, solver, tuning.start)

    if output.json:
        show_json({**describe_fit(study, found), "cv": describe_tuning(tuning, rule)})
    else:
        clusters = cluster_table(study, found, everything)
        show(heading(study), "", tuning_table(tuning, rule), "", clusters, "", certificate(study, found))
    if output.out:
        save_fit(output.out, study, found)
    if output.plot:
        from clkit.report.figures import cv_figure, save_figure

        save_figure(cv_figure(study, tuning, place, found), output.plot)
    return 0 if found.result.converged and not (tuning.uncertified or tuning.interrupted) else NOT_CONVERGED
