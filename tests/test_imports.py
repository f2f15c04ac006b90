import subprocess
import sys

import pytest

import clkit

HEAVY = {"sklearn", "pandas", "matplotlib", "textual", "dask"}


def run(code):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=False)


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        ("import clkit; clkit.solve([[1.0]], [2.0], 1, 1)", HEAVY),
        ("import clkit.reference", HEAVY | {"scipy", "clkit_ext"}),
        ("from clkit.cli.app import app; app(['--help'], standalone_mode=False)", HEAVY),
    ],
)
def test_only_what_is_needed_is_loaded(code, unwanted):
    loaded = set(run(f"{code}; import sys; print(*sys.modules)").stdout.split())
    assert "clkit" in loaded
    assert not loaded & unwanted


def test_a_missing_extension_says_how_to_build_it():
    done = run("import sys; sys.modules['clkit_ext.prox'] = None; import clkit; clkit.prox([1], 1, 1)")
    assert "ImportError: clkit's compiled kernels are not built" in done.stderr
    assert "pip install" in done.stderr


def test_every_public_name_loads():
    assert all(getattr(clkit, name) for name in clkit.__all__)
    assert not hasattr(clkit, "unknown")
