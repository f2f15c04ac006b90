"""The search of `clkit fit`, with its steps recorded."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, ClassVar

from rich.console import RenderableType

from clkit.models.grouping.fit import Answer, Update, find_groups
from clkit.report.answer.printed import printed
from clkit.report.answer.saving import describe_answer, save_answer
from clkit.settings import Inquiry
from clkit.tui.inquiry import Posed
from clkit.tui.jobs import Job
from clkit.tui.results import MODEL


@dataclass(frozen=True, eq=False)
class Grouped:
    """An answer, at one rung of its ladder."""

    NAME: ClassVar[str] = "groups"
    KINDS: ClassVar[Mapping[str, str]] = {
        ".html": "the report, with a figure for each factor",
        **MODEL,
        ".csv": "each level's group and effect",
    }

    posed: Posed
    answer: Answer

    @property
    def data(self) -> Inquiry:
        return self.posed.inquiry

    @property
    def doubt(self) -> str:
        return "" if self.answer.certificate.converged else "is NOT certified"

    def describe(self) -> dict[str, Any]:
        return describe_answer(self.answer)

    def report(self) -> RenderableType:
        return printed(self.posed.name, self.answer, everything=True)

    def save(self, destination: Path) -> None:
        if destination.suffix.lower() == ".html":
            from clkit.report.answer.page import write_report

            write_report(destination, self.posed.name, self.answer)
        else:
            save_answer(destination, self.answer)


@dataclass(eq=False)
class GroupsRun:
    posed: Posed
    updates: list[Update] = field(default_factory=list)  # one for each penalty
    latest: Update | None = None
    answer: Answer | None = None
    rungs: list[Grouped] = field(default_factory=list)  # from the simplest model to the richest

    def __call__(self, job: Job) -> None:
        from joblib import effective_n_jobs

        def watch(now: Update) -> None:
            if not self.updates or len(now.errors) > len(self.updates[-1].errors):
                self.updates.append(now)
            self.latest = now
            job.checkpoint()

        answer = find_groups(self.posed.task, compare=True, threads=effective_n_jobs(-1), watch=watch)
        self.rungs = [Grouped(self.posed, replace(answer, chosen=k)) for k in range(len(answer.ladder))]
        self.answer = answer
