"""`clkit tui`."""

import os
import sys
from dataclasses import fields, replace
from typing import TYPE_CHECKING

import typer

from clkit.cli.command import NOT_CONVERGED
from clkit.cli.console import notice, show, show_json
from clkit.cli.options import Data, Everything, Output, Penalty, Solver
from clkit.report.text import printable
from clkit.settings import Inquiry

if TYPE_CHECKING:
    from clkit.tui.app import ClkitApp


def tui(
    context: typer.Context,
    data: Data,
    inquiry: Inquiry,
    penalty: Penalty,
    solver: Solver,
    output: Output,
    everything: Everything = False,
) -> int:
    """Work interactively: find a table's groups, or watch the residuals fall and the clusters form.

    A table with factors opens on Groups, unless you give --json or an option that only clkit solve has.
    With no file, it opens an example. --out is saved as each result comes, and the other output options
    apply to the last result when you quit.
    """

    def given(name: str) -> bool:
        source = context.get_parameter_source(name)
        return source is not None and source.name != "DEFAULT"

    # Programs read what --json prints, so it stays that of clkit solve unless groups are asked for.
    to_solve, to_fit = _names(Data, Penalty, Solver) | {"plot", "json"}, _names(Inquiry)
    page = "solve" if any(map(given, to_solve - to_fit)) else None
    inquiry = inquiry if given("family") else replace(inquiry, family=None)
    if any(map(given, to_fit - to_solve)) or (
        data.example and not page and (data.target or data.drop or data.categorical)
    ):
        page, _ = "groups", inquiry.question
        if data.file is None and data.example is None:
            raise ValueError("Name a file, or try --example rents.")
    else:
        _ = data.origin  # this checks the options
    _ = penalty.penalties
    output.check(data)
    if not all(stream and stream.isatty() for stream in (sys.stdin, sys.stdout, sys.stderr)):
        raise ValueError("clkit tui needs a terminal. In a script or a pipe, use clkit solve.")

    from clkit.tui.app import ClkitApp
    from clkit.tui.request import Request, Search

    fusions = Search.fusions if penalty.fusion is None else (penalty.fusion,)
    request = Request(data, penalty, solver, Search(fusions, refit=solver.refit or not given("refit")))
    if tour := data.file is None and data.example is None:
        request = replace(request.toured(), solver=solver) if given("method") else request.toured()
        _ = request.data.origin
    app = ClkitApp(request, tour, output.out, None if tour else inquiry, "solve" if tour else page)
    app.run()
    ended = app.jobs.close(patience=0.3)
    status = app.return_code or (deliver(app, output, everything) if output != Output() or everything else 0)
    if not ended:
        # A thread is deep in a library, which a normal exit would unload beneath it.
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(status)
    return status


def _names(*bundles: type) -> set[str]:
    return {field.name for bundle in bundles for field in fields(bundle)}


def deliver(app: "ClkitApp", output: Output, everything: bool) -> int:
    """Print and save what the output options ask for."""
    model, saved = app.model or app.solved, app.out.saved if app.out else None
    if model is None:
        earlier = f" {output.out} holds the result before it." if saved else ""
        notice(f"The last problem was not solved, so there is nothing to print or save.{earlier}")
        return NOT_CONVERGED
    output.check(model.data)
    if output.json:
        show_json(model.describe())
    elif everything:
        show(model.report())
    for path in filter(None, (output.out, output.plot)):
        ours = saved is not None and path == output.out
        if path.suffix.lower() not in model.KINDS:
            notice(f"{path} was not saved. The figures of Groups are in its report, which w saves.")
        elif ours or not path.exists() or typer.confirm(f"Replace {printable(str(path))}?", err=True):
            if not (ours and saved is model):
                model.save(path)
            notice(f"Saved {path}.")
        else:
            notice(f"{path} was left as it was.")
    return NOT_CONVERGED if model.doubt else 0
