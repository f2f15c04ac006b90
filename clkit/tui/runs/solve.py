"""One solve, with its steps recorded."""

from dataclasses import dataclass, field

from clkit.models.fitting.fit import fit
from clkit.solvers.result import Progress
from clkit.tui.jobs import Job
from clkit.tui.recording import Recording
from clkit.tui.request import Setup
from clkit.tui.results import Solved


@dataclass(eq=False)
class SolveRun:
    setup: Setup
    recording: Recording = field(default_factory=Recording)
    solved: Solved | None = None

    def __call__(self, job: Job) -> None:
        def watch(record: Progress) -> bool:
            self.recording.add(record)
            return job.checkpoint()

        setup, solver = self.setup, self.setup.request.solver
        problem = setup.study.prepared, *setup.penalties, solver.tol, solver.settings(watch)
        found = fit(*problem, start=setup.start, refit=solver.refit)
        _ = found.values  # a refit is work for this thread
        self.solved = Solved(setup, found)
