"""The answer as one web page, which loads nothing and runs nothing.

The page is built as a tree of elements, so the user's text is escaped wherever it stands.
"""

from base64 import b64encode
from collections.abc import Iterable, Iterator, Sequence
from importlib.resources import files
from pathlib import Path
from xml.etree.ElementTree import Element, tostring

from matplotlib.figure import Figure

import clkit
from clkit.models.grouping.fit import Answer
from clkit.report.answer import sentences
from clkit.report.answer.effects import SCALES, Scale
from clkit.report.answer.figure import draw_groups, groups_size
from clkit.report.answer.findings import SHAKY, Factor, Group, Numbers, dropped, findings, listed, sections
from clkit.report.figures.style import mark, svg_of
from clkit.report.files import replacing
from clkit.report.text import counted, printable

POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
MOST_RANKED, MOST_NAMES = 15, 40
READING = (
    "Importance is the standard deviation, over the rows, of what a column adds to the prediction, or to its "
    "log odds or log rate. In a figure, a bigger dot has more rows.",
    sentences.STABILITY,
    "The groups come from a search, which held-out error guides. Other groupings may fit about as well, most "
    "of all where stability is low. There are no p-values, since the groups were chosen on these same rows. "
    "An effect is an association, and need not be a cause.",
)


def write_report(destination: Path, name: str, answer: Answer) -> None:
    title = printable(f"{answer.model.encoder.target} in {name}")
    head = _tag(
        "head",
        _tag("meta", charset="utf-8"),
        _tag("meta", http_equiv="Content-Security-Policy", content=POLICY),
        _tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        _tag("title", f"Groups for {title}"),
        _tag("style", files(__package__).joinpath("page.css").read_text("utf-8")),
    )
    page = _tag("html", head, _tag("body", _tag("h1", f"Groups for {title}"), *_body(answer)), lang="en")
    with replacing(destination) as file:
        file.write(f"<!DOCTYPE html>\n{tostring(page, 'unicode', method='html')}\n")


def _body(answer: Answer) -> Iterator[Element]:
    model, scale = answer.model, SCALES[answer.family.name]
    found, outcome = findings(model, scale), sentences.outcome(model, answer.family.name)
    yield _tag("p", sentences.subject(answer), class_="quiet")
    for warning in answer.warnings:
        yield _tag("p", _tag("strong", "Warning: "), printable(warning), class_="warning")
    yield _tag("p", _tag("strong", sentences.verdict(answer)), " ", sentences.baseline(answer))
    parts = sections(found)
    if len(found) > 1:
        yield _ranking(parts, found[0].importance)
    for k, part in enumerate(parts):
        content = _factor(part, scale, outcome) if isinstance(part, Factor) else _numbers(part, scale)
        yield _tag("section", *content, id=f"part-{k}")
    if gone := dropped(model):
        lines = (_tag("p", line) for line in sentences.dropped_names(gone))
        yield _tag("section", _tag("h2", f"{counted(len(gone), 'column')} dropped out"), *lines)
    errors = [(error, size, name) for name, error, size in sentences.comparison(answer)]
    doubts = (_tag("p", doubt, class_="warning") for doubt in sentences.doubts(answer))
    table = _table(("error", "parameters", "model"), errors)
    yield _tag("section", _tag("h2", sentences.error_title(answer)), table, *doubts)
    notes = _tag("ul", *(_tag("li", printable(note)) for note in answer.notes))
    yield _tag("section", _tag("h2", "How to read this"), *(_tag("p", text) for text in READING))
    yield _tag("section", _tag("h2", "How the table was read"), notes)
    yield _tag("footer", f"Made by clkit {clkit.__version__}.", class_="quiet")


def _ranking(parts: list[Factor | list[Numbers]], greatest: float) -> Element:
    """The most important findings, each with a bar and a link to its section."""
    items = []
    for k, part in enumerate(parts):
        for finding in [part] if isinstance(part, Factor) else part:
            columns = [finding.column] if isinstance(finding, Factor) else finding.columns
            bar = _tag("span", class_="bar", style=f"width: {finding.importance / (greatest or 1):.1%}")
            items += [_tag("a", listed([column.name for column in columns], 3), href=f"#part-{k}"), bar]
    title = "Importance" + f", for the first {MOST_RANKED}" * (len(items) > 2 * MOST_RANKED)
    return _tag("nav", _tag("h2", title), _tag("div", *items[: 2 * MOST_RANKED], class_="ranking"))


def _factor(factor: Factor, scale: Scale, outcome: str) -> list[Element]:
    name, figure = printable(factor.column.name), Figure(groups_size(factor), layout="constrained")
    draw_groups(figure.subplots(), factor, scale, outcome)
    figure.axes[0].set_title("", loc="left")  # the section has it
    rows = [
        (
            _tag("span", _tag("span", class_="dot", style=f"background: {mark(g.number)[0]}"), str(g.number)),
            scale.text(g.effect),
            f"{g.rows:,}",
            _stability(g.stability),
            _levels(factor, g),
        )
        for g in factor.groups
    ]
    source = f"data:image/svg+xml;base64,{b64encode(svg_of(figure)).decode()}"
    return [
        _tag("h2", name, _tag("span", f": {factor.summary}", class_="quiet")),
        _table(("group", scale.name, "rows", "stability", "range" if factor.is_binned else "levels"), rows),
        _tag("img", src=source, alt=f"The {scale.name} of each level of {name}, as in the table above"),
    ]


def _levels(factor: Factor, group: Group) -> str | Element:
    if factor.is_binned or len(group.members) <= MOST_NAMES:
        return factor.levels(group)
    return _tag("details", _tag("summary", factor.levels(group, 8)), factor.levels(group))


def _numbers(run: list[Numbers], scale: Scale) -> list[Element]:
    name, summary = sentences.numbers_title(run)
    rows = [(scale.text(numbers.effect), _stability(numbers.stability), numbers.cause()) for numbers in run]
    return [
        _tag("h2", name, _tag("span", summary, class_="quiet")),
        _table((scale.name, "stability", "for"), rows),
    ]


def _stability(value: float) -> Element:
    return _tag("mark" if value < SHAKY else "span", f"{value:.0%}")


def _table(headings: Sequence[str], rows: Iterable[Sequence[str | Element]]) -> Element:
    head = _tag("thead", _tag("tr", *(_tag("th", heading, scope="col") for heading in headings)))
    return _tag("table", head, _tag("tbody", *(_tag("tr", *(_tag("td", c) for c in row)) for row in rows)))


def _tag(tag: str, *content: str | Element, **attributes: str) -> Element:
    element = Element(tag, {key.strip("_").replace("_", "-"): value for key, value in attributes.items()})
    for part in content:
        if isinstance(part, Element):
            element.append(part)
        elif len(element):
            element[-1].tail = (element[-1].tail or "") + part
        else:
            element.text = (element.text or "") + part
    return element
