"""The build-it-yourself check passes the solution, and sends each believable mistake to the right section."""

import ast
import importlib
import re
from pathlib import Path

import pytest

FOLDER = Path(__file__).parents[1] / "tutorials" / "rebuild"
SOLUTION = (FOLDER / "solution.py").read_text("utf-8")
SKELETON = (FOLDER / "skeleton.py").read_text("utf-8")
QUOTED = re.findall(r"(?s)```text\n(.*?)```", (FOLDER / "README.md").read_text("utf-8"))


@pytest.fixture
def check(monkeypatch):
    monkeypatch.syspath_prepend(FOLDER)
    return importlib.import_module("check")


def solver(source, right="", wrong=""):
    assert right in source
    namespace = {"__name__": "my_solver"}
    exec(compile(source.replace(right, wrong), "my_solver.py", "exec"), namespace)
    return namespace


def test_the_solution_passes_with_the_answer_that_the_page_shows(check, capsys):
    assert check.check(solver(SOLUTION))
    assert QUOTED[1].partition("certified gap")[0] in capsys.readouterr().out


def test_a_failure_looks_as_the_page_shows(check, capsys):
    assert not check.check(solver(SOLUTION, "while totals and", "if totals and"))
    assert capsys.readouterr().out == QUOTED[0]


def test_the_skeleton_is_the_solution_without_its_bodies(check, capsys):
    emptied = ast.parse(SOLUTION).body[1:]
    for node in emptied:
        if isinstance(node, ast.FunctionDef):
            node.body[1:] = ast.parse("raise NotImplementedError").body
    assert list(map(ast.dump, emptied)) == list(map(ast.dump, ast.parse(SKELETON).body[1:]))
    assert not check.check(solver(SKELETON))
    assert "not written yet" in capsys.readouterr().out


def test_each_step_names_a_real_section_as_the_skeleton_does(check):
    functions = solver(SKELETON)
    for step in check.STEPS:
        lesson = next(FOLDER.parent.glob(f"{step.tutorial:02}_*.py")).read_text("utf-8")
        assert f"# ## {step.section}\n" in lesson
        assert f'Tutorial {step.tutorial}, "{step.section}"' in functions[step.name].__doc__


@pytest.mark.parametrize(
    ("name", "right", "wrong", "message"),
    [
        ("penalty", "np.sort(x)[::-1]", "np.sort(x)", r"penalty\(np.array\(\[[-\d.]+, [-\d.]+\]\)"),
        ("penalty", "    n = len(x)\n", "    n = len(x)\n    x.sort()\n", "changed its arguments"),
        ("pava", "return np.repeat(np.divide(totals, sizes), sizes)", "return None", "returned  None"),
        ("prox", "s[order] = pava(y[order] - rho * w)", "s = pava(y[order] - rho * w)[order]", "expected"),
        ("jacobian_blocks", "if rho == 0:", "if False:", r"\]\), [\d.]+, 0\)"),
        ("jacobian_blocks", "x[x != 0]", "x[len(x)]", r"IndexError.*\n +at line \d+, in jacobian_b"),
        ("psi", " - sub.x_tilde @ sub.x_tilde", "", r"x_tilde=np.array\(\[1.0\]\)"),
        ("newton_step", " / np.sqrt(len(block))", "", r"blocks = \[\[0, 1\]\]\n +V = "),
        ("line_search", " + 1e-4 * alpha * slope", "", "expected"),
        ("line_search", "        alpha /= 2", "        alpha = 1.0", "does every loop end"),
        ("newton", "range(100)", "range(1)", "expected"),
        ("dual_norm", "-np.cumsum(ascending)", "0", r"dual_norm\(np.array\(\[-1.0\]\), 1, 0\)"),
        ("certified_gap", " if primal > 0 else 0.0", "", "nan"),
        ("solve", "xi = newton(", "*_, xi = newton(", r"in solve\n +at line \d+, in prox_arguments"),
        ("solve", "<= tol:", "<= 1e-2:", "certified gap"),
    ],
)
def test_a_mistake_is_caught_at_its_own_step(check, monkeypatch, name, right, wrong, message):
    monkeypatch.setattr(check, "PATIENCE", 0.1 if "loop" in message else 10)
    monkeypatch.setattr(check, "SIMPLIFYING", 0 if "loop" in message else 10)
    step = next(step for step in check.STEPS if step.name == name)
    with pytest.raises(check.Failure, match=message):
        check.check_step(solver(SOLUTION, right, wrong), step)


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("x_tilde=x,", "x_tilde=0 * x,", r"gave x\(ξ\) = \[1.\].*started from x̃ = \[0.\]"),
        ("xi = newton(sub, xi)", "newton(sub, xi)", "x̃"),
        (
            "x = prox(*prox_arguments(sub, xi))\n        if",
            "x = prox(x - A.T @ xi, beta, rho)\n        if",
            "x̃",
        ),
        ("min(3.0**k, 1e8)", "1", "σ = 1, 1, 1"),
        ("min(3.0**k, 1e8)", "0.5**k", "σ = 1, 0.5, 0.25"),
    ],
)
def test_a_wrong_outer_loop_is_told_what_it_did(check, right, wrong, message):
    functions = solver(SOLUTION, right, wrong)
    newton = functions["newton"]
    with pytest.raises(check.Failure, match=f"(?s){message}"):
        check.check_rounds(functions)
    assert functions["newton"] is newton


def test_the_search_for_a_smaller_input_ends_when_time_is_up(check):
    case = list(check.cases(["v"], 1))[-1]
    sizes = [check.plainest_complaint(case, lambda case: str(len(case["v"])), seconds) for seconds in (0, 60)]
    assert sizes == ["8", "1"]


def test_a_solver_must_not_return_an_uncertified_answer(check):
    with pytest.raises(check.Failure, match="RuntimeError"):
        check.check_giving_up(solver(SOLUTION, "raise RuntimeError(f", "return x, (f"))
