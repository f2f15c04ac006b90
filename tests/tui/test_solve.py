import re
from dataclasses import replace

import numpy as np

from clkit.cli.options import Data, Penalty, Solver
from clkit.models.fitting.fit import fit
from clkit.solvers.methods import METHODS
from clkit.tui.request import Request

SLOW = Request(Data(example="scenario3"), solver=Solver(method="apg"))


def headless(app):
    solver = app.request.solver
    return fit(app.setup.study.prepared, *app.setup.penalties, solver.tol, solver.settings())


def test_the_tour_shows_the_solvers_own_figures_and_recovers_the_true_groups(drive):
    async def script(user):
        await user.sees("Converged", "3 clusters, 45 non-zero", "true value", "╌╌╌", "q Quit")
        found = headless(user.app)
        result, truth = found.result, user.app.setup.study.truth
        await user.sees(f"{result.n_iter} steps", f"gap {result.gap:.1e}", f"η_kkt {result.eta_kkt:.1e}")
        await user.sees(f"η_gap {result.eta_gap:.1e}", f"η_D {result.eta_d:.1e}")
        assert re.search(r"outer +Newton +σ +length +size +gap", user.screen)
        assert all(f"{cluster.value:.4g}" in user.screen for cluster in found.clusters)
        assert len(set(zip(found.labels, truth, strict=True))) == len(np.unique(truth))

        await user.press("tab", "enter")
        await user.sees("Cluster 1: 15 members", "31 x31", "45 x45")

    drive(script, tour=True)


def test_scrubbing_stepping_and_replay_follow_the_history(drive):
    async def script(user):
        await user.sees("Converged")
        history = headless(user.app).result.history
        await user.press("left")
        await user.sees(f"Paused  step {history[-2].iteration} of", f"gap {history[-2].gap:.1e}")
        await user.press("home")
        await user.sees("step 0 of", "0 clusters")
        await user.press("space")
        await user.sees("Converged")

        for record in history[:3]:
            await user.press("n")
            await user.sees(f"Paused  step {record.iteration}, gap {record.gap:.1e}")
            assert user.app.solve_page.run.recording.count == record.iteration + 1
        await user.press("x")
        await user.sees("Stopped, not converged")

    drive(script)


def test_a_nudge_splits_and_merges_clusters_from_a_warm_start(drive):
    async def script(user):
        await user.sees("Converged", "3 clusters")
        await user.press("f", "f", "a")
        await user.until(lambda: user.app.solved)
        await user.sees("warm start", f"{user.app.solved.fit.n_clusters} clusters")
        assert re.search(r"α₁ 0.007 +fusion 1 ", user.screen)
        split = user.app.solved.fit
        assert split.n_clusters > 3
        assert split.result.history[0].objective < headless(user.app).result.history[0].objective
        await user.press("F", "F", "A")
        await user.sees("─3 clusters", "Converged")

    drive(script)


def test_a_bad_value_or_a_failed_solve_leaves_the_last_result(drive, monkeypatch):
    def greedy(problem, start):
        raise MemoryError("It needs 1 TB.")

    monkeypatch.setitem(METHODS, "p-ssnal", replace(METHODS["p-ssnal"], steps=greedy))

    async def script(user):
        await user.sees("Converged")
        await user.press("e", "x", "enter")
        await user.sees("α₁ must be a number", "3 clusters", "Converged")
        await user.enter("-1")
        await user.sees("α₁ must be zero or positive", "3 clusters")
        await user.enter("0")
        await user.sees("Make α₁, β or ρ positive")
        await user.press("escape", "left")
        await user.sees("Paused  step")
        assert "Failed" not in user.screen
        await user.press("m", "down", "enter")
        await user.sees("Out of memory. It needs 1 TB.", "3 clusters", "Converged", "method ssnal", "α₁ 0.01")
        await user.press("e")
        await user.enter("1")
        await user.sees("0 clusters", "Converged")
        assert "Error" not in user.screen

    drive(script)


def test_a_change_mid_solve_ends_the_old_solve_and_shows_only_the_new(drive, endless):
    async def script(user):
        await user.sees("Solving  step")
        await user.press("w")
        await user.sees("no result to save yet")
        await user.press("space")
        await user.sees("Paused")
        await user.press("o", "home", "enter")
        await user.sees("scenario1  1,000 × 40")
        await user.until(endless.is_set)
        await user.sees("Solving  step")
        assert len(user.app.solve_page.snapshot.ranking.values) == 40
        await user.press("m", "home", "enter")
        await user.sees("Converged", "method auto")

    drive(script, SLOW)


def test_quitting_mid_solve_ends_the_solve(drive, endless):
    async def script(user):
        await user.sees("Solving  step")
        await user.press("q")

    app = drive(script, SLOW)
    assert (app.return_code, app.solved, app.jobs.queue) == (0, None, [])


def test_given_options_reach_the_solve_and_the_screen(drive):
    request = Request(Data(example="scenario4"), Penalty(beta=50, rho=2), Solver(method="ssnal", max_iter=2))

    async def script(user):
        await user.sees("Step limit, not converged  2 steps", "β 50", "ρ 2", "c Command")
        await user.press("A")
        await user.sees("$ clkit solve --example scenario4 --beta 70 --rho 2 --method ssnal --max-iter 2")
        await user.press("t", "question_mark")
        await user.sees("Help: Solve", "take one step")
        assert not user.app.current_theme.dark
        await user.press("escape")
        await user.pilot.resize_terminal(60, 20)
        await user.sees("This terminal is too small: 60 × 20")

    drive(script, request, size=(200, 50))


def test_without_colour_the_series_the_clusters_and_the_focus_still_differ(drive, monkeypatch):
    monkeypatch.setenv("NO_COLOR", "1")

    async def script(user):
        await user.sees("Converged", "● gap", "■ η_kkt", "●●●", "■■■", "▲▲▲", "━Iterations━")
        await user.press("tab")
        await user.sees("━3 clusters", "─Iterations─")
        await user.press("z")
        await user.sees("x31, x32, x33, x34, x35, x36")

    drive(script)
