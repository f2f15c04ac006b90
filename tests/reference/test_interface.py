"""What every reference function promises: documentation, untouched arguments and clear errors."""

import ast
import inspect
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

from clkit import reference as ref

FUNCTIONS = [name for name in ref.__all__ if inspect.isfunction(getattr(ref, name))]
A, B, X = [[1, 2, 0], [0, 1, 3]], [4, -5], [1, 6, 2]
ARRAYS = {"A": A, "b": B, "xi": B, "Sigma": [[0, 0], [0, 1]], "blocks": [0, 1, 1], "w": [1, 2], "offset": B}
ARRAYS |= dict.fromkeys(["x", "y", "z", "u", "v", "eta", "x_tilde", "y_tilde", "sigmas"], X)
OTHERS = {"beta": 1, "rho": 0.5, "sigma": 2, "n": 3, "j": 3, "K": [1], "pobj": 2, "pobj_ssnal": 1}
OTHERS |= {"steps": 3, "room": 1, "L": 20, "kappa": 1}


def call(name, arguments):
    function = getattr(ref, name)
    if name.startswith("loss_") and np.shape(arguments["eta"]) == (3,):  # here η has an entry for each row
        arguments = arguments | {"eta": arguments["eta"][:2]}
    result = function(**{key: arguments[key] for key in parameters(name) if key in arguments})
    return list(result) if inspect.isgenerator(result) else result


def parameters(name):
    return inspect.signature(getattr(ref, name)).parameters


def test_the_reference_imports_only_numpy_and_the_standard_library():
    imported = set()
    for path in Path(ref.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and node.level != 1:
                imported.add((node.module or "").split(".")[0])
    assert imported - sys.stdlib_module_names == {"numpy"}


def test_every_function_has_an_example():
    assert [name for name in FUNCTIONS if ">>>" not in getattr(ref, name).__doc__] == []


@pytest.mark.parametrize("name", FUNCTIONS)
def test_lists_and_read_only_arrays_give_the_same_answer(name):
    frozen = {key: np.array(value, dtype=float) for key, value in ARRAYS.items()}
    for array in frozen.values():
        array.flags.writeable = False
    np.testing.assert_equal(call(name, frozen | OTHERS), call(name, ARRAYS | OTHERS))


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_bad_argument_is_named(name):
    bad = {key: [-1, np.nan, np.inf] for key in ("beta", "rho", "sigma", "n", "j", "L", "kappa")}
    bad |= {"K": [[-1], [2], [0.5]], "steps": [0, 1.5], "room": [0, 1.5]}
    for key, good in ARRAYS.items():
        good = np.array(good)
        bad[key] = [[], [good], good * np.nan, good + 1j, good.astype(str).astype(object) + "?"]
    for key in bad.keys() & parameters(name):
        for value in bad[key]:
            with pytest.raises(ValueError, match=rf"^{key}\b"):
                call(name, ARRAYS | OTHERS | {key: value})


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: ref.ssnal(A, X, 1, 1), "b has 3 entries"),
        (lambda: ref.eta_kkt(A, B, [1], 1, 1), "x has 1 entries"),
        (lambda: ref.ssnal(sparse.csr_array(A), B, 1, 1), "A must be a dense array"),
        (lambda: ref.ssnal(A, B, 0, 0), "least squares"),
        (lambda: ref.ssnal(A, B, 1, 1, growth=0.5), "growth"),
        (lambda: next(ref.ssn(A, B, B, 1, 1, x_tilde=X, sigma=1, delta=1)), "delta"),
        (lambda: ref.hs_jacobian(np.ones(40)), "too many to list"),
        (lambda: ref.jacobian_set(np.ones(40), 1, 1), "too many to list"),
    ],
)
def test_what_cannot_be_done_is_refused_with_the_reason(attempt, message):
    with pytest.raises(ValueError, match=message):
        attempt()
