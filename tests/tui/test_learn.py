import re

import pytest


async def edit(user, y, beta, rho):
    await user.press("e")
    for name, text in (("y", y), ("beta", beta), ("rho", rho)):
        user.app.screen.query_one(f"#{name}").value = text
    await user.press("enter")


def column(user, place):
    return [row[place] for row in re.findall(r"y\d +(\S+) +y\d +(\S+) +(\S+)", user.screen)]


def matrix(user):
    return [line.split()[1:4] for line in user.screen.splitlines() if re.match(r" +y\d +[·1]", line)]


def test_each_step_of_the_prox_its_jacobian_and_a_newton_step_is_shown_with_its_source(drive):
    vectors = [
        ("Sort · Proposition 1", "6 2 1", "6 2 1"),
        ("Subtract ρw · Proposition 2", "4 2 3", "– – –"),
        ("PAVA merge 1 · Proposition 2", "4 2.5 2.5", "4 2.5 2.5"),
        ("Unsort · Proposition 2", "2.5 4 2.5", "2.5 4 2.5"),
        ("Soft-threshold · Proposition 3", "1.5 3 1.5", "1.5 3 1.5"),
    ]
    matrices = [
        ("Σ: the ties · Proposition 5", ["· ·", "· 1"]),
        ("Γ: the blocks · Proposition 6", ["1 · ·", "· 1/2 1/2", "· 1/2 1/2"]),
        ("Θ: the survivors · §2.3", ["1 · ·", "· 1 ·", "· · 1"]),
        ("M: the Jacobian · §2.3", ["1/2 · 1/2", "· 1 ·", "1/2 · 1/2"]),
    ]

    async def script(user):
        await user.press("4")
        await edit(user, "1, 6, 2", "1", "1")
        for title, reference, kernel in vectors:
            await user.sees(title)
            assert (column(user, 1), column(user, 2)) == (reference.split(), kernel.split())
            await user.press("right")
        for title, rows in matrices:
            await user.sees(title)
            assert matrix(user) == [row.split() for row in rows]
            await user.press("right")
        await user.sees("Step 10 of 15", "Newton: the problem")
        await user.press("right", "right")
        await user.sees("Newton: the matrix", "y1+y3", "V differs by")
        # A = [[1, 2, -1], [-2, -2, 2], [-1, 0, 2]], so the clusters' columns sum to (0, 0, 1) and (2, -2, 0).
        assert re.search(r"┌ +5 +-4 +0 ┐\s+│ -4 +5 +0 │\s+└ +0 +0 +1.5 ┘", user.screen)
        await user.press("right")
        await user.sees("Newton: the direction")
        await user.press("right")
        await user.sees("Newton: line search", "✓ taken")
        await user.press("right")
        await user.sees("Step 15 of 15")
        assert float(re.search(r"‖∇ψ‖ = (\S+) after", user.screen)[1]) < 1e-12

    drive(script)


@pytest.mark.parametrize("size", [(80, 24), (200, 50)])
def test_bad_entries_are_explained_and_the_largest_lesson_fits(drive, size):
    async def script(user):
        await user.press("4")
        await edit(user, "1 two", "1", "1")
        await user.sees("y must be numbers", "Step 1 of 17")
        await user.enter("1 nan")
        await user.sees("y contains NaN")
        await user.enter("9 8 7 6 5 4 3 2")
        await user.press("end")
        await user.sees("Newton: to the end")
        user.app.screen.action_move(-6)
        await user.sees("M: the Jacobian")
        await user.until(lambda: user.screen.count("1/8") == 2 * 64)

    drive(script, size=size)
