import json

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from clkit.cli.app import app


class Command:
    def __call__(self, *arguments, status=0):
        done = CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)
        assert done.exit_code == status, done.output
        return done

    def json(self, *arguments, status=0):
        return json.loads(self(*arguments, "--json", status=status).stdout)


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "120")
    return Command()


@pytest.fixture
def frame(rng, tmp_path):
    """Also saved as table.csv. Columns a, b and c share one effect, and so do e and f."""
    frame = pd.DataFrame(rng.normal(size=(300, 6)), columns=list("abcdef"))
    frame["shop"] = np.sort(rng.choice(["west", "south", "east"], 300))[::-1]
    frame["sales"] = frame[list("abcdef")] @ [2, 2, 2, 0, -1, -1] + 4 * (frame.shop == "east") + 10
    frame["sales"] += 0.1 * rng.normal(size=300)
    frame.to_csv(tmp_path / "table.csv", index=False)
    return frame
