import pytest

from clkit.report.files import write_csv, write_json


def test_a_failed_write_leaves_the_old_file_and_no_draft(tmp_path):
    path = tmp_path / "model.json"
    path.write_text("old")
    with pytest.raises(ValueError, match="JSON"):
        write_json(path, {"gap": float("nan")})
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


def test_text_cells_cannot_be_formulas_and_numbers_keep_their_sign(tmp_path):
    write_csv(tmp_path / "a.csv", ["@name", "value"], [["-2+3", -2.5]])
    assert (tmp_path / "a.csv").read_text() == "'@name,value\n'-2+3,-2.5\n"
