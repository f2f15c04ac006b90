"""The experiments' tables, for the terminal and as CSV."""

from collections.abc import Sequence
from dataclasses import astuple, fields
from pathlib import Path

from rich.console import Group
from rich.text import Text

from clkit.bench.race import Run
from clkit.report.files import write_csv
from clkit.report.tables import plain_table
from clkit.report.text import printable

KEY = (
    "Times are in seconds. >t marks a run that was cut short by the cap on time;\n"
    ">ti, by the cap on iterations; >ts, by stalling."
)


def write_runs(destination: Path, runs: Sequence[Run]) -> None:
    write_csv(destination, [field.name for field in fields(Run)], map(astuple, runs))


def _seconds(run: Run | None) -> Text:
    if run is None:
        return Text("")
    suffix = {"iteration cap": "i", "stalled": "s"}.get(run.outcome, "")
    return Text(f"{run.seconds:.3f}") if run.reached else Text(f">{run.seconds:.1f}{suffix}", "yellow")


def _titled(title: str, headings: Sequence[str], rows: Sequence[tuple[Run, Sequence[str | Text]]]) -> Group:
    """A table whose rows each start with the instance of a run."""
    table = plain_table()
    table.add_column("problem", overflow="fold")
    for heading in ("alpha1", *headings):
        table.add_column(heading, justify="right", no_wrap=True)
    for run, cells in rows:
        table.add_row(Text(printable(run.problem)), f"{run.alpha1:g}", *cells)
    return Group(Text(title, "bold"), table, "")


def solution_table(runs: Sequence[Run], method: str) -> Group:
    """What one method found on each instance."""
    own = [run for run in runs if run.method == method]
    tested = own[0].test_mse is not None
    headings = ["nnz", "gnnz", "pobj", "eta_kkt", "test MSE" if tested else "eta_gap|D", "time"]
    rows = []
    for run in own:
        others = "" if run.eta_gap is None or run.eta_d is None else f"{max(run.eta_gap, run.eta_d):.0e}"
        cells: list[str | Text] = [
            f"{run.nnz:,}",
            f"{run.gnnz:,}",
            f"{run.pobj:.6g}",
            "" if run.eta_kkt is None else f"{run.eta_kkt:.0e}",
            f"{run.test_mse:.4g}" if tested else others,
        ]
        rows.append((run, [*cells, _seconds(run)]))
    return _titled(f"{method}, stopped at {own[0].rule}", headings, rows)


def time_table(title: str, runs: Sequence[Run]) -> Group:
    """A column for each method, from at most one run of it on each instance."""
    methods = list(dict.fromkeys(run.method for run in runs))
    found = {(run.instance, run.method): run for run in runs}
    rows = [
        (run, [_seconds(found.get((instance, method))) for method in methods])
        for instance, run in {run.instance: run for run in runs}.items()
    ]
    return _titled(title, methods, rows)
