"""The answer as plain data: one JSON object, the model file, and a table of levels and their groups."""

from pathlib import Path
from typing import Any

from clkit.models.grouping.fit import Answer
from clkit.models.grouping.groups import FIELDS
from clkit.report.answer.effects import SCALES
from clkit.report.answer.findings import dropped
from clkit.report.files import write_csv
from clkit.report.model_file import write_model
from clkit.report.saved_model import SavedModel


def describe_answer(answer: Answer) -> dict[str, Any]:
    model = answer.model
    return {
        "target": model.encoder.target,
        "family": answer.family.name,
        **({"classes": list(model.encoder.classes)} if model.encoder.classes else {}),
        "n_samples": answer.n_samples,
        "n_parameters": model.n_parameters,
        "intercept": model.intercept,
        "importance": {
            column.name: column.importance
            for column in sorted(model.columns, key=lambda column: -column.importance)
            if column.matters
        },
        "dropped": [column.name for column in dropped(model)],
        "cv": {
            "measure": answer.family.measure,
            "n_splits": answer.n_splits,
            "error": model.error,
            "ungrouped": answer.ungrouped,
            "no_model": answer.no_model,
        },
        "convex_stage": {"gap": answer.certificate.gap, "converged": answer.certificate.converged},
        "notes": answer.notes,
        "warnings": answer.warnings,
        "groups": [dict(zip(FIELDS, record, strict=True)) for record in model.records()],
    }


def save_answer(destination: Path, answer: Answer) -> None:
    """The model if the name ends in .json, and otherwise a row for each level and number."""
    model, effects, scale = answer.model, answer.model.effects, SCALES[answer.family.name]
    if destination.suffix.lower() == ".json":
        saved = SavedModel.of_effects(
            model.encoder,
            answer.family.name,
            effects.intercept,
            effects.numbers,
            effects.levels,
            answer.certificate.converged,
        )
        write_model(destination, saved, describe_answer(answer))
    elif scale.is_ratio:
        rows = ((*record, float(scale.values(record[FIELDS.index("effect")]))) for record in model.records())
        write_csv(destination, (*FIELDS, scale.name.replace(" ", "_")), rows)
    else:
        write_csv(destination, FIELDS, model.records())
