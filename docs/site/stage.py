"""Gather the site's pages in one folder: python docs/site/stage.py FOLDER

The README, the manual and the tutorials keep their places, so their links still hold. A tutorial becomes a
notebook, and each source file that a page links to gets a page of its own.
"""

import re
import shutil
import sys
from dataclasses import is_dataclass
from pathlib import Path

import nbformat
from notebooks import executed

import clkit

ROOT = Path(__file__).resolve().parents[2]
LESSONS = sorted(ROOT.glob("tutorials/*.py"))
SOLUTIONS = sorted(ROOT.glob("tutorials/solutions/*.py"))
MANUAL = sorted(ROOT.glob("docs/*.md"))
LANGUAGES = {".py": "python", ".pyx": "cython", ".pxd": "cython", ".cff": "yaml", ".toml": "toml"}
LINK = re.compile(r"(?<=\]\()(?!\w+:)([^)#\s]+)(?=[)#])")


class Stage:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def place(self, name: Path | str) -> Path:
        """Where a file of the project goes."""
        place = self.folder / (ROOT / name).relative_to(ROOT)
        place.parent.mkdir(parents=True, exist_ok=True)
        return place

    def write(self, name: Path | str, text: str) -> None:
        self.place(name).write_text(text, "utf-8")

    def relink(self, text: str, page: Path) -> str:
        """Point each link at what its target becomes. Sphinx reports those that lead nowhere."""

        def staged(link: re.Match) -> str:
            target = (page.parent / link[0]).resolve()
            if target in LESSONS + SOLUTIONS:
                return link[0].removesuffix(".py") + ".ipynb"
            if target == ROOT / "README.md":
                return link[0].replace("README.md", "index.md")
            if target == SOLUTIONS[0].parent:
                return link[0].rstrip("/") + "/index.md"
            if target.suffix == ".md" or not target.is_file():
                return link[0]
            shutil.copy(target, self.place(target))
            if target.suffix in (".svg", ".png", ".gif"):
                return link[0]
            self.write(f"{target}.md", listing(target))
            return f"{link[0]}.md"

        return LINK.sub(staged, text)

    def page(self, page: Path, ending: str = "") -> None:
        name = "index.md" if page == ROOT / "README.md" else page
        self.write(name, self.relink(page.read_text("utf-8"), page) + ending)

    def notebook(self, script: Path, notebook: nbformat.NotebookNode) -> None:
        """The page, which offers the script and a notebook for download."""
        download = self.place(script.parent / "downloads" / script.name)
        shutil.copy(script, download)
        nbformat.write(notebook, download.with_suffix(".ipynb"))
        for cell in notebook.cells:
            if cell.cell_type == "markdown":
                linked = re.sub(r"`(solutions/\w+\.py)`", r"[\g<0>](\1)", cell.source)
                cell.source = self.relink(linked, script)
        offer = (
            "Download this page as a {{download}}`notebook <{0}.ipynb>` or a {{download}}`script <{0}.py>`."
        )
        notebook.cells.append(nbformat.v4.new_markdown_cell(offer.format(f"downloads/{script.stem}")))
        nbformat.write(notebook, self.place(script.with_suffix(".ipynb")))


def listing(file: Path) -> str:
    return (
        f"---\norphan: true\nnosearch: true\n---\n# `{file.relative_to(ROOT).as_posix()}`\n\n"
        f"{{download}}`Download <{file.name}>`\n\n"
        f"```{{literalinclude}} {file.name}\n:language: {LANGUAGES.get(file.suffix, 'text')}\n```\n"
    )


def contents(names: list[str], *options: str) -> str:
    return "\n".join(["\n```{toctree}", *options, "", *names, "```\n"])


def docstrings(title: str, module: str, names: list[str]) -> str:
    """A page with the docstring of each of these names."""
    lines = [title, "=" * len(title), ""]
    for name in names:
        thing = getattr(sys.modules[module], name)
        if isinstance(thing, type):
            foreign = ", ".join(base.__name__ for base in thing.__mro__ if "clkit" not in base.__module__)
            signature = "()" if is_dataclass(thing) else ""  # results are read, and never built by hand
            lines += [f".. autoclass:: {module}.{name}{signature}", "   :members:"]
            lines += [f"   :inherited-members: {foreign}", ""]
        elif callable(thing):
            lines += [f".. autofunction:: {module}.{name}", ""]
    return "\n".join(lines)


def main(folder: Path) -> None:
    stage = Stage(folder)
    scripts = LESSONS + SOLUTIONS
    for script, notebook in zip(scripts, executed(scripts), strict=True):
        stage.notebook(script, notebook)
    lessons = [script.stem for script in LESSONS]
    stage.page(ROOT / "tutorials/README.md")
    stage.page(ROOT / "tutorials/rebuild/README.md")
    stage.write("tutorials/solutions/index.md", "# Solutions\n" + contents(lessons, ":maxdepth: 1"))

    modules = {
        "Functions and estimators": clkit,
        "Figures": clkit.plot,
        "The paper in NumPy": clkit.reference,
    }
    for title, module in modules.items():
        stage.write(f"api/{module.__name__}.rst", docstrings(title, module.__name__, module.__all__))

    for page in MANUAL:
        stage.page(page)
    readme = (ROOT / "README.md").read_text("utf-8")
    in_order = sorted(MANUAL, key=lambda page: readme.rfind(f"(docs/{page.name})"))
    menu = {
        "Manual": [f"docs/{page.stem}" for page in in_order],
        "Course": [f"tutorials/{name}" for name in ["README", *lessons, "rebuild/README", "solutions/index"]],
        "API": [f"api/{module.__name__}" for module in modules.values()],
    }
    trees = [contents(names, ":hidden:", f":caption: {caption}") for caption, names in menu.items()]
    stage.page(ROOT / "README.md", "".join(trees))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
