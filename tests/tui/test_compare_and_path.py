import re

from clkit.cli.options import Data, Penalty, Solver
from clkit.solvers.driver import Settings
from clkit.tui.request import Request


def test_compare_runs_the_chosen_methods_to_one_optimum(drive):
    async def script(user):
        await user.sees("Converged")
        objective = user.app.solved.fit.result.objective
        await user.press("2")
        await user.sees("4 of 4 methods converged", "Certified gap, by seconds")
        await user.press("space", "down", "down", "space", "s", "v")
        await user.sees("Certified gap, by step", "4 of 4 methods converged")
        await user.until(lambda: "converged" in user.line("p-ssnal"))
        assert user.line("● auto").split() == ["[", "]", "●", "auto"]
        for method in (" ssnal", "p-ssnal", "d-admm", "apg"):
            assert abs(float(user.line(method).split()[-4]) / objective - 1) < 2e-6

    drive(script)


def test_compare_gives_up_on_a_method_at_the_time_limit(drive, endless):
    async def script(user):
        await user.press("2")
        await user.sees("seconds each 0.05")
        await user.press("e", "shift+tab")
        await user.enter("0.02")
        await user.sees("Finished", "seconds each 0.02")
        assert "time limit" in user.line("apg")

    drive(script, Request(Data(example="scenario3"), solver=Solver(max_time=0.05)))


def test_the_path_suggests_what_cross_validation_does_and_opens_it_in_solve(drive, table):
    async def script(user):
        await user.sees("Converged")
        study = user.app.setup.study
        tuning = study.tune(1e-6, Settings(), fusions=[2], points=50, refit=False)
        place = tuning.choose("1se")
        await user.press("3")
        await user.sees(f"suggested α₁ = {tuning.alpha1s[place]:.3g}", f"{tuning.mean[place]:.5g}")
        assert re.search("[⠁-⣿]", user.screen.splitlines()[5])

        earlier = tuning.alpha1s[0, place[1] - 1]
        await user.press("left")
        await user.sees(f"│ α₁ = {earlier:.3g}")
        await user.press("enter")
        await user.sees("[1 Solve]", f"α₁ {earlier:.4g}", "warm start")

    drive(script, Request(Data(file=table, target="price"), Penalty(fusion=2)))
