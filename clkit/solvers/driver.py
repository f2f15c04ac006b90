"""The one loop that runs every algorithm: it owns stopping, limits, the callback and the history."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from clkit.solvers.forms import best_form
from clkit.solvers.meter import Meter, Reading
from clkit.solvers.methods import METHODS
from clkit.solvers.problem import Algorithm, Problem, Step
from clkit.solvers.result import Progress, Result

Callback = Callable[[Progress], object]


@dataclass(frozen=True)
class Settings:
    method: str = "auto"
    stop: str = "gap"
    max_iter: int | None = None
    max_time: float | None = None
    callback: Callback | None = None


def _unmeasured_if_far(problem: Problem, start: Step) -> Step:
    """A likelihood's certificate costs more than a Newton step, and is wasted on a start that must move."""
    assert start.gradient is not None
    if start.inner or not problem.likelihood or problem.p.dual_norm(start.gradient) < 2:
        return start
    return replace(start, inner=True, objective=problem.objective(start.x, start.r))


class Driver:
    """One solve. The clock starts when it is made."""

    def __init__(self, settings: Settings, steps: Algorithm | None = None) -> None:
        """`steps` stands in for the method's own, if it remembers something of an earlier solve."""
        self.settings, self.method = settings, METHODS[settings.method]
        self.steps = steps or self.method.steps
        self.max_iter = self.method.max_iter if settings.max_iter is None else settings.max_iter
        self.started = time.perf_counter()
        self.history: list[Progress] = []
        self.iteration = 0
        self.last_step: Step | None = None

    def run(self, problem: Problem, start: Step) -> Result:
        """Solve from `start`, which carries its residual and gradient."""
        if problem.likelihood:
            self._require_any_loss(problem.likelihood.name)
        # A likelihood may have no optimum, which the search for the origin finds out.
        origin = problem.free.origin if problem.likelihood and problem.free else None
        meter = Meter(problem)
        first = start if self.settings.callback else _unmeasured_if_far(problem, start)
        reading = meter.read(first)
        status = self._record(first, reading, problem.tol)
        if status is None and problem.likelihood and not start.inner:
            # Far from the optimum these losses are flat or steep, and a poor start is worse than none.
            cold = np.zeros(problem.design.n) if origin is None else origin
            if cold is not start.x and problem.objective(cold) < reading.objective:
                start = problem.step_at(cold)
        if status is None and (proxy := best_form(problem, self.method.gram_limit)) is not problem:
            # Work on the Gram matrix, but let A itself have the last word.
            found, status = self._iterate(Meter(proxy), proxy.step_at(start.x), replace(reading, gap=1.0))
            last = self.history[-1]
            start = replace(problem.step_at(found.x), phase="check", outer=last.outer, newton=last.newton)
            reading = meter.read(start)
            verdict = self._record(start, reading, problem.tol, notify=status != "callback")
            status = verdict if verdict == "converged" or status in ("converged", "stalled") else status
        if status is None:
            reading, status = self._iterate(meter, start, reading)
        if reading.eta_kkt is None:
            reading = meter.read(Step(reading.x, "check"))
        if reading.error(self.settings.stop) <= problem.tol:
            status = "converged"
        assert reading.eta_kkt is not None and reading.eta_gap is not None and reading.eta_d is not None
        return Result(
            x=reading.x.copy(),
            objective=reading.objective,
            gap=reading.gap,
            converged=status == "converged",
            status=status,
            eta_kkt=reading.eta_kkt,
            eta_gap=reading.eta_gap,
            eta_d=reading.eta_d,
            method=self.settings.method,
            n_iter=self.iteration,
            time=self._elapsed(),
            history=tuple(self.history),
        )

    def restart(self, problem: Problem, result: Result) -> Step:
        """The result of `run` as a start for another penalty, with no new pass if that can be."""
        last = self.last_step
        if last is None or last.gradient is None or not np.array_equal(last.x, result.x):
            return problem.step_at(result.x.copy())
        return Step(last.x, "start", r=last.r, gradient=last.gradient)

    def _require_any_loss(self, loss: str) -> None:
        if not self.method.any_loss:
            able = ", ".join(name for name, method in METHODS.items() if method.any_loss)
            raise ValueError(
                f"method {self.settings.method} needs the squared loss. "
                f"For the {loss} loss, use one of {able}."
            )

    def _iterate(self, meter: Meter, start: Step, best: Reading) -> tuple[Reading, str]:
        """Run the algorithm until something stops it. Return the best point, and what it was."""
        problem, stop = meter.problem, self.settings.stop
        least_error, idle = math.inf, 0
        for count, step in enumerate(self.steps(problem, start), 1):
            self.iteration += 1
            if count > self.method.stride and count % self.method.stride and not self._limit():
                continue
            reading = meter.read(step)
            status = self._record(step, reading, problem.tol)
            if status == "converged":
                return reading, status
            error = reading.error(stop)
            if error < 0.9 * least_error or reading.objective < best.objective * (1 - 1e-13):
                least_error, idle = min(error, least_error), 0
            elif not step.inner and reading.gap <= self.method.stalls_below:
                idle += 1
            # Between points whose objectives differ only by rounding, the certificate decides.
            if reading.objective <= best.objective * (1 + 1e-14 * (reading.gap < best.gap)):
                best = reading
            if status or idle >= self.method.patience or not math.isfinite(reading.objective):
                return meter.recertify(best), status or "stalled"
        return meter.recertify(best), "stalled"

    def _record(self, step: Step, reading: Reading, tol: float, notify: bool = True) -> str | None:
        """Add a record to the stream, and return the reason to stop, if there is one."""
        progress = Progress(
            iteration=self.iteration,
            phase=step.phase,
            outer=step.outer,
            newton=step.newton,
            time=self._elapsed(),
            objective=reading.objective,
            gap=reading.gap,
            eta_kkt=reading.eta_kkt,
            eta_gap=reading.eta_gap,
            eta_d=reading.eta_d,
            sigma=step.sigma,
            step_length=step.length,
            system_size=step.system,
        )
        self.history.append(progress)
        self.last_step = step
        requested = False
        if self.settings.callback and notify:
            view = step.x.view()
            view.flags.writeable = False
            paused = time.perf_counter()
            requested = bool(self.settings.callback(replace(progress, x=view)))
            self.started += time.perf_counter() - paused
        if reading.error(self.settings.stop) <= tol:
            return "converged"
        return "callback" if requested else self._limit()

    def _limit(self) -> str | None:
        if self.iteration >= self.max_iter:
            return "max_iter"
        if self.settings.max_time is not None and self._elapsed() >= self.settings.max_time:
            return "max_time"
        return None

    def _elapsed(self) -> float:
        return time.perf_counter() - self.started
