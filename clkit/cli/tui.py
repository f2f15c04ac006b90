"""`clkit tui`."""

import os
import sys
from dataclasses import replace
from typing import TYPE_CHECKING

import typer

from clkit.cli.command import NOT_CONVERGED
from clkit.cli.console import notice, show, show_json
from clkit.cli.options import Data, Everything, Output, Penalty, Solver
from clkit.report.summary import describe_fit
from clkit.report.tables import fit_report
from clkit.report.text import printable

if TYPE_CHECKING:
    from clkit.tui.runs import Solved


def tui(
    context: typer.Context,
    data: Data,
    penalty: Penalty,
    solver: Solver,
    output: Output,
    everything: Everything = False,
) -> int:
    """Solve interactively, and watch the residuals fall and the clusters form.

    With no file, it opens an example. The output options apply to the result in Solve when you quit.
    """
    _ = data.origin, penalty.penalties  # these check the options
    output.check(data)
    if not all(stream and stream.isatty() for stream in (sys.stdin, sys.stdout, sys.stderr)):
        raise ValueError("clkit tui needs a terminal. In a script or a pipe, use clkit solve.")

    from clkit.tui.app import ClkitApp
    from clkit.tui.request import Request

    request, tour = Request(data, penalty, solver), data.file is None and data.example is None
    if tour:
        request = request.toured()
        if (source := context.get_parameter_source("method")) and source.name != "DEFAULT":
            request = replace(request, solver=solver)
        _ = request.data.origin
    app = ClkitApp(request, tour)
    app.run()
    ended = app.jobs.close(patience=0.3)
    status = app.return_code or (
        deliver(app.solved, output, everything) if output != Output() or everything else 0
    )
    if not ended:
        # A thread is deep in a library, which a normal exit would unload beneath it.
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(status)
    return status


def deliver(solved: "Solved | None", output: Output, everything: bool) -> int:
    """Print and save what the output options ask for."""
    if solved is None:
        notice("The last problem was not solved, so there is nothing to print or save.")
        return NOT_CONVERGED
    output.check(solved.setup.request.data)
    if output.json:
        show_json(describe_fit(solved.study, solved.fit))
    elif everything:
        show(fit_report(solved.study, solved.fit, everything))
    for path in filter(None, (output.out, output.plot)):
        if not path.exists() or typer.confirm(f"Replace {printable(str(path))}?", err=True):
            solved.save(path)
            notice(f"Saved {path}.")
    return 0 if solved.fit.result.converged else NOT_CONVERGED
