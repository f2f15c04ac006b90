"""The experiments' figures: the performance profile, and true against recovered coefficients."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from clkit._typing import Vector
from clkit.bench.race import Run
from clkit.bench.tall import Recovery
from clkit.report.figures import panels
from clkit.report.figures.style import COLOURS, fonts, label


def time_ratios(runs: Sequence[Run]) -> dict[str, Vector]:
    """Each method's time over the best on each instance, ascending. It is infinite where it failed."""
    times = {(run.instance, run.method): run.seconds for run in runs if run.reached}
    instances = {run.instance for run in runs}
    best = {
        one: min((t for (other, _), t in times.items() if other == one), default=1.0) for one in instances
    }
    return {
        method: np.sort([times.get((one, method), math.inf) / best[one] for one in instances])
        for method in dict.fromkeys(run.method for run in runs)
    }


def profile_figure(runs: Sequence[Run], finding: str) -> Figure:
    figure, (ax,) = panels(8.0)
    ratios = time_ratios(runs)
    end = 2 * max(ratio[np.isfinite(ratio)].max(initial=1.0) for ratio in ratios.values())
    styles = ["-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2))]
    for (method, ratio), style, colour in zip(ratios.items(), styles, COLOURS, strict=False):
        solved = ratio[np.isfinite(ratio)]
        share = np.append(np.arange(len(solved) + 1), len(solved)) / len(ratio)
        name = f"{method} ({len(solved)} of {len(ratio)})"
        ax.step([1, *solved, end], share, where="post", linestyle=style, color=colour, label=name)
    ax.set(xscale="log", xlim=(1, end), ylim=(-0.03, 1.03))
    problems = list(dict.fromkeys(label(run.problem) for run in runs))
    data = ", ".join(problems) if len(problems) <= 3 else f"{len(problems)} problems"
    figure.suptitle(f"Performance profile on {data}\n{finding}", fontfamily=fonts([data]))
    ax.set(xlabel="at most this many times the best time", ylabel="share of the instances solved")
    figure.legend(loc="outside right center", title="solved within the caps")
    return figure


def recovery_figure(recoveries: Sequence[Recovery]) -> Figure:
    columns = min(len(recoveries), 4)
    rows = math.ceil(len(recoveries) / columns)
    figure = Figure(figsize=(max(1 + 3.4 * columns, 7.5), 0.9 + 3 * rows), layout="constrained")
    for place, recovery in enumerate(recoveries, 1):
        ax, size = figure.add_subplot(rows, columns, place), 4 if len(recovery.x) < 500 else 1.5
        ax.plot(recovery.truth, "o", color=COLOURS[1], markersize=size + 2, mec="none", label="true")
        ax.plot(recovery.x, "o", color=COLOURS[0], markersize=size, mec="none", label="recovered")
        ax.set(title=recovery.runs[0].problem, xlabel="feature", ylabel="coefficient")
    figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=2, markerscale=2)
    worst = max(np.linalg.norm(one.x - one.truth) / np.linalg.norm(one.truth) for one in recoveries)
    figure.suptitle(f"The paper's scenarios: the largest relative error of the coefficients is {worst:.1%}")
    return figure
