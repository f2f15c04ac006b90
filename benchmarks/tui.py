"""What `clkit tui` costs a solve, and how soon it answers a key while solving.

    python benchmarks/tui.py housing_scale.svm

The problem is housing7: degree 7, no intercept, alpha1 1e-3, fusion 1. The interface runs at 200 × 50
under Textual's pilot, which lays out and paints every frame but sends it to no terminal. Solves in it
alternate with headless ones, and both are timed by the wall clock, callbacks included. A key
has been answered once the focus, or the log and the status line, are painted; plots follow on a timer.
"""

import argparse
import asyncio
import itertools
import statistics
import time
from collections.abc import Callable
from pathlib import Path

from textual import events

from clkit.cli.options import Data, Penalty, Solver
from clkit.models.fitting.fit import fit
from clkit.tui.app import ClkitApp
from clkit.tui.request import Request

MOST_RATIO, MOST_LATENCY, MOST_SPREAD = 1.3, 0.1, 2
KEYS = ("tab", "shift+tab", "left", "end")  # move the focus there and back; scrub, and follow again


async def until(condition: Callable[[], object], interval: float = 0.05) -> None:
    while not condition():
        await asyncio.sleep(interval)


def send(app: ClkitApp, key: str) -> None:
    app.post_message(events.Key(key, key if len(key) == 1 else None))


async def start_solve(app: ClkitApp) -> None:
    page, before = app.solve_page, app.solve_page.job
    send(app, "s")
    await until(lambda: page.job is not before, 0.005)


async def time_in_interface(app: ClkitApp) -> float:
    await start_solve(app)
    job = app.solve_page.job
    await until(lambda: job.done)
    if not (app.solved and app.solved.fit.result.converged):
        raise SystemExit(f"The solve did not converge. {job.error or ''}")
    await asyncio.sleep(0.5)  # the last drawing is not the next solve's cost
    return job.ended - job.started


def time_headless(app: ClkitApp) -> float:
    """This blocks the event loop, so the interface does nothing meanwhile."""
    setup, solver, started = app.setup, app.request.solver, time.perf_counter()
    fit(setup.study.prepared, *setup.penalties, solver.tol, solver.settings())
    return time.perf_counter() - started


async def latency(app: ClkitApp, key: str) -> float | None:
    """From the moment that a key is due until its effect is painted. None if no solve was running."""
    page, due = app.solve_page, time.perf_counter() + 0.05
    await asyncio.sleep(0.05)
    state = page.focused, page.cursor
    if not page.working or (key == "left" and page.run.recording.count < 2):
        return None
    send(app, key)
    if key == "end" and page.cursor is None:
        return None
    await until(lambda: (page.focused, page.cursor) != state, 0.002)
    painted = asyncio.Event()
    page.call_after_refresh(painted.set)
    await painted.wait()
    return time.perf_counter() - due


async def latencies(app: ClkitApp, presses: int) -> list[float]:
    found = []
    for key in itertools.islice(itertools.cycle(KEYS), presses):
        for _ in range(20):
            if not app.solve_page.working:
                await asyncio.sleep(0.3)
                await start_solve(app)
            if (seconds := await latency(app, key)) is not None:
                found.append(seconds)
            if seconds is not None or key == "end":
                break
        await asyncio.sleep(0.15)
    return found


async def first_solve(app: ClkitApp) -> None:
    message = app.page.query_one("#message")
    await until(lambda: app.solved or message.has_class("-error"))
    if not app.solved:
        raise SystemExit(str(message.content))
    await asyncio.sleep(1)


async def measure(file: Path, method: str, repeats: int, presses: int) -> bool:
    data = Data(file=file, degree=7, intercept=False)
    app = ClkitApp(Request(data, Penalty(alpha1=1e-3, fusion=1.0), Solver(method=method)))
    async with app.run_test(size=(200, 50)):
        await first_solve(app)
        pairs = [(time_headless(app), await time_in_interface(app)) for _ in range(repeats)]
        waits = await latencies(app, presses)
    headless, inside = map(statistics.median, zip(*pairs, strict=True))
    ratio = statistics.median(b / a for a, b in pairs)
    print(f"{method}: {len(app.setup.study.names):,} features")
    times = f"headless {headless:.3f} s, in the TUI {inside:.3f} s"
    print(f"  solve  {times}, ratio {ratio:.2f} (at most {MOST_RATIO})")
    if not waits:
        print("  keys   the solve ended before any key could be pressed")
        return ratio <= MOST_RATIO
    median, slowest = statistics.median(waits), max(waits)
    print(
        f"  keys   median {1000 * median:.0f} ms, slowest {1000 * slowest:.0f} ms of {len(waits)}, ratio "
        f"{slowest / median:.2f} (at most {1000 * MOST_LATENCY:.0f} ms, and {MOST_SPREAD})"
    )
    return ratio <= MOST_RATIO and slowest <= min(MOST_LATENCY, MOST_SPREAD * median)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("file", type=Path, help="housing_scale, from the LIBSVM collection")
    parser.add_argument("--methods", nargs="+", default=["auto", "ssnal"])
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--presses", type=int, default=40)
    given = parser.parse_args()
    met = [asyncio.run(measure(given.file, method, given.repeats, given.presses)) for method in given.methods]
    print("Every target is met." if all(met) else "A target is missed.")
    return 0 if all(met) else 1


if __name__ == "__main__":
    raise SystemExit(main())
