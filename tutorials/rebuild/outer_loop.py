"""Watch the first rounds of the reader's `solve`, through its calls to `newton`, for the usual mistakes."""

from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise
from typing import Any

import numpy as np

from clkit import reference

ROUNDS = 3
CALL = "solve(np.eye(1), np.array([3.0]), 1, 0, 1e-08)"


class SeenEnoughError(Exception):
    pass


def first_rounds(solve: Callable, run: Callable) -> list[tuple[float, np.ndarray, np.ndarray]]:
    """σ, x̃ and x(ξ) in each round, on tutorial 6's example. There are none if `newton` is not used."""
    names, rounds = solve.__globals__, []
    newton = names["newton"]

    def watched(sub: Any, *arguments: Any, **options: Any) -> np.ndarray:
        xi = newton(sub, *arguments, **options)
        x = reference.prox(sub.x_tilde - sub.sigma * xi, sub.sigma, 0)
        rounds.append((sub.sigma, np.array(sub.x_tilde), x))
        if len(rounds) == ROUNDS:
            raise SeenEnoughError
        return xi

    names["newton"] = watched
    with suppress(Exception):  # a crash is reported by the check that follows, with its line
        run(solve, np.eye(1), np.array([3.0]), 1.0, 0.0, 1e-8)
    names["newton"] = newton
    return rounds


def diagnosis(solve: Callable, run: Callable) -> str | None:
    """What is wrong with the first rounds, or None. `run(solve, *arguments)` makes the call."""
    rounds = first_rounds(solve, run)
    for k, ((sigma, _, x), (_, x_tilde, _)) in enumerate(pairwise(rounds)):
        if not np.allclose(x_tilde, x):
            return (
                f"{CALL}\n"
                f"  In round k = {k} (k starts at 0), σ was {sigma:g} and `newton` gave x(ξ) = {x}.\n"
                f"  But the next round started from x̃ = {x_tilde}.\n"
                "  The next x̃ must be prox(*prox_arguments(sub, xi)), for the ξ that `newton` returned."
            )
    sigmas = [sigma for sigma, _, _ in rounds]
    if len(sigmas) == ROUNDS and sigmas[-1] <= sigmas[0]:
        return (
            f"{CALL}\n  The first rounds had σ = {', '.join(f'{sigma:g}' for sigma in sigmas)}.\n"
            "  σ must grow, or fifty rounds will often be too few. Here it should be 1, 3, 9."
        )
    return None
