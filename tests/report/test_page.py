"""The HTML report, as a real browser shows it."""

import html
import json
import re
import shutil
import subprocess
from base64 import b64decode
from xml.etree import ElementTree

import pytest

from clkit.report.answer.page import write_report

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
MARKUP = [
    "<script>document.title = 1</script>",
    '"><img src=x onerror=alert(1)>',
    "</td></table><b>&amp; $x^$ -->",
    "</title></style><h1>東京",
]
# The report allows no script, so a page around it looks at it. The frame is as narrow as a telephone.
PROBE = """<!DOCTYPE html><pre></pre><iframe src="report.html" width="390" onload="
    const page = this.contentDocument, all = (tags) => [...page.querySelectorAll(tags)];
    document.querySelector('pre').textContent = JSON.stringify({
        title: page.title,
        counts: ['script', 'b', 'h1', 'table'].map((tag) => all(tag).length),
        headings: all('h2').map((h) => h.textContent),
        cells: all('td:last-child').map((cell) => cell.textContent),
        warnings: all('.warning').map((p) => p.textContent),
        drawn: all('img').map((image) => image.naturalWidth > 0),
        links: all('a').map((a) => page.querySelector(a.getAttribute('href')) !== null),
        styled: getComputedStyle(all('table')[0]).borderCollapse,
        overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    })"></iframe>"""


@pytest.fixture(scope="module")
def report(answers, tmp_path_factory):
    script, image, table, title = MARKUP
    answer = answers(
        answers.factor(script, {image: 0, table: 3, title: 6}),
        answers.factor(image, {table: 0, script: 1}, "ordinal"),
        answers.number(table, 0.1),
        answers.number(title, 0),
        family="binomial",
        target=title,
        classes=(image, script),
        notes=MARKUP,
        warnings=[table],
    )
    write_report(file := tmp_path_factory.mktemp("page") / "report.html", script, answer)
    return file


def test_the_page_holds_its_figures_and_names_no_other_file(report):
    page = report.read_text("utf-8")
    sources = re.findall(r'(?:src|href)="([^"]*)"', page)
    figures = [b64decode(source.partition(",")[2]) for source in sources if source.startswith("data:")]
    assert len(figures) == 2 == sum(not source.startswith("#") for source in sources)
    assert "url(" not in page and "@import" not in page
    assert set(MARKUP[1:]) <= set(ElementTree.fromstring(figures[0]).itertext())


@pytest.mark.skipif(BROWSER is None, reason="there is no Chromium")
def test_a_browser_shows_markup_in_names_as_text(report):
    (probe := report.with_name("probe.html")).write_text(PROBE, "utf-8")
    flags = ["--headless", "--no-sandbox", "--disable-gpu", "--allow-file-access-from-files", "--dump-dom"]
    offline = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    command = [BROWSER, *flags, *offline, f"--user-data-dir={report.parent / 'profile'}", probe.as_uri()]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True)
    seen = json.loads(html.unescape(re.search(r"<pre>(.*?)</pre>", done.stdout, re.DOTALL)[1]))
    script, image, table, title = MARKUP
    assert seen["title"] == f"Groups for {title} in {script}"
    assert seen["counts"] == [0, 0, 1, 4]
    assert seen["headings"][1:5] == [
        f"{script}: 3 levels in 3 groups",
        f"{image}: 2 ordered levels in 2 groups",
        f"{table}: a number",
        "1 column dropped out",
    ]
    assert seen["cells"][:6] == [image, table, title, table, script, f"a rise of 1 in {table}"]
    assert seen["warnings"] == [f"Warning: {table}"]
    assert (seen["drawn"], seen["links"]) == ([True] * 2, [True] * 3)
    assert (seen["styled"], seen["overflow"]) == ("collapse", 0)
