"""What would break an installed copy, or another platform's build, and yet pass every other test."""

import re
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_every_file_that_is_not_python_goes_into_the_wheel():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]
    shipped = {
        file for pattern in settings["package-data"]["clkit"] for file in ROOT.glob(f"clkit/{pattern}")
    }
    others = {file for file in ROOT.glob("clkit/**/[!.]*.*") if not re.search(r"\.pyc?\b", file.name)}
    assert others == shipped


def test_no_kernel_needs_posix_gcc_or_a_long_of_64_bits():
    sources = sorted(ROOT.glob("clkit_ext/*.p[yx][xd]"))
    assert sources
    for source in sources:
        code = re.sub(r'(?s)""".*?"""|#[^\n]*', "", source.read_text("utf-8"))
        assert not re.findall(r"\b(?:long|posix|unistd|__builtin\w*|__attribute__|__int128)\b", code), source
