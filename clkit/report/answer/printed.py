"""The answer for a terminal. Every piece of the user's text goes in as `Text`, never as markup."""

from collections.abc import Iterator

from rich.console import Group, RenderableType
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from clkit.models.grouping.fit import Answer
from clkit.report.answer import sentences
from clkit.report.answer.effects import SCALES, Scale
from clkit.report.answer.findings import SHAKY, Factor, Numbers, dropped, findings, listed, sections
from clkit.report.text import counted, printable

MOST_GROUPS, MOST_NUMBERS, MOST_NAMES = 20, 30, 20


def printed(name: str, answer: Answer, everything: bool = False) -> Group:
    """Unless `everything` is asked for, long lists keep the biggest groups and levels."""
    most, found = None if everything else MOST_NAMES, findings(answer.model, SCALES[answer.family.name])
    parts: list[RenderableType] = [
        Text.assemble((printable(name), "bold"), f": {sentences.subject(answer)}"),
        Text(f"{sentences.verdict(answer)} {sentences.baseline(answer)}"),
    ]
    for title, body in _sections(found, SCALES[answer.family.name], most):
        parts += ["", title, Padding.indent(body, 2)]
    if gone := dropped(answer.model):
        lines = Text("\n".join(sentences.dropped_names(gone, most and 2 * most)))
        parts += ["", Text(f"{counted(len(gone), 'column')} dropped out", "bold"), Padding.indent(lines, 2)]
    errors = _table("error", "parameters", last="model")
    for model, error, size in sentences.comparison(answer):
        errors.add_row(error, size, model)
    parts += ["", Text(sentences.error_title(answer), "bold"), Padding.indent(errors, 2)]
    if found:
        parts += ["", Text(sentences.STABILITY, "dim")]
    return Group(*parts)


def _sections(
    found: list[Factor | Numbers], scale: Scale, most: int | None
) -> Iterator[tuple[Text, RenderableType]]:
    numbers = [finding for finding in found if isinstance(finding, Numbers)]
    unlisted = numbers[MOST_NUMBERS:] if most and len(numbers) > MOST_NUMBERS + 1 else []
    hidden = set(unlisted)
    for part in sections(finding for finding in found if finding not in hidden):
        if isinstance(part, Factor):
            yield (
                Text.assemble((printable(part.column.name), "bold"), f": {part.summary}"),
                _groups(part, scale, most),
            )
        else:
            name, summary = sentences.numbers_title(part)
            yield Text.assemble((name, "bold"), summary), _numbers(part, scale, most)
    if names := [column.name for finding in unlisted for column in finding.columns]:
        title = Text(f"{counted(len(names), 'more number')}, less important", "bold")
        yield title, Text(f"{listed(names, most)}. --all lists their effects.")


def _groups(factor: Factor, scale: Scale, most: int | None) -> RenderableType:
    shown = factor.groups
    if most and len(shown) > MOST_GROUPS + 1:
        shown = sorted(sorted(shown, key=lambda group: -group.rows)[:MOST_GROUPS], key=lambda g: g.number)
    table = _table("group", scale.name, "rows", "stability", last="range" if factor.is_binned else "levels")
    table.columns[2].min_width = 6
    for group in shown:
        effect, levels = scale.text(group.effect), Text(factor.levels(group, most))
        table.add_row(str(group.number), effect, f"{group.rows:,}", _stability(group.stability), levels)
    if rest := len(factor.groups) - len(shown):
        return Group(table, Text(f"… and {counted(rest, 'smaller group')}; --all lists them.", "dim"))
    if most and any(len(group.members) > most + 1 for group in shown) and not factor.is_binned:
        return Group(table, Text("--all lists every level.", "dim"))
    return table


def _numbers(run: list[Numbers], scale: Scale, most: int | None) -> Table:
    table = _table(scale.name, "stability", last="for")
    for numbers in run:
        table.add_row(scale.text(numbers.effect), _stability(numbers.stability), Text(numbers.cause(most)))
    return table


def _stability(value: float) -> Text:
    return Text(f"{value:.0%}", "yellow" if value < SHAKY else "")


def _table(*numeric: str, last: str) -> Table:
    table = Table(box=None, pad_edge=False, header_style="dim")
    for heading in numeric:
        table.add_column(heading, justify="right", no_wrap=True)
    table.add_column(last, overflow="fold")
    return table
