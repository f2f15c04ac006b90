"""Turn the tutorials' scripts into notebooks, with their output and figures."""

import os
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import jupytext
import nbformat
from nbclient import NotebookClient
from traitlets.config import Config

# Rich would otherwise print HTML in colours that suit only a light page.
FRESH_START = """
%reset -f
%matplotlib inline
import rich
rich.reconfigure(force_jupyter=False, force_terminal=False, color_system=None, width=100)
"""


def executed(scripts: list[Path]) -> Iterator[nbformat.NotebookNode]:
    """Run each script, and raise if it fails. They share a kernel, so that libraries load only once."""
    with TemporaryDirectory() as folder:
        # Where there are Unix sockets, the kernel needs no network port.
        socket = {} if os.name == "nt" else {"transport": "ipc", "ip": str(Path(folder, "kernel"))}
        client = NotebookClient(
            nbformat.v4.new_notebook(),
            kernel_name="python3",
            record_timing=False,
            config=Config(KernelManager=Config(socket)),
        )
        with client.setup_kernel(cwd=folder):
            for script in scripts:
                print(f"Running {script.parent.name}/{script.name}", flush=True)
                notebook = jupytext.read(script, fmt="py:percent")
                cells = [
                    cell for cell in notebook.cells if "remove-cell" not in cell.metadata.get("tags", [])
                ]
                client.nb = notebook
                client.reset_execution_trackers()
                notebook.cells = [nbformat.v4.new_code_cell(FRESH_START), *cells]
                for index, cell in enumerate(notebook.cells):
                    client.execute_cell(cell, index, execution_count=client.code_cells_executed)
                notebook.cells = cells
                notebook.metadata = {
                    "kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"},
                    "language_info": {"name": "python", "pygments_lexer": "python"},
                }
                yield notebook
