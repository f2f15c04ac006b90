"""Check your solver against clkit.reference, one function at a time, and stop at the first that fails."""

import argparse
import copy
import runpy
import sys
import time
import traceback
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from inputs import Case, cases, plainest_complaint
from outer_loop import diagnosis
from steps import STEPS, SUBPROBLEM, Step

from clkit import reference

TUTORIALS = Path(__file__).resolve().parents[1]
PATIENCE = 4.0  # seconds of computing, after which a call counts as an endless loop
SIMPLIFYING = 3.0  # seconds, after which the search for a smaller failing input ends
TOL = 1e-8

Solver = dict[str, Any]


class Failure(Exception):
    """What went wrong, in words for the reader."""


def patiently(function: Callable, *arguments: Any) -> Any:
    """Call the reader's function, and interrupt it if it goes on for too long."""
    deadline, before = time.process_time() + PATIENCE, sys.gettrace()
    lines = 0

    def watch(frame: Any, event: str, value: Any) -> Callable | None:
        nonlocal lines
        lines += 1
        if lines % 1000 == 0 and time.process_time() > deadline:
            raise TimeoutError(f"still running after {PATIENCE:g} seconds; does every loop end?")
        return watch if frame.f_globals is function.__globals__ else None

    sys.settrace(watch)
    try:
        with np.errstate(all="ignore"):
            return function(*arguments)
    finally:
        sys.settrace(before)


def text(value: Any) -> str:
    """A value as Python that can be pasted."""
    if isinstance(value, np.ndarray):
        return f"np.array({np.round(value.astype(float), 9).tolist()})"
    if hasattr(value, "_asdict"):
        return f"Subproblem({', '.join(f'{name}={text(part)}' for name, part in value._asdict().items())})"
    if isinstance(value, list | tuple):
        return ("[{}]" if isinstance(value, list) else "({})").format(", ".join(map(text, value)))
    return f"{value:.9g}" if isinstance(value, float | np.number) else repr(value)


def crash(error: Exception, function: Callable) -> str:
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if frame.filename == function.__code__.co_filename]
    places = "".join(f"\n            at line {frame.lineno}, in {frame.name}" for frame in own)
    return f"{type(error).__name__}: {error}{places}"


def complaint(solver: Solver, step: Step, case: Case) -> str | None:
    """The call, and what is wrong with its result. None if nothing is."""
    names, function = step.arguments.split(), solver[step.name]
    case = case | ({"tol": TOL} if "tol" in names else {})
    if (wanted := step.wanted(**case)) is None:
        return None
    sub = solver["Subproblem"](**{name: case[name] for name in SUBPROBLEM}) if "sub" in names else None
    given = [sub if name == "sub" else case[name] for name in names]
    call = f"{step.name}({', '.join(map(text, given))})"
    arguments = copy.deepcopy(given)
    try:
        got = patiently(function, *arguments)
    except NotImplementedError:
        raise Failure("It is not written yet.") from None
    except Exception as error:
        return f"{call}\n  raised    {crash(error, function)}\n  expected  {text(wanted)}"
    if text(arguments) != text(given):
        return f"{call}\n  changed its arguments. Work on a copy: write `v = v + d`, and not `v += d`."
    try:
        right = step.agrees(got, wanted, **case)
    except (TypeError, ValueError):  # not even the right kind of thing
        right = False
    if right:
        return None
    return f"{call}\n  returned  {text(got)}\n  expected  {text(wanted)}{step.note(**case)}"


def check_step(solver: Solver, step: Step) -> None:
    if step.name not in solver:
        raise Failure("There is no function of this name in your file.")
    names = [name for word in step.arguments.split() for name in (SUBPROBLEM if word == "sub" else [word])]
    for case in cases(names, step.repeats):
        if found := plainest_complaint(case, partial(complaint, solver, step), SIMPLIFYING):
            raise Failure(f"The smallest failing input that was found:\n\n{found}")


def check_rounds(solver: Solver) -> None:
    """A wrong outer loop only fails to converge, which says little. So look at its first rounds."""
    if "solve" in solver and (mistake := diagnosis(solver["solve"], patiently)):
        raise Failure(mistake)


def check_giving_up(solver: Solver) -> None:
    """No gap is below −1, so the solver must say that it has failed."""
    call = "solve(np.eye(1), np.array([3.0]), 1, 0, tol=-1)"
    try:
        got = patiently(solver["solve"], np.eye(1), np.array([3.0]), 1.0, 0.0, -1.0)
    except RuntimeError:
        return
    except Exception as error:
        raise Failure(f"{call}\n  raised    {crash(error, solver['solve'])}") from None
    raise Failure(f"{call}\n  returned  {text(got)}\n  expected  a RuntimeError, since no x meets this tol")


def check_diabetes(solver: Solver) -> str:
    """Solve the study of Efron, Hastie, Johnstone and Tibshirani (2004), and describe the answer."""
    from sklearn.datasets import load_diabetes

    data = load_diabetes()
    A, b, beta, rho = data.data, data.target - data.target.mean(), 50.0, 20.0
    try:
        x = patiently(solver["solve"], A.copy(), b.copy(), beta, rho, TOL)
    except Exception as error:
        raise Failure(f"On the diabetes data it raised {crash(error, solver['solve'])}") from None
    if (gap := reference.certified_gap(A, b, x, beta, rho)) > 1.001 * TOL:
        raise Failure(f"On the diabetes data its answer has a gap of {gap:.1e}, but tol was {TOL:g}.")
    lines = [f"The diabetes data, 442 patients, with β = {beta:g} and ρ = {rho:g}:"]
    for value in np.unique(x + 0.0)[::-1]:
        lines.append(f"  {value:8.2f}  {', '.join(np.array(data.feature_names)[x == value])}")
    objective = reference.primal_objective(A, b, x, beta, rho)
    return "\n".join([*lines, f"Objective {objective:.2f}, certified gap {gap:.0e}. Your solver works."])


def check(solver: Solver) -> bool:
    """Print a line for each step up to the first failure, and return whether all passed."""
    for number, step in enumerate(STEPS, start=1):
        print(f"{number:2}/{len(STEPS)} {step.name:16}", end=" ", flush=True)
        try:
            if step is STEPS[-1]:
                check_rounds(solver)
            check_step(solver, step)
            if step is STEPS[-1]:
                check_giving_up(solver)
                finale = check_diabetes(solver)
        except Failure as failure:
            lesson = next(TUTORIALS.glob(f"{step.tutorial:02}_*.py"))
            print(f'FAILED\n\n{failure}\n\nRead "{step.section}" in tutorials/{lesson.name}.')
            if step is STEPS[-1]:
                print('It builds on "The outer loop" in tutorials/06_augmented_lagrangian.py.')
            return False
        print("ok")
    print(f"\n{finale}")
    return True


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path, help="your copy of skeleton.py")
    file = parser.parse_args().file
    if not file.is_file():
        parser.error(f"there is no file {file}; make it by copying {TUTORIALS / 'rebuild' / 'skeleton.py'}")
    sys.stdout.reconfigure(errors="replace")  # a redirected stream may have no Greek letters
    sys.exit(0 if check(runpy.run_path(str(file))) else 1)
