import csv
import json

import numpy as np
import pandas as pd
from typer.testing import CliRunner

from clkit.cli.app import app
from clkit.report.clusters import Ranking


def test_a_refit_is_listed_by_the_values_shown_and_a_reversed_sign_is_pointed_out(tmp_path, rng):
    a, b, c = rng.normal(size=(3, 500))
    # The proxy is nearest to the target, so it comes in first. Beside a and b, its effect is negative.
    proxy = 3 * (a + b + 0.2 * c)
    frame = pd.DataFrame({"a": a, "b": b, "proxy": proxy, "y": 2.2 * a + 1.8 * b - 0.1 * proxy})
    frame.to_csv(tmp_path / "t.csv", index=False)
    command = ["solve", str(tmp_path / "t.csv"), "--refit", "--alpha1", "0.0035", "--fusion", "0"]

    printed = CliRunner().invoke(app, [*command, "--out", str(tmp_path / "c.csv")]).stdout
    rows = [line.split() for line in printed.splitlines() if line.split()[-1:] in (["a"], ["b"], ["proxy"])]
    assert [(row[0], row[1], row[-1]) for row in rows] == [
        ("1", "2.2", "a"), ("2", "1.8", "b"), ("3", "-0.1", "proxy"),
    ]  # fmt: skip
    assert ["!" in row for row in rows] == [False, False, True]
    assert "disagree on the sign of cluster 3" in printed
    saved = list(csv.DictReader((tmp_path / "c.csv").read_text().splitlines()))
    assert [row["cluster"] for row in saved[1:]] == ["1", "2", "3"]
    last = json.loads(CliRunner().invoke(app, [*command, "--json"]).stdout)["clusters"][-1]
    assert last["value"] < 0 < last["penalised_value"]


def test_clusters_are_renumbered_by_value_and_equal_ones_of_two_blocks_stay_apart():
    ranking = Ranking.of(np.array([1, 2, 0, 3, 2, 3]), np.array([1.0, 5, 0, 5, 5, 5]))
    assert ranking.labels.tolist() == [3, 1, 0, 2, 1, 2]
    assert not ranking.warning
