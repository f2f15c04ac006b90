"""`clkit bench`."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Annotated

import typer
from rich.text import Text

from clkit import _checks
from clkit.bench import tall, wide
from clkit.bench.findings import WHY_TALL, WHY_WIDE, Standing
from clkit.bench.race import Instance, Run, Track
from clkit.bench.tables import KEY, solution_table, time_table, write_runs
from clkit.cli.command import BAD_INPUT
from clkit.cli.console import fail, notice, progress_bar, show
from clkit.cli.options import option
from clkit.data import DataError, paper_rows
from clkit.report.files import check_destination

QUICK_K, QUICK_M, QUICK_CAP = 10, 10_000, 2.5
# The values of α₁ for each degree. Degrees 7 and 8 are wide and sparse, as most of the paper's problems are.
# Degree 4 is neither, and shows where ADMM is the better choice.
QUICK_WIDE = {4: (1e-3, 1e-4), 7: (1e-2, 1e-3), 8: (1e-3,)}
FULL_CAP = 60.0


def bench(
    folder: Annotated[
        Path | None,
        typer.Argument(help="Run section 5.3 on these LIBSVM files.", metavar="FOLDER", show_default=False),
    ] = None,
    degree: Annotated[
        int | None,
        option("Section 5.3", "Expand every file to this degree.", min=1, show_default="the paper's"),
    ] = None,
    k: Annotated[
        int | None,
        option("Section 5.4", "Run the scenarios, widened k-fold. The paper has 100.", "--k", "-k", min=1),
    ] = None,
    m: Annotated[
        int | None,
        option(
            "Section 5.4", "The rows, of which 80% train.", "--m", "-m", min=5, show_default="the paper's"
        ),
    ] = None,
    scenario: Annotated[
        list[int] | None, option("Section 5.4", "Only this scenario; may be repeated.", min=1, max=7)
    ] = None,
    alpha1: Annotated[
        list[float] | None, option("Both", "In place of the usual values; may be repeated.")
    ] = None,
    fusion: Annotated[float, option("Both", "Sets rho = beta * fusion / n.")] = 1.0,
    max_time: Annotated[
        float | None,
        option("Both", "The cap on each run, in seconds.", show_default="60, or 2.5 for the quick version"),
    ] = None,
    out: Annotated[Path, option("Both", "The folder for the CSV and PNG files.")] = Path("clkit-bench"),
) -> int:
    """Reproduce the paper's experiments. With no arguments, run a one-minute version of both."""
    alpha1s = [_checks.number(value, "--alpha1", positive=True) for value in alpha1 or ()]
    _checks.number(fusion, "--fusion")
    scenarios = bool(k or m or scenario)
    quick = not (folder or scenarios)
    cap = (
        _checks.number(max_time, "--max-time", positive=True)
        if max_time is not None
        else QUICK_CAP
        if quick
        else FULL_CAP
    )
    if folder:
        loaders = [
            partial(wide.file_instances, file, degree, alpha1s, fusion) for file in wide.libsvm_files(folder)
        ]
    else:
        degrees = {degree: ()} if degree else QUICK_WIDE if quick else {}
        loaders = [partial(wide.diabetes_instances, d, alpha1s or own, fusion) for d, own in degrees.items()]
    out.mkdir(parents=True, exist_ok=True)
    check_destination(out / "wide.csv", (".csv",))

    status = _wide(loaders, cap, out) if loaders else 0
    if quick or scenarios:
        sizes = [
            (number, k or QUICK_K, m or (paper_rows(number, k) if k else QUICK_M), value)
            for number in dict.fromkeys(scenario or range(1, 8))
            for value in alpha1s or [tall.ALPHA1]
        ]
        _tall(sizes, fusion, cap, out)
    show(KEY)
    notice(f"Saved the tables and figures in {out}.")
    return status


@contextmanager
def _track(title: str, cap: float) -> Iterator[Callable[[float], Track]]:
    """Gives the track for the runs that start when a given fraction of the work is done."""
    with progress_bar(title) as update:
        yield lambda done: Track(cap, lambda name, record: update(done, f"{name}: gap {record.gap:.0e}"))


def _wide(loaders: Sequence[Callable[[], list[Instance]]], cap: float, out: Path) -> int:
    from clkit.bench.figures import profile_figure
    from clkit.report.figures import save_figure

    runs: list[Run] = []
    status = 0
    with _track("Section 5.3", cap) as track:
        for done, load in enumerate(loaders):
            try:
                instances = load()
            except DataError as error:  # one bad file must not cost the others their hours
                fail(str(error))
                status = BAD_INPUT
                continue
            for i, instance in enumerate(instances):
                runs.extend(wide.wide_runs(instance, track((done + i / len(instances)) / len(loaders))))
                write_runs(out / "wide.csv", runs)  # so that an interruption loses one instance at most
                notice(f"Done: {instance.name} at alpha1 {instance.alpha1:g}.")
            del instances, instance
    if not runs:
        raise DataError("No problem could be loaded.")
    show(solution_table(runs, "ssnal"))
    standings = []
    for eta in wide.ETA_RELS:
        rule = f"eta_rel <= {eta:.0e}"
        chosen = [run for run in runs if run.rule == rule or run.method not in wide.FIRST_ORDER]
        show(time_table(f"Times, with the first-order methods stopped at {rule}", chosen))
        standings.append(Standing.of("ssnal", wide.FIRST_ORDER, chosen))
        show(Text(standings[-1].text), "")
    if any(standing.losses for standing in standings):
        show(WHY_WIDE, "")
    save_figure(profile_figure(chosen, standings[-1].headline), out / "profile.png")
    return status


def _tall(sizes: Sequence[tuple[int, int, int, float]], fusion: float, cap: float, out: Path) -> None:
    from clkit.bench.figures import recovery_figure
    from clkit.report.figures import save_figure

    recoveries: list[tall.Recovery] = []
    runs: list[Run] = []
    with _track("Section 5.4", cap) as track:
        for done, size in enumerate(sizes):
            recoveries.append(tall.scenario_runs(*size, fusion, track(done / len(sizes))))
            runs += recoveries[-1].runs
            write_runs(out / "tall.csv", runs)
            notice(f"Done: {runs[-1].problem}, {runs[-1].m:,} × {runs[-1].n:,}.")
    show(solution_table(runs, "p-ssnal"), time_table(f"Times to {runs[0].rule}", runs))
    standing = Standing.of("p-ssnal", tall.FIRST_ORDER, runs)
    show(Text(standing.text), "", *[WHY_TALL, ""] * bool(standing.losses))
    save_figure(recovery_figure(recoveries), out / "recovery.png")
