import csv
import json
import shlex
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from clkit.cli.app import app
from clkit.cli.options import Data, Solver
from clkit.tui.request import Request, Search


def test_compare_runs_the_chosen_methods_to_one_optimum(drive):
    async def script(user):
        await user.sees("Converged")
        objective = user.app.solved.fit.result.objective
        await user.press("2")
        await user.sees("4 of 4 methods converged", "Certified gap, by seconds")
        await user.press("space", "down", "down", "space", "s", "v")
        await user.sees("Certified gap, by step", "4 of 4 methods converged")
        await user.until(lambda: "converged" in user.line("p-ssnal"))
        assert user.line("● auto").split() == ["[", "]", "●", "auto"]
        for method in (" ssnal", "p-ssnal", "d-admm", "apg"):
            assert abs(float(user.line(method).split()[-4]) / objective - 1) < 2e-6

    drive(script)


def test_compare_gives_up_on_a_method_at_the_time_limit(drive, endless):
    async def script(user):
        await user.press("2")
        await user.sees("seconds each 0.05")
        await user.press("e", "shift+tab")
        await user.enter("0.02")
        await user.sees("Finished", "seconds each 0.02")
        assert "time limit" in user.line("apg")

    drive(script, Request(Data(example="scenario3"), solver=Solver(max_time=0.05)))


def test_path_chooses_and_saves_the_model_of_clkit_cv_and_opens_a_point_in_solve(drive, table):
    def printed(command):
        return json.loads(CliRunner().invoke(app, [*shlex.split(command)[1:], "--json"]).stdout)

    async def script(user):
        await user.press("3")
        await user.sees("Finished", "2 clusters", "refitted", "◆ chosen")
        theirs, ours = printed(user.app.request.search_command()), user.app.model.describe()
        assert ours["clusters"] == theirs["clusters"]
        assert ours["clusters"][0]["features"] == ["[red]x[/]", "b"]
        await user.sees(f"chose α₁ {theirs['alpha1']:.3g}", f"{theirs['cv']['mse']:.5g}")
        await user.until(lambda: user.app.out.saved is user.app.model)
        saved = json.loads(Path("out.json").read_text())
        assert [c["value"] for c in saved["clusters"]] == [c["value"] for c in theirs["clusters"]]

        await user.press("w", "down", "enter")
        await user.sees("Saved table-path.csv")
        rows = list(csv.DictReader(Path("table-path.csv").read_text().splitlines()))
        assert [float(row["held_out_error"]) for row in rows] == theirs["cv"]["mse_path"][0]

        await user.press("home", "right")
        await user.sees(f"│ α₁ = {float(rows[1]['alpha1']):.3g}")
        await user.press("enter")
        await user.sees("[1 Solve]", f"α₁ {float(rows[1]['alpha1']):.6g}", "warm start")

    drive(script, Request(Data(file=table, target="price"), search=Search((2.0,))), out=Path("out.json"))


def test_classes_with_a_kept_column_are_solved_compared_and_tuned(drive, tmp_path):
    rng = np.random.default_rng(0)
    X = rng.standard_normal((150, 3))
    rows = np.column_stack((X, rng.logistic(size=150) < X @ [1, 1, 0.5]))
    header = "ä,地区,kept,y"
    np.savetxt(tmp_path / "two.csv", rows, "%g", ",", header=header, comments="", encoding="utf-8")

    async def script(user):
        await user.sees("Predicting class y", "Converged", "(kept) kept")
        objective = user.app.solved.fit.result.objective
        await user.press("2")
        await user.sees("Finished", "gaussian only")
        await user.press("w", "enter")
        await user.sees("Saved two-methods.csv")
        rows = list(csv.DictReader(Path("two-methods.csv").read_text().splitlines()))
        assert len(rows) >= 3
        assert [float(row["objective"]) for row in rows] == pytest.approx([objective] * len(rows), 2e-6)
        await user.press("3")
        await user.sees("chose α₁")

    data = Data(file=Path("two.csv"), family="binomial", keep=["kept"])
    drive(script, Request(data, search=Search((1.0,))))
