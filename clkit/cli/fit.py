"""`clkit fit`."""

from pathlib import Path
from typing import Annotated

from clkit.cli.command import NOT_CONVERGED
from clkit.cli.console import notice, progress_bar, show, show_json, warn
from clkit.cli.options import Jobs, Workers, option
from clkit.report.files import check_destination
from clkit.settings import Inquiry


def fit(
    inquiry: Inquiry,
    workers: Workers,
    jobs: Jobs = -1,
    json: Annotated[
        bool, option("Output", "Print one JSON object in place of the tables.", "--json")
    ] = False,
    out: Annotated[
        Path | None, option("Output", "Save the model as .json, or each level's group as .csv.")
    ] = None,
    report: Annotated[
        Path | None, option("Output", "Save the answer as one .html page, with a figure for each factor.")
    ] = None,
    everything: Annotated[bool, option("Output", "List every group and every level.", "--all")] = False,
) -> int:
    """Find which levels of a table's columns behave alike, and by how much the groups differ.

    Nothing has to be tuned. Try `clkit fit --example rents`. Options that name a column may be repeated.
    """
    from joblib import effective_n_jobs

    from clkit.models.loading.questions import ask
    from clkit.report.answer.printed import printed
    from clkit.report.answer.saving import describe_answer, save_answer

    question, threads = inquiry.question, effective_n_jobs(jobs)
    for destination, suffixes in ((out, (".json", ".csv")), (report, (".html", ".htm"))):
        if destination:
            check_destination(destination, suffixes, [inquiry.file])
    with workers.connect() as client, progress_bar("Finding groups") as update:
        answer = ask(
            question,
            threads=threads,
            client=client,
            on_reading=update,
            on_note=notice,
            on_warning=warn,
            watch=lambda now: update(now.fraction, now.text),
        )
    if json:
        show_json(describe_answer(answer))
    else:
        show(printed(question.name, answer, everything))
    if out:
        save_answer(out, answer)
        notice(f"Saved {out}.")
    if report:
        with progress_bar("Drawing the figures"):
            from clkit.report.answer.page import write_report

            write_report(report, question.name, answer)
        notice(f"Saved {report}.")
    return 0 if answer.certificate.converged else NOT_CONVERGED
