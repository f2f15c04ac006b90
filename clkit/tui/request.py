"""What the user has asked for, held as the options of `clkit solve`, and the data that it names."""

import dataclasses
import math
import shlex
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from clkit import _checks
from clkit._typing import Vector
from clkit.models.fitting.penalties import ALPHA1, FUSION
from clkit.models.loading import Study
from clkit.models.tuning.grids import FUSIONS
from clkit.settings import Data, Inquiry, Penalty, Solver

_RUNGS = (1, 1.5, 2, 3, 5, 7)


def parse_number(text: str, name: str, positive: bool = False) -> float:
    try:
        value = float(text)
    except ValueError:
        raise ValueError(f"{name} must be a number, such as 0.5 or 1e-3, not {text!r}.") from None
    return _checks.number(value, name, positive=positive)


def spell(value: float) -> str:
    """The shortest text that reads back as exactly this number.

    >>> spell(5.0), spell(1e-6), spell(0.123456789)
    ('5', '1e-06', '0.123456789')
    """
    return repr(float(value)).removesuffix(".0")


def next_rung(value: float, up: bool) -> float:
    """The next round number above or below a positive value.

    >>> next_rung(0.01, True), next_rung(0.01, False), next_rung(2.4, True)
    (0.015, 0.007, 3.0)
    """
    power = math.floor(math.log10(value))
    rungs = [float(f"{rung}e{p}") for p in (power - 1, power, power + 1) for rung in _RUNGS]
    beyond = [rung for rung in rungs if (value < rung < math.inf if up else 0 < rung < value)]
    return (min if up else max)(beyond, default=value)


@dataclass(frozen=True)
class Search:
    """How Path chooses the penalties. The defaults are those of `clkit cv`."""

    fusions: tuple[float, ...] = FUSIONS
    rule: str = "1se"
    refit: bool = True


@dataclass(frozen=True)
class Request:
    data: Data = field(default_factory=Data)
    penalty: Penalty = field(default_factory=Penalty)
    solver: Solver = field(default_factory=Solver)
    search: Search = field(default_factory=Search)

    @property
    def sparsity_name(self) -> str:
        return "alpha1" if self.penalty.beta is None else "beta"

    @property
    def fusion_name(self) -> str:
        return "fusion" if self.penalty.rho is None else "rho"

    def check(self) -> None:
        """Raise ValueError if no solve could come of these penalties."""
        _ = self.penalty.penalties

    def value(self, name: str) -> float:
        given = getattr(self.solver if name == "tol" else self.penalty, name)
        return {"alpha1": ALPHA1, "fusion": FUSION}[name] if given is None else given

    def with_values(self, values: Mapping[str, float]) -> "Request":
        changes = {name: value for name, value in values.items() if value != self.value(name)}
        solver = replace(self.solver, tol=changes.pop("tol", self.solver.tol))
        return replace(self, penalty=replace(self.penalty, **changes), solver=solver)

    def nudged(self, name: str, up: bool) -> "Request":
        """One rung up or down. The fusion's ladder ends at 0, which is the lasso."""
        value, lowest = self.value(name), 0.1 if name == "fusion" else 1e-4
        if value == 0 or (name == "fusion" and not up and value <= lowest):
            return self.with_values({name: lowest if up else 0.0})
        return self.with_values({name: next_rung(value, up)})

    def toured(self) -> "Request":
        """An example whose true groups are recovered, by a method with steps to watch. Given values stay."""
        data, penalty = replace(self.data, example="scenario3"), self.penalty
        if penalty.fusion is None and penalty.rho is None:
            penalty = replace(penalty, fusion=2.0)
        return replace(self, data=data, penalty=penalty, solver=replace(self.solver, method="ssnal"))

    def command(self) -> str:
        """The `clkit solve` command for the same problem."""
        return shlex.join(["clkit", "solve", *_words(self.data), *_words(self.penalty), *_words(self.solver)])

    @property
    def search_solver(self) -> Solver:
        """A search makes hundreds of solves, so it takes the fastest method, whichever Solve shows."""
        return replace(self.solver, method="auto", refit=self.search.refit)

    def search_command(self) -> str:
        """The `clkit cv` command for the same search."""
        search, words = self.search, [*_words(self.data), *_words(replace(self.search_solver, refit=False))]
        if search.fusions != FUSIONS:
            words += [word for fusion in search.fusions for word in ("--fusion", spell(fusion))]
        words += ["--rule", search.rule] * (search.rule != Search.rule) + ["--no-refit"] * (not search.refit)
        return shlex.join(["clkit", "cv", *words])


def fit_command(inquiry: Inquiry) -> str:
    return shlex.join(["clkit", "fit", *_words(inquiry)])


def _words(bundle: Any) -> Iterator[str]:
    for option in sorted(dataclasses.fields(bundle), key=lambda option: option.name != "file"):
        value, name = getattr(bundle, option.name), option.name.replace("_", "-")
        if value == option.default:
            continue
        if isinstance(value, Path):
            yield f"./{value}" if str(value).startswith("-") else str(value)
        elif isinstance(value, bool):
            yield f"--{name}" if value else f"--no-{name}"
        else:
            for item in value if isinstance(value, list | tuple) else [value]:
                yield from (f"--{name}", spell(item) if isinstance(item, float) else str(item))


@dataclass(frozen=True, eq=False)
class Setup:
    """One problem. Every change makes a new one, so identity tells whether a result is stale."""

    study: Study
    request: Request
    start: Vector | None = None  # a warm start

    @property
    def penalties(self) -> tuple[float, float]:
        return self.request.penalty.penalties.resolve(self.study.prepared)
