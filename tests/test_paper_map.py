"""docs/paper-map.md covers the paper, and every name in it is defined in the file that it links to."""

import inspect
import re
from pathlib import Path

from clkit import reference

DOCS = Path(__file__).parents[1] / "docs"
ROWS = [
    line.strip("| ").split(" | ")
    for line in (DOCS / "paper-map.md").read_text("utf-8").splitlines()
    if line.startswith("| ") and not line.endswith("| tests |")
]
LINK = re.compile(r"\[`(\w+)`\]\(([^)]+)\)")
NUMBERED = {"Definition": 1, "Lemma": 1, "Proposition": 8, "Theorem": 3, "Remark": 3, "Algorithm": 6}


def defines(file, name):
    """Whether a Python or Cython file has a top-level function or class of that name."""
    pattern = rf"(?m)^(def|class|cp?def[\w *]*) {name}[(:]"
    return file.is_file() and re.search(pattern, file.read_text("utf-8")) is not None


def test_every_name_is_defined_where_its_link_points():
    links = [link for row in ROWS for link in LINK.findall(" ".join(row))]
    assert links
    assert [(name, file) for name, file in links if not defines(DOCS / file, name)] == []


def test_no_name_escapes_the_check_and_every_row_has_a_test():
    for _, slow, fast, tests in ROWS:
        assert all(re.fullmatch(r"none|(, |<br>)*", LINK.sub("", cell)) for cell in (slow, fast, tests))
        assert {name[:5] for name, _ in LINK.findall(tests)} == {"test_"}


def test_every_numbered_item_of_the_paper_has_one_row():
    listed = [item for row in ROWS for item in re.findall(r"\*\*(.+?)\*\*", row[0])]
    expected = [f"{kind} {number + 1}" for kind, count in NUMBERED.items() for number in range(count)]
    assert sorted(listed) == sorted(expected)


def test_the_reference_column_holds_every_public_reference_function():
    listed = {name for row in ROWS for name, _ in LINK.findall(row[1])}
    assert listed == {name for name in reference.__all__ if inspect.isfunction(getattr(reference, name))}
