"""Every example in the README and the manual runs, and every link leads somewhere."""

import re
import shlex
from pathlib import Path

import matplotlib
import pandas as pd
import pytest
from sklearn.datasets import dump_svmlight_file
from typer.testing import CliRunner

from clkit.cli.app import app
from clkit.data import example_table

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
# Later options win, and these keep the experiments short.
SHORT = ["--max-time", "0.01", "--m", "20", "--scenario", "1", "--degree", "2"]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


def commands(page):
    lines = (shlex.split(line, comments=True) for block in blocks(page, "sh") for line in block.splitlines())
    return [words[1:] for words in lines if words[:1] == ["clkit"]]


def each(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch, rng):
    """What the examples' file names stand for."""
    monkeypatch.chdir(tmp_path)
    X = rng.normal(size=(60, 3))
    table = pd.DataFrame(X, columns=["rooms", "floor", "age"]).assign(
        price=X @ [2, 2, -1] + rng.normal(size=60)
    )
    table.to_csv("prices.csv", index=False)
    example_table("rents", m=200).to_pandas().to_csv("rent.csv", index=False)
    claims = {"age": rng.integers(18, 80, 60), "years": rng.uniform(1, 2, 60), "claims": rng.poisson(1, 60)}
    pd.DataFrame(claims).to_csv("claims.csv", index=False)
    for folder in ("sales", "libsvm"):
        Path(folder).mkdir()
    for part in (0, 1):
        table[part::2].to_parquet(f"sales/{part}.parquet", index=False)
    dump_svmlight_file(X, table.price, "libsvm/housing_scale")


@each([page for page in PAGES if blocks(page, "python")])
def test_the_python_runs(page, request):
    matplotlib.use("Agg")
    code, names = "\n".join(blocks(page, "python")), {}
    if "dask" in code:
        request.getfixturevalue("client")
    exec(compile(code, page.name, "exec"), names)
    assert "clkit" in names


@each([page for page in PAGES if commands(page)])
def test_the_commands_run(page, request):
    for words in commands(page):
        if "--scheduler" in words:
            words[words.index("--scheduler") + 1] = request.getfixturevalue("client").scheduler.address
        done = CliRunner().invoke(app, words + SHORT * (words[0] == "bench"), catch_exceptions=False)
        if words[0] == "tui":  # its options were accepted; tests/tui drives the screens
            assert "needs a terminal" in done.stderr
        else:
            assert done.exit_code == 0, done.output


@each(PAGES)
def test_the_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]
