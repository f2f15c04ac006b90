"""Drive the interface by keys, and read what is on the screen."""

import asyncio
import threading
import time
from dataclasses import replace

import numpy as np
import pytest

from clkit.solvers.methods import METHODS
from clkit.tui.app import ClkitApp
from clkit.tui.pages import groups, solve, working
from clkit.tui.request import Request


class User:
    def __init__(self, pilot):
        self.pilot, self.app = pilot, pilot.app

    @property
    def screen(self):
        return "\n".join(strip.text for strip in self.app.screen._compositor.render_strips())

    def line(self, text):
        return next(line for line in self.screen.splitlines() if text in line)

    async def press(self, *keys):
        for key in keys:
            await self.pilot.press(key)

    async def enter(self, text):
        """Replace the focused field's text, and press Enter."""
        self.app.focused.value = text
        await self.press("enter")

    async def until(self, condition):
        deadline = time.monotonic() + 40
        while not condition():
            assert time.monotonic() < deadline, self.screen
            await asyncio.sleep(0.02)

    async def sees(self, *texts):
        await self.until(lambda: all(text in screen for screen in [self.screen] for text in texts))


@pytest.fixture
def drive(monkeypatch, tmp_path):
    """drive(script, request) runs `await script(user)` in an empty folder, with the pacing sped up."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(working, "DRAWING_SHARE", 10)
    monkeypatch.setattr(solve, "PACE", 0.02)
    monkeypatch.setattr(groups, "PACE", 0)

    def run(script, request=None, size=(80, 24), **options):
        app = ClkitApp(request or Request().toured(), **options)

        async def session():
            async with app.run_test(size=size) as pilot:
                await script(User(pilot))

        asyncio.run(session())
        assert app.jobs.close(60)
        return app

    return run


@pytest.fixture
def table(tmp_path):
    """A file in which two awkwardly named columns share one effect."""
    rng = np.random.default_rng(0)
    X = rng.standard_normal((200, 4))
    rows = np.column_stack((X @ [2, 2, -1, 0] + 0.01 * rng.standard_normal(200), X))
    np.savetxt(tmp_path / "table.csv", rows, delimiter=",", header="price,[red]x[/],b,c,d", comments="")
    return tmp_path / "table.csv"


@pytest.fixture
def endless(monkeypatch):
    """Makes apg repeat one real step until it is ended. The event is set once it has been."""
    ended, apg = threading.Event(), METHODS["apg"]

    def steps(whole, start):
        step = next(apg.steps(whole, start))
        try:
            while True:
                time.sleep(0.005)
                yield step
        finally:
            ended.set()

    monkeypatch.setitem(METHODS, "apg", replace(apg, steps=steps, max_iter=10**9, stride=1, patience=10**9))
    return ended
