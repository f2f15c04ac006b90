"""The Path screen: the search of `clkit cv`, with the coefficients and the held-out error as α₁ falls."""

from dataclasses import replace
from functools import partial
from typing import ClassVar

from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Grid

from clkit import _checks
from clkit.models.tuning.rules import RULES, Place
from clkit.models.tuning.search import Tuning
from clkit.report.tables import cluster_table, tuning_table
from clkit.report.text import counted
from clkit.tui.dialogs.reading import Details
from clkit.tui.explanations import PATH
from clkit.tui.pages.page import retitle
from clkit.tui.pages.path_views import COLUMNS, point_row, show_curves, show_errors
from clkit.tui.pages.problem import ProblemPage
from clkit.tui.request import Request, Search, Setup, parse_number, spell
from clkit.tui.results import Solved
from clkit.tui.runs.path import PathRun, Picked
from clkit.tui.widgets.bars import ROOMY
from clkit.tui.widgets.chart import Chart
from clkit.tui.widgets.fields import Fields
from clkit.tui.widgets.rows import Cell, Rows


def _same_search(one: Setup, other: Setup) -> bool:
    a, b = one.request, other.request
    return one.study is other.study and (a.search, a.search_solver) == (b.search, b.search_solver)


class PathPage(ProblemPage):
    NAME, HOME, NUMBERS = "path", "#points", ("tol",)
    EXPLANATION = PATH
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("left", "move(-1)", "Pick", key_display="←→"),
        Binding("right", "move(1)", show=False),
        Binding("f", "fusion(-1)", "Fusion", key_display="f F"),
        Binding("F", "fusion(1)", show=False),
        Binding("b", "chosen", "Chosen"),
        Binding("u", "refit", "Refit"),
        Binding("m", "rule", "Rule", id=ROOMY),
        Binding("s", "start", "Run", id=ROOMY),
        Binding("x", "stop", "Stop", id=ROOMY),
        Binding("w", "save", "Save"),
        Binding("c", "details", "Command", id=ROOMY),
    ]

    run: PathRun | None = None
    picked: Place | None = None  # None follows the least error so far, and then the choice
    _picked_drawn: Place | None = None
    _remarked: PathRun | None = None

    def fields(self) -> Fields:
        return Fields(fusions="fusions", rule="rule", refit="refit", tol="tolerance")

    def body(self) -> ComposeResult:
        with Grid(id="tracing"):
            yield Chart("Coefficients, by α₁", id="curves")
            yield Chart("Held-out error, by α₁", id="errors")
            yield Rows("Points", *COLUMNS, id="points")

    def texts(self, request: Request) -> dict[str, str]:
        search = request.search
        own = {"fusions": " ".join(map(spell, search.fusions)), "rule": search.rule}
        return {**super().texts(request), **own, "refit": "yes" if search.refit else "no"}

    def typed(self, fields: Fields) -> Request:
        words = fields.text("fusions").replace(",", " ").split() or [""]
        fusions = tuple(dict.fromkeys(parse_number(word, "Each fusion") for word in words))
        rule, refit = (fields.text(name).strip().lower() for name in ("rule", "refit"))
        _checks.choice(rule, "rule", RULES)
        _checks.choice(refit, "refit", ("yes", "no"))
        return replace(super().typed(fields), search=Search(fusions, rule, refit == "yes"))

    def restart(self, setup: Setup) -> None:
        """A finished search stands through a change of Solve's penalties or method."""
        if self.run and self.run.chosen and setup is not self.setup and _same_search(self.run.setup, setup):
            self.setup = setup
            self.show_request(setup.request)
        else:
            super().restart(setup)

    def begin(self, setup: Setup) -> None:
        self.run, self.picked = PathRun(setup), None
        self.job = self.host.work(self.run)

    @property
    def place(self) -> Place | None:
        """The point on show."""
        if not (self.run and (tuning := self.run.tuning)):
            return None
        row, point = self.picked or self.run.choice or tuning.choose("min")
        return row, min(point, tuning.alphas.shape[1] - 1)

    @property
    def model(self) -> Solved | None:
        return self.run.chosen if self.run else None

    def outcome(self) -> Picked | None:
        run, place = self.run, self.place
        return Picked(run, place) if run and place and place[0] in run.paths else None

    def progress(self) -> object:
        run = self.run
        lengths = run and (run.tuning, run.chosen, [len(points) for points in list(run.points.values())])
        return lengths, self.picked, self.host.opening

    def due(self) -> bool:
        return self.picked != self._picked_drawn or super().due()

    def draw(self) -> None:
        run, place, table, (left, right) = self.run, self.place, self.query_one(Rows), self.query(Chart)
        self._picked_drawn = self.picked
        if run and (tuning := run.tuning) and place:
            self._follow(run, place[0])
            self._draw_points(run, tuning, place)
            points = run.points.get(place[0], []).copy()
            show_curves(left, tuning.alpha1s[place[0]], points, place[1], self.colours)
            show_errors(right, tuning, place, run.choice, self.colours)
            retitle(left, "Coefficients, by α₁" + ", refitted" * bool(run.chosen and run.chosen.fit.refit))
        else:
            table.show(0, lambda _: ())
            left.show(None)
            right.show(None)
        self._draw_status()

    def _follow(self, run: PathRun, row: int) -> None:
        """The path at a fusion other than the chosen one is found when it is first looked at."""
        if run.chosen and row not in run.paths and self.job and self.job.done and not self.job.error:
            self.job = self.host.work(partial(run.follow, row))

    def _draw_points(self, run: PathRun, tuning: Tuning, place: Place) -> None:
        row, colours, table = place[0], self.colours, self.query_one(Rows)
        grid, mean, error = tuning.alpha1s[row], tuning.mean[row], tuning.standard_error[row]
        points = run.points.get(row, []).copy()
        remarks = {tuning.choose("min"): "least error", run.choice: "◆ chosen"} if run.choice else {}

        def cells(i: int) -> list[Cell]:
            point, remark = points[i] if i < len(points) else None, (remarks.get((row, i), ""), colours.good)
            if point and not point.converged:
                remark = "✗ not converged", colours.bad
            return point_row(grid[i], point, mean[i], error[i], remark)

        table.show(len(grid), cells, place[1])
        retitle(table, f"Points at fusion {tuning.fusions[row]:g}: enter opens one in Solve")

    def _draw_status(self) -> None:
        run, job = self.run, self.job
        if run is None or job is None or self.host.opening:
            return self.show_idle()
        if (tuning := run.tuning) and run.chosen and run.choice:
            fusion, clusters = tuning.fusions[run.choice[0]], counted(run.chosen.fit.n_clusters, "cluster")
            detail = f"chose α₁ {tuning.alpha1s[run.choice]:.3g}, fusion {fusion:g}: {clusters}"
            state = "▶ Tracing" if self.working else "Stopped" if tuning.interrupted else "Finished"
            self.status.show(state, detail, 1.0)
            if self._remarked is not run and (remarks := self._remarks(run)):
                self.show_notes(remarks)
            self._remarked = run
        elif self.working:
            detail = f"{tuning.progress}; x stops" if tuning else "x stops"
            self.status.show("▶ Cross-validating", detail, tuning.fraction if tuning else 0.0)
        else:
            self.status.show("✗ Failed" if job.error else "Stopped", "s starts again", 0.0)

    def _remarks(self, run: PathRun) -> list[str]:
        assert run.tuning and run.chosen
        doubts = [run.tuning.doubts] * bool(run.tuning.uncertified)
        doubts += [f"The chosen model {run.chosen.doubt}."] * bool(run.chosen.doubt)
        return run.tuning.remarks(run.setup.request.search.rule) + doubts

    def action_move(self, by: int) -> None:
        self.query_one(Rows).action_move(by)

    def action_fusion(self, by: int) -> None:
        if self.run and (tuning := self.run.tuning) and (place := self.place):
            row = min(max(place[0] + by, 0), len(tuning.fusions) - 1)
            offers = dict(tuning.offers(self.run.setup.request.search.rule))
            offers.update([self.run.choice] if self.run.choice else [])
            self.picked = row, offers.get(row, place[1])

    def action_chosen(self) -> None:
        self.picked = None

    def action_refit(self) -> None:
        request = self.host.request
        self.ask(replace(request, search=replace(request.search, refit=not request.search.refit)))

    def action_rule(self) -> None:
        request = self.host.request
        rule = RULES[(RULES.index(request.search.rule) + 1) % len(RULES)]
        self.ask(replace(request, search=replace(request.search, rule=rule)))

    def action_details(self) -> None:
        if run := self.run:
            study, request = run.setup.study, run.setup.request
            if run.tuning and run.chosen:
                tables = (
                    tuning_table(run.tuning, request.search.rule),
                    cluster_table(study, run.chosen.fit, False),
                )
                self.app.push_screen(Details(request.search_command(), self._remarks(run), *tables))
            else:
                self.app.push_screen(Details(request.search_command(), ()))

    @on(Rows.Moved)
    def _pick(self, event: Rows.Moved) -> None:
        if place := self.place:
            self.picked = place[0], event.index

    @on(Rows.Chosen)
    def _open_in_solve(self) -> None:
        if self.run and self.setup and (place := self.place):
            setup = self.run.at(place)
            solver = replace(setup.request.solver, method=self.setup.request.solver.method)
            # The search does not depend on Solve's penalties, so it stands, and goes on filling in.
            self.setup = replace(setup, request=replace(setup.request, solver=solver))
            self.host.adopt(self.setup, spare=self.job)
            self.app.switch_mode("solve")
