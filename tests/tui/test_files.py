import csv
import json
from pathlib import Path

from clkit.cli.options import Data, Penalty
from clkit.tui.request import Request


def test_a_file_is_picked_with_its_target_and_names_show_as_typed(drive, table):
    (table.parent / "[b]folder").mkdir()

    async def script(user):
        await user.sees("Converged")
        await user.press("o")
        await user.sees("[b]folder/", "table.csv", "[x] intercept", "[ ] standardise")
        await user.press("tab", "end", "enter")
        await user.sees("Which column of table.csv", "2 [red]x[/]")
        await user.press("i", "c")
        await user.until(lambda: "[red]x[/]" not in user.screen)
        await user.press("enter")
        await user.sees("table.csv  200 × 4", "2 [red]x[/], b", "Converged")
        await user.press("tab", "enter")
        await user.sees("2 members", "1 [red]x[/]")
        await user.press("escape", "c")
        await user.sees(
            "clkit solve table.csv --target price --fusion 2 --method ssnal", "The target is 'price'"
        )

    drive(script)


def test_a_bad_file_leaves_the_last_result_and_can_be_read_another_way(drive, tmp_path):
    (tmp_path / "holes.csv").write_text("a,b,y\n1,2,no\n4,,yes\n7,8,no\n3,1,yes\n")

    async def script(user):
        await user.sees("Converged")
        await user.press("o", "slash")
        await user.enter("absent.csv")
        await user.sees("Error: absent.csv: no such file")
        await user.enter("holes.csv")
        await user.sees("Which column")
        await user.press("enter")
        await user.sees("Error: holes.csv", "scenario3", "3 clusters", "Converged", "Press d")
        assert "--" not in user.screen
        await user.press("d")
        await user.sees("How to read and model holes.csv")
        await user.enter("binomial")
        await user.sees("Predicting class y", "holes.csv")

    drive(script)


def test_a_bad_first_file_leaves_every_screen_usable(drive):
    async def script(user):
        await user.sees("absent.csv: no such file", "No data")
        await user.press("n", "space", "x", "left", "A", "c", "s", "2", "s", "v", "3", "enter", "o", "enter")
        await user.sees("scenario1", "Finished")

    drive(script, Request(Data(file=Path("absent.csv"))))


def test_saving_asks_before_replacing_and_never_replaces_the_input(drive, table):
    model, original = table.with_name("table-fit.json"), table.read_bytes()
    model.write_text("old")

    async def script(user):
        await user.sees("Converged")
        await user.press("w", "enter")
        await user.sees("table-fit.json exists")
        await user.press("n")
        await user.sees("Save the result")
        assert model.read_text() == "old"
        await user.press("enter", "y")
        await user.sees("Saved table-fit.json")
        await user.press("w", "down", "enter")
        await user.sees("Saved table-fit.csv")
        await user.press("w")
        await user.enter("table.csv")
        await user.sees("table.csv is an input")
        await user.enter("figure.svg")
        await user.sees("Saved figure.svg")

    drive(script, Request(Data(file=table, target="price"), Penalty(fusion=2)))
    assert json.loads(model.read_text())["clusters"][0]["features"] == ["[red]x[/]", "b"]
    rows = list(csv.reader(table.with_name("table-fit.csv").read_text().splitlines()))
    assert [row[0] for row in rows[2:]] == ["[red]x[/]", "b", "c", "d"]
    assert "<svg" in table.with_name("figure.svg").read_text()
    assert table.read_bytes() == original
