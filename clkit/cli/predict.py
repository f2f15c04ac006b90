"""`clkit predict`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from clkit.cli.console import notice, show_json
from clkit.cli.options import Reading, option
from clkit.data import read_features
from clkit.report.files import check_destination, write_csv, write_rows
from clkit.report.model_file import load_model


def predict(
    model: Annotated[Path, typer.Argument(help="A model saved by solve or cv with --out.", metavar="MODEL")],
    file: Annotated[Path, typer.Argument(help="New rows. Columns are matched by name.", metavar="FILE")],
    reading: Reading,
    json: Annotated[bool, option("Output", "Print one JSON object in place of CSV.", "--json")] = False,
    out: Annotated[
        Path | None, option("Output", "Save the predictions as .csv, in place of printing them.")
    ] = None,
) -> int:
    """Predict new rows with a saved model, repeating its encoding, expansion and scaling."""
    if out:
        check_destination(out, (".csv",), [model, file])
    saved = load_model(model)
    data = read_features(file, saved.schema, reading.read_options)
    for note in data.notes:
        notice(note)
    if not saved.converged:
        notice("This model was saved from a solve that had not converged.")
    with np.errstate(over="ignore", invalid="ignore"):
        predictions = saved.predict(data.X)
    if not np.isfinite(predictions).all():
        raise ValueError(f"The prediction for data row {np.argmin(np.isfinite(predictions)) + 1} overflows.")
    if data.y is not None:
        error = np.hypot.reduce(np.abs(predictions - data.y)) / np.sqrt(len(predictions))
        notice(f"Root mean squared error against {saved.schema.target}: {error:.6g}")

    # Row numbers are needed only where dropped rows would otherwise shift the rest.
    columns: dict[str, Any] = {} if data.rows is None else {"row": data.rows.tolist()}
    columns["prediction"] = predictions.tolist()
    if out:
        write_csv(out, list(columns), zip(*columns.values(), strict=True))
        notice(f"Saved {out}.")
    if json:
        show_json({f"{name}s": values for name, values in columns.items()})
    elif not out:
        write_rows(sys.stdout, list(columns), zip(*columns.values(), strict=True))
    return 0
