"""What an experiment's times come to, in words: where the Newton method won, where it lost, and why."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from clkit.bench.race import Run
from clkit.report.text import counted, printable

WHY_WIDE = (
    "Each first-order step passes over all of A, while a Newton step works with one column for each cluster. "
    "So ssnal gains as A grows wider and the solution sparser; the paper's largest problems have thousands "
    "of features for each row. With few features for each row, or nearly as many non-zeros as rows, ADMM's "
    "one factorisation costs less than many Newton systems. As in the paper, ssnal is also held to the "
    "stricter rule: it must show its own accuracy, while the others are told the optimum."
)
WHY_TALL = (
    "With many more rows than features, p-admm factorises one small matrix, AᵀA + σI, and its steps are then "
    "cheap, while each Newton step has a new system to solve. The paper does not claim a lead here either: "
    "it reports some first-order methods as comparable to p-ssnal on these scenarios."
)


@dataclass(frozen=True)
class Standing:
    """One method against the best of its rivals, on each instance that any of them solved."""

    method: str
    wins: list[Run]
    losses: list[tuple[Run, Run]]  # its own run, and the fastest rival's

    @classmethod
    def of(cls, method: str, rivals: Collection[str], runs: Sequence[Run]) -> "Standing":
        standing = cls(method, [], [])
        for own in (run for run in runs if run.method == method):
            others = [r for r in runs if r.instance == own.instance and r.method in rivals and r.reached]
            best = min(others, key=lambda run: run.seconds, default=None)
            if best and not (own.reached and own.seconds <= best.seconds):
                standing.losses.append((own, best))
            elif own.reached:
                standing.wins.append(own)
        return standing

    @property
    def headline(self) -> str:
        if not (solved := len(self.wins) + len(self.losses)):
            return f"Neither {self.method} nor a first-order method finished within the caps"
        among = f"{len(self.wins)} of {counted(solved, 'solved instance')}"
        return f"{self.method} was faster than every first-order method on {among}"

    @property
    def text(self) -> str:
        """The headline, and every loss."""
        lines = [f"{self.headline}."]
        for own, best in self.losses:
            shape = f"{own.m:,} × {own.n:,}, {counted(best.nnz, 'non-zero')}"
            margin = f"was {own.seconds / best.seconds:.1f} times as fast"
            lines.append(
                f"  {printable(own.problem)} at alpha1 {own.alpha1:g} ({shape}): {best.method} "
                + (margin if own.reached else f"finished, and {self.method} did not")
            )
        return "\n".join(lines)
