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
    for section in _sections(found, SCALES[answer.family.name], most):
        parts += ["", section]
    if gone := dropped(answer.model):
        lines = Text("\n".join(sentences.dropped_names(gone, most and 2 * most)))
        parts += ["", _section(f"{counted(len(gone), 'column')} dropped out", "", lines)]
    errors = _table("error", "parameters", last="model")
    for model, error, size in sentences.comparison(answer):
        errors.add_row(error, size, model)
    parts += ["", _section(sentences.error_title(answer), "", errors)]
    parts += [Text(doubt, "yellow") for doubt in sentences.doubts(answer)]
    if found:
        parts += ["", Text(sentences.STABILITY, "dim")]
    for warning in answer.warnings:
        parts += ["", Text.assemble(("Warning: ", "bold yellow"), printable(warning))]
    return Group(*parts)


def _sections(found: list[Factor | Numbers], scale: Scale, most: int | None) -> Iterator[RenderableType]:
    numbers = [finding for finding in found if isinstance(finding, Numbers)]
    unlisted = numbers[MOST_NUMBERS:] if most and len(numbers) > MOST_NUMBERS + 1 else []
    hidden = set(unlisted)
    for part in sections(finding for finding in found if finding not in hidden):
        if isinstance(part, Factor):
            yield _section(printable(part.column.name), f": {part.summary}", _groups(part, scale, most))
        elif len(part) == len(part[0].columns) == 1:
            yield _lone_number(part[0], scale)
        else:
            yield _section(*sentences.numbers_title(part), _numbers(part, scale, most))
    if names := [column.name for finding in unlisted for column in finding.columns]:
        rest = Text(f"{listed(names, most)}. --all lists their effects.")
        yield _section(counted(len(names), "more number"), ", less important", rest)


def _section(name: str, summary: str, body: RenderableType) -> Group:
    return Group(Text.assemble((name, "bold"), summary), Padding.indent(body, 2))


def _lone_number(number: Numbers, scale: Scale) -> Text:
    name, kept = printable(number.names[0]), number.columns[0].kept
    effect = f": {scale.name} {scale.text(number.effect)} for {number.change}{' (kept)' * kept}"
    return Text.assemble((name, "bold"), effect, ", stability ", _stability(number.stability))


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
