"""`clkit predict`."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from clkit.cli.console import notice, progress_bar, show_json
from clkit.cli.options import Reading, option
from clkit.data.errors import quote
from clkit.data.new_rows import score_rows
from clkit.report.files import check_destination, write_csv, write_rows
from clkit.report.model_file import load_model
from clkit.report.saved_model import SavedModel


def predict(
    model: Annotated[Path, typer.Argument(help="A model that was saved with --out.", metavar="MODEL")],
    file: Annotated[
        Path,
        typer.Argument(
            help="New rows, or - for standard input. Columns are matched by name.", metavar="FILE"
        ),
    ],
    reading: Reading,
    exposure: Annotated[
        str | None,
        option("Reading", "The column of exposures, for a model of counts.", show_default="the model's"),
    ] = None,
    json: Annotated[bool, option("Output", "Print one JSON object in place of CSV.", "--json")] = False,
    out: Annotated[
        Path | None, option("Output", "Save the predictions as .csv, in place of printing them.")
    ] = None,
) -> int:
    """Predict new rows with a saved model: values, probabilities or counts."""
    if out:
        check_destination(out, (".csv",), [model, file])
    saved = load_model(model)
    if exposure is not None and saved.family != "poisson":
        raise ValueError(f"--exposure is for a model of counts, and this one is {saved.family}.")
    options = replace(reading.read_options, exposure=exposure)
    with np.errstate(over="ignore", invalid="ignore"), progress_bar("Predicting") as update:
        found = score_rows(file, saved.encoder, options, saved.linear, update)
        predictions = saved.mean(found.scores, found.exposure)
    for note in (*found.notes, *_meaning(saved, found.exposure is not None)):
        notice(note)
    if not np.isfinite(predictions).all():
        row = int(np.argmin(np.isfinite(predictions)))
        number = row + 1 if found.rows is None else found.rows[row]
        raise ValueError(f"The prediction for data row {number} overflows. Check that row's numbers.")
    if found.y is not None and (error := saved.error(found.scores, found.y, found.exposure)):
        notice(f"{error[0]} against {saved.encoder.target}: {error[1]:.6g}")

    # Row numbers are needed only where dropped rows would otherwise shift the rest.
    columns: dict[str, Any] = {} if found.rows is None else {"row": found.rows.tolist()}
    columns["prediction"] = predictions.tolist()
    if out:
        write_csv(out, list(columns), zip(*columns.values(), strict=True))
        notice(f"Saved {out}.")
    if json:
        show_json({f"{name}s": values for name, values in columns.items()})
    elif not out:
        write_rows(sys.stdout, list(columns), zip(*columns.values(), strict=True))
    return 0


def _meaning(saved: SavedModel, has_exposure: bool) -> list[str]:
    notes = [] if saved.converged else ["This model was saved from a solve that had not converged."]
    target, classes = quote(saved.encoder.target), saved.encoder.classes or ("0", "1")
    if saved.family == "binomial":
        notes.append(f"Each prediction is the probability that {target} is {quote(classes[1])}.")
    elif saved.family == "poisson" and saved.encoder.exposure and not has_exposure:
        notes.append(
            f"There is no column {quote(saved.encoder.exposure)}, so each prediction is a rate: the expected "
            f"{target} for one unit of exposure. For counts, name the column in --exposure."
        )
    elif saved.family == "poisson":
        notes.append(f"Each prediction is the expected {target}{' for its exposure' * has_exposure}.")
    return notes
