"""Sphinx's settings. `make docs` runs stage.py, and then Sphinx on the pages that it gathered."""

import re
from typing import Any

import clkit

project = html_title = "clkit"
release = clkit.__version__
extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx.ext.mathjax",
    "sphinx-mathjax-offline",  # so that the site can be read with no network
]

exclude_patterns = ["**/downloads"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4
nb_execution_mode = "off"
nb_merge_streams = True

default_role = "literal"
smartquotes = False  # a quoted argument must stay fit to paste
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_param = False
napoleon_use_rtype = False

html_theme = "furo"
html_static_path = ["static"]
html_css_files = ["clkit.css"]
html_show_copyright = False
html_copy_source = False


def describe_attributes(app: Any, what: str, name: str, obj: Any, options: Any, lines: list[str]) -> None:
    """Under "Attributes", what follows a colon on one line is a description, and not a type."""
    section = re.compile(r"(?s)(?<=Attributes\n-{10}\n).*?(?=\n\n|$)")
    one_line = re.compile(r"(?m)^(\w[\w, ]*) : (?=.*[a-z] .*(\.$|\n {4}[a-z]))")
    lines[:] = section.sub(lambda found: one_line.sub(r"\1\n    ", found[0]), "\n".join(lines)).split("\n")


def keep_formulas_as_text(app: Any, what: str, name: str, obj: Any, options: Any, lines: list[str]) -> None:
    """In a docstring, |x|, p* and coef_ are what they look like, and not reStructuredText."""
    in_example = False
    for number, line in enumerate(lines):
        in_example = line.lstrip().startswith(">>>") or (in_example and bool(line))
        if not in_example:
            markup = r"(``.*?``|`.*?`|\*\*\w.*?\*\*|(?<!\w)\*[\w\"][^*]*\*|^[\w: ]*\* |\\.)"
            lines[number] = re.sub(markup + r"|([|*]|_(?!\w))", lambda m: m[1] or f"\\{m[2]}", line)


def skip_routing(app: Any, what: str, name: str, obj: Any, skip: bool, options: Any) -> bool | None:
    """scikit-learn adds these methods, with docstrings that link into its own manual."""
    return True if re.fullmatch(r"set_\w+_request", name) else None


def setup(app: Any) -> None:
    app.connect("autodoc-skip-member", skip_routing)
    app.connect("autodoc-process-docstring", describe_attributes, priority=400)  # before napoleon
    app.connect("autodoc-process-docstring", keep_formulas_as_text, priority=600)  # after napoleon
