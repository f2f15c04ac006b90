import json
import os
import select
import shlex
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from clkit.cli.app import app
from clkit.cli.options import Data, Penalty, Solver
from clkit.models.fitting.fit import fit
from clkit.models.loading import open_study
from clkit.tui.request import Request, Setup


def test_without_a_terminal_it_points_to_solve():
    result = CliRunner().invoke(app, ["tui"])
    assert result.exit_code == 2
    assert "needs a terminal" in result.output
    assert "clkit solve" in result.output


def test_the_command_that_is_shown_solves_the_same_problem(table):
    data = Data(file=table, target="[red]x[/]", drop=["c", "d"], header=True, intercept=False, degree=2)
    request = Request(data, Penalty(alpha1=1 / 30, rho=0.25), Solver(method="ssnal", tol=1e-9, refit=True))
    setup = Setup(open_study(data.origin, data.recipe), request)
    found = fit(setup.study.prepared, *setup.penalties, 1e-9, request.solver.settings())

    shown = json.loads(CliRunner().invoke(app, [*shlex.split(request.command())[1:], "--json"]).stdout)
    assert (shown["beta"], shown["rho"], shown["objective"]) == (found.beta, 0.25, found.result.objective)
    assert (shown["method"], shown["refit"]) == ("ssnal", True)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_in_a_terminal_it_restores_the_screen_and_honours_the_options(tmp_path):
    ours, theirs = os.openpty()
    command = [sys.executable, "-m", "clkit", "tui", "--method", "auto", "--out", "model.json", "--json"]
    child = subprocess.Popen(command, stdin=theirs, stdout=theirs, stderr=theirs, cwd=tmp_path)
    output = b""

    def read_until(text):
        nonlocal output
        while text not in output:
            assert select.select([ours], [], [], 60)[0], output[-2000:]
            output += os.read(ours, 2**16)

    try:
        read_until(b"Converged")
        os.write(ours, b"q")
        read_until(b"\x1b[?1049l")
        output = output.partition(b"\x1b[?1049l")[2]  # what follows the alternate screen
        read_until(b"Saved model.json")
        assert child.wait(60) == 0
    finally:
        child.kill()
        child.wait()
        os.close(ours)
        os.close(theirs)
    assert b'"method": "auto"' in output
    assert len(json.loads((tmp_path / "model.json").read_text())["clusters"]) == 3
