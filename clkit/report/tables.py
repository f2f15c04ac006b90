"""Results as Rich tables. Every piece of the user's text goes in as `Text`, never as markup."""

import numpy as np
from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from clkit.models.fitting.fit import Fit
from clkit.models.loading import Study
from clkit.models.paths import Path
from clkit.models.tuning.search import Tuning
from clkit.report.clusters import Ranking
from clkit.report.summary import path_points
from clkit.report.text import counted, member_list, printable

MOST_CLUSTERS, MOST_MEMBERS = 30, 12
SCALES = {"binomial": "binomial; values are log odds", "poisson": "poisson; values are logarithms of rates"}


def plain_table(*numeric: str) -> Table:
    """An empty table with these right-aligned columns."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for heading in numeric:
        table.add_column(heading, justify="right", no_wrap=True)
    return table


def heading(study: Study) -> Text:
    size = f"{counted(study.n_samples, 'row')} × {counted(len(study.prepared.kept), 'feature')}"
    return Text.assemble(
        (printable(study.name), "bold"), f": {size}, target {printable(study.schema.target)}"
    )


def cluster_table(study: Study, fit: Fit, everything: bool) -> RenderableType:
    """Unless `everything` is asked for, a long list keeps the biggest groups and the biggest effects."""
    ranking, zeros = Ranking.of_fit(fit), np.setdiff1d(fit.prepared.kept, np.flatnonzero(fit.labels))
    shown = ranking.foremost(len(ranking) if everything else MOST_CLUSTERS)
    most = None if everything else MOST_MEMBERS
    before = ["penalised"] * bool(ranking.flipped.any())
    table = plain_table("cluster", "value per SD" if study.recipe.standardize else "value", *before, "size")
    table.add_column("features", overflow="fold")
    for rank in shown:
        members, flipped = ranking.members(rank), ranking.flipped[rank]
        penalised = Text(f"{'! ' * int(flipped)}{ranking.penalised[members[0]]:.4g}", "yellow" * int(flipped))
        table.add_row(
            str(rank + 1),
            f"{ranking.levels[rank]:.6g}",
            *[penalised] * len(before),
            f"{len(members):,}",
            Text(member_list(members, study.names, most)),
        )
    if len(zeros):
        listed = Text(member_list(zeros, study.names, most))
        table.add_row("", "0", *["0"] * len(before), f"{len(zeros):,}", listed, style="dim")
    parts: list[RenderableType] = [table]
    if rest := len(ranking) - len(shown):
        parts.append(Text(f"… and {counted(rest, 'smaller cluster')}; --all lists them.", "dim"))
    if ranking.warning:
        parts.append(Text(f"! {ranking.warning}", "yellow"))
    return Group(*parts)


def certificate(study: Study, fit: Fit) -> Table:
    result, free = fit.result, fit.prepared.unpenalised
    fusion = "" if fit.fusion is None else f"alpha1 {fit.alpha1:.6g}, fusion {fit.fusion:.6g}, "
    effort = f"{result.method}, {counted(result.n_iter, 'step')}, {result.time:.3g} s"
    verdict = ("converged", "green") if result.converged else (f"NOT converged: {result.message}", "bold red")
    members = sum(len(cluster.indices) for cluster in fit.clusters)
    refit = "; values refitted without the penalty" if fit.refit else ""
    rows: list[tuple[str, str | Text]] = [
        ("clusters", f"{len(fit.clusters):,}, holding {counted(members, 'feature')}{refit}"),
        *([("intercept", f"{fit.intercept:.6g}")] if study.recipe.intercept else []),
        *([("family", SCALES[study.recipe.family])] if fit.prepared.likelihood else []),
        *([("not penalised", Text(member_list(free, study.names, MOST_MEMBERS)))] if len(free) else []),
        ("penalties", f"{fusion}beta {fit.beta:.6g}, rho {fit.rho:.6g}"),
        ("objective", f"{result.objective:.6g}"),
        ("certified gap", f"{result.gap:.1e} (bounds the objective's relative error)"),
        (
            "residuals",
            f"eta_kkt {result.eta_kkt:.1e}, eta_gap {result.eta_gap:.1e}, eta_D {result.eta_d:.1e}",
        ),
        ("status", Text.assemble(verdict, f" ({effort})")),
    ]
    grid = Table.grid(padding=(0, 2))
    grid.add_column(style="bold", no_wrap=True)
    for row in rows:
        grid.add_row(*row)
    return grid


def fit_report(study: Study, fit: Fit, everything: bool = False) -> Group:
    return Group(heading(study), "", cluster_table(study, fit, everything), "", certificate(study, fit))


def path_table(path: Path) -> Table:
    table = plain_table("alpha1", "alpha", "clusters", "non-zeros", "objective", "gap", "certified")
    for point in path_points(path):
        table.add_row(
            f"{point['alpha1']:.4g}",
            f"{point['alpha']:.4g}",
            f"{point['n_clusters']:,}",
            f"{point['n_nonzero']:,}",
            f"{point['objective']:.6g}",
            f"{point['gap']:.0e}",
            "yes" if point["converged"] else Text("NO", "bold red"),
        )
    return table


def tuning_table(tuning: Tuning, rule: str) -> Table:
    """What each fusion offers under the rule, and the least error."""
    mean, error, chosen = tuning.mean, tuning.standard_error, tuning.choose(rule)
    table = plain_table("fusion", "alpha1", f"held-out {tuning.measure}", "± SE", "clusters")
    table.add_column("")
    remarks = {tuning.choose("min"): "least error", chosen: f"chosen (rule {rule})"}
    for place in sorted({*tuning.offers(rule), *remarks}):
        table.add_row(
            f"{tuning.fusions[place[0]]:g}",
            f"{tuning.alpha1s[place]:.4g}",
            f"{mean[place]:.5g}",
            f"{error[place]:.2g}",
            f"{np.nanmean(tuning.clusters[place]):.1f}",
            remarks.get(place, ""),
            style="bold" if place == chosen else None,
        )
    return table
