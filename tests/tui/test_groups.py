import csv
import json
import re
import shlex
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from clkit.cli.app import app
from clkit.settings import Data, Inquiry
from clkit.tui.inquiry import Posed, as_data, as_inquiry, suits_groups
from clkit.tui.request import Request, fit_command
from clkit.tui.roles import ROLES, role_of, with_role

TOWNS = ["東京", "大阪", "[red]Köln[/]", "Llanfair" + "pwllgwyngyll" * 6, "Αθήνα", "a, b"]
NOISE = "a very long name of a column that has no effect at all"


@pytest.fixture
def claims(tmp_path):
    """Three of six towns have four times the rate of the others, and size L triples it."""
    rng, m = np.random.default_rng(0), 400
    town, size, years = rng.integers(6, size=m), rng.integers(3, size=m), rng.uniform(0.5, 4, m).round(2)
    counts = rng.poisson(years * np.where(town < 3, 4, 1) * np.where(size == 2, 3, 1))
    columns = np.array(TOWNS)[town], np.array(list("SML"))[size], rng.integers(1, 5, m), years, counts
    with open(tmp_path / "claims.csv", "w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([["地区", "size", NOISE, "years", "n"], *zip(*columns, strict=True)])
    return tmp_path / "claims.csv"


def test_a_table_with_factors_is_explored_recast_and_saved_as_clkit_fit_would(drive, claims):
    async def settled(user, before):
        await user.until(lambda: user.app.model not in (None, before))
        await user.sees("◆ Chosen")
        return user.app.model

    async def script(user):
        await user.sees("[5 Groups]", "family poisson")
        first = await settled(user, None)
        await user.press("e", "shift+tab")
        await user.enter("absent")
        await user.sees("“exposure” 'absent' is not a column", "◆ Chosen")
        await user.press("e", "shift+tab")
        await user.enter("years")
        second = await settled(user, first)
        await user.sees(
            "地区: 6 levels in 2 groups", "years         exposure", "東京", "[red]Köln[/]", "Llanfa"
        )

        await user.press("down", "enter", "down", "enter")
        await user.sees("Put the levels of size in order", "1 L", "3 S")
        await user.press("right", "right", "home", "right", "enter")
        grouped = await settled(user, second)
        await user.sees("size: 3 levels in 2 groups")
        command = fit_command(user.app.inquiry)
        assert command.endswith("--target n --ordinal size=S,M,L --exposure years")
        theirs = json.loads(CliRunner().invoke(app, [*shlex.split(command)[1:], "--json"]).stdout)
        assert grouped.describe() == theirs
        large = next(row for row in theirs["groups"] if row["level"] == "L")
        assert re.search(rf"■ L +├─+■ +×{np.exp(large['effect']):.2f} +{large['rows']} +100%", user.screen)

        await user.pilot.resize_terminal(160, 40)
        await user.press("left")
        simpler = grouped.answer.ladder[grouped.answer.chosen - 1]
        await user.sees("Simpler", f"error {simpler.error:#.4g}", "size: 3 levels, no effect", "unmerged")
        await user.sees("The ungrouped model predicts better")
        await user.press("w", "down", "enter")
        await user.sees("Saved claims-groups.json")
        assert json.loads(Path("claims-groups.json").read_text())["n_parameters"] == simpler.n_parameters
        await user.press("b", "w", "enter")
        await user.sees("Saved claims-groups.html")
        assert "東京" in Path("claims-groups.html").read_text(encoding="utf-8")

        await user.press("1")
        await user.sees("Predicting count n", "Converged", "--drop years --family poisson")

    drive(script, Request(Data(file=Path(claims.name))), page=None)


def test_a_column_takes_each_role_in_turn_and_the_others_keep_theirs(claims):
    inquiry = Inquiry(file=claims, categorical=["1,3"], ordinal=["SIZE=S,M,L"], family="poisson")
    posed = Posed.of(inquiry)
    for role in [*ROLES, "nominal"]:
        if role == "target":
            assert Posed.of(with_role(posed, NOISE, role)).encoder.target == NOISE
        elif role == "fold labels":
            with pytest.raises(ValueError, match="4 labels"):
                Posed.of(with_role(posed, NOISE, role))
        else:
            posed = Posed.of(with_role(posed, NOISE, role))
            roles = [role_of(posed, name) for name in posed.headings]
            assert roles == ["nominal", "ordinal", role, "number", "target"]


def test_the_pages_share_a_table_and_only_one_with_factors_opens_on_groups(claims, table):
    inquiry = Inquiry(file=claims, target="n", drop=[NOISE], exposure="years", ordinal=["size=S,M,L"])
    data = as_data(inquiry, None, Data())
    assert (data.target, data.drop) == ("n", [NOISE, "years"])
    assert as_inquiry(data, inquiry) == inquiry
    assert as_inquiry(Data(file=table), inquiry) == Inquiry(file=table)

    suited = [data, Data(example="rents"), Data(file=table, categorical=["d"], target="price")]
    others = [replace(data, degree=2), Data(file=table), Data(example="diabetes"), Data(file=Path("absent"))]
    assert [suits_groups(one) for one in suited + others] == [True] * 3 + [False] * 4
