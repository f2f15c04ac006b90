"""The tutorials and their solutions assert their own claims, so running them is the test."""

import re
import tempfile
import textwrap
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

ROOT = Path(__file__).parents[1]
FOLDER = ROOT / "tutorials"
TUTORIALS = sorted(FOLDER.glob("*.py"))
SOLUTIONS = sorted(FOLDER.glob("solutions/*.py"))


@pytest.mark.tutorial
@pytest.mark.filterwarnings("ignore:FigureCanvasAgg is non-interactive")
@pytest.mark.parametrize(
    "script", TUTORIALS + SOLUTIONS, ids=lambda path: path.relative_to(FOLDER).as_posix()
)
def test_it_runs_cell_by_cell_and_leaves_only_its_figure(script, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", tempfile.mkdtemp(dir=tmp_path))
    plt.switch_backend("Agg")

    # As in a notebook, there is no `__file__`. The blank lines keep a traceback's line numbers right.
    namespace, above = {"__name__": "__main__"}, ""
    try:
        for cell in re.split(r"(?m)^(?=# %%)", script.read_text("utf-8")):
            exec(compile(above + cell, script, "exec"), namespace)
            above += "\n" * cell.count("\n")
    finally:
        plt.close("all")

    written = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert [path.name for path in written] == ([f"{script.stem}.png"] if script in TUTORIALS else [])
    output = capsys.readouterr().out
    assert output
    assert all(path.is_relative_to(tempfile.gettempdir()) and str(path) in output for path in written)


def test_each_tutorial_is_listed_and_has_an_exercise_with_an_asserting_solution():
    assert [int(path.name[:2]) for path in TUTORIALS] == list(range(1, len(TUTORIALS) + 1))
    assert [path.name for path in SOLUTIONS] == [path.name for path in TUTORIALS]
    for tutorial, solution in zip(TUTORIALS, SOLUTIONS, strict=True):
        assert f"({tutorial.name})" in (FOLDER / "README.md").read_text("utf-8")
        assert f"solutions/{solution.name}" in tutorial.read_text("utf-8").partition("# ## Exercise")[2]
        assert "\nassert " in solution.read_text("utf-8")


def test_the_quoted_kernel_is_the_real_one():
    lesson = (FOLDER / "09_reference_to_cython.py").read_text("utf-8")
    quoted = re.sub(r"(?m)^# ", "", re.search(r"(?s)# ```cython\n(.+?)# ```", lesson)[1])
    assert textwrap.indent(quoted, "    ") in (ROOT / "clkit_ext/pava.pyx").read_text("utf-8")
