"""The sentences around the groups, which the terminal and the web page share. All are plain text."""

import numpy as np

from clkit.models.grouping.fit import Answer
from clkit.models.grouping.groups import ColumnGroups, Grouping
from clkit.report.answer.effects import SCALES, figure
from clkit.report.answer.findings import Numbers, dropped, listed
from clkit.report.text import counted, printable

CLEARLY = 0.95  # an error below this share of another is clearly less
STABILITY = (
    "Stability says how well the folds, each fitted without some of the rows, found the same group: "
    "100% is exactly, every time."
)


def outcome(model: Grouping, family: str) -> str:
    """What the effects act on, such as "rent" or "the rate of claims"."""
    encoder, target = model.encoder, printable(model.encoder.target)
    if family == "binomial":
        return f"the odds that {_event(model)}"
    if family == "poisson":
        per = f" per unit of {printable(encoder.exposure)}" if encoder.exposure else ""
        return f"the rate of {target}{per}"
    return target


def _event(model: Grouping) -> str:
    return printable(f"{model.encoder.target} is {(model.encoder.classes or ('0', '1'))[1]}")


def subject(answer: Answer) -> str:
    return (
        f"{counted(answer.n_samples, 'row')}, target {printable(answer.model.encoder.target)}, "
        f"family {answer.family.name}"
    )


def verdict(answer: Answer) -> str:
    model = answer.model
    total, on = len(model.encoder.columns), outcome(model, answer.family.name)
    if not (count := total - len(dropped(model))):
        return f"No groups were found: these rows do not show that any column matters for {on}."
    return f"{count:,} of {counted(total, 'column')} {'matters' if count == 1 else 'matter'} for {on}."


def baseline(answer: Answer) -> str:
    """How to read the effects, and the prediction that they start from."""
    model, family = answer.model, answer.family
    means = [0.0 if number.is_indicator else number.column.fill or 0.0 for number in model.encoder.numbers]
    with np.errstate(over="ignore"):
        mean = float(family.mean(np.array([model.intercept + model.effects.numbers @ means]))[0])
    value = f"{outcome(model, family.name)} is {figure(mean, 4 - SCALES[family.name].is_ratio)}"
    if family.name == "binomial":
        value = f"the chance that {_event(model)} is {figure(100 * mean)}%"
    has_factors, has_numbers = (any(c.matters for c in columns) for columns in (model.factors, model.numbers))
    where = " and ".join(["in every base group"] * has_factors + ["at average numbers"] * has_numbers)
    rule = "Each group is compared with its column's largest, the base, with all else equal. " * has_factors
    return f"{rule}{(where or 'in every row').capitalize()}, {value}."


def numbers_title(run: list[Numbers]) -> tuple[str, str]:
    """A section's name, and the words after it."""
    names = [column.name for numbers in run for column in numbers.columns]
    if len(names) == 1:
        return printable(names[0]), ": a number" * (run[0].columns[0].kind == "number")
    return counted(len(names), "number"), f" with {counted(len(run), 'effect')}" * (len(run) < len(names))


def dropped_names(columns: list[ColumnGroups], most: int | None = None) -> list[str]:
    """A line for those that every fold dropped too, and one for the rest."""
    firm = [column.name for column in columns if column.stability[0] == 1]
    shaky = [
        column.name for column in sorted(columns, key=lambda c: c.stability[0]) if column.stability[0] < 1
    ]
    lines = ("", firm), ("Some folds kept: ", shaky)
    return [title + listed(names, most) for title, names in lines if names]


def error_title(answer: Answer) -> str:
    return f"Held-out {answer.family.measure}, by cross-validation"


def comparison(answer: Answer) -> list[tuple[str, str, str]]:
    """For the groups and each baseline: its name, its held-out error and its number of parameters."""
    model = answer.model
    every = 1 + len(model.numbers) + sum(len(factor.levels) - 1 for factor in model.factors)
    rows = [
        ("these groups", model.error, model.n_parameters),
        ("ungrouped: an effect for every level and number", answer.ungrouped, every),
        ("no model: the same for every row", answer.no_model, 1),
    ]
    return [(name, figure(error, 4), f"{size:,}") for name, error, size in rows if error is not None]


def doubts(answer: Answer) -> list[str]:
    """What the comparison of errors has against the groups."""
    model = answer.model
    if answer.ungrouped is not None and answer.ungrouped < CLEARLY * model.error:
        return ["The ungrouped model predicts better, so these groups hide some real differences."]
    if answer.no_model is not None and model.n_parameters > 1 and answer.no_model <= model.error:
        return ["This predicts no better than no model, so its effects may be chance."]
    return []
