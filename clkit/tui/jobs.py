"""Slow work, off the interface's thread.

One job computes at a time: the one most recently started or resumed. The others wait inside the
solver's callback, where time is not counted, so no job's timing includes another's work. The threads
are daemons, unlike Textual's own workers, so that quitting never waits for a long factorisation.
"""

import threading
import time
from collections.abc import Callable

from clkit.tui.wording import in_own_words


class Cancelled(Exception):
    """Unwinds a job whose result is no longer wanted."""


def explain(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return in_own_words(f"Out of memory. {error}")
    return in_own_words(str(error)) if isinstance(error, ValueError | OSError | ImportError) else repr(error)


class Jobs:
    """The jobs that have not ended, and whose turn it is."""

    def __init__(self) -> None:
        self.changed = threading.Condition()
        self.queue: list[Job] = []  # the last has priority
        self.computing: Job | None = None

    def start(self, work: Callable[["Job"], object], paused: bool = False) -> "Job":
        job = Job(self, paused)
        with self.changed:
            self.queue.append(job)
        threading.Thread(target=job.run, args=(work,), name="clkit-job", daemon=True).start()
        return job

    def close(self, patience: float) -> bool:
        """Cancel every job, and return whether they all ended within `patience` seconds."""
        with self.changed:
            for job in self.queue:
                job.cancel()
            return self.changed.wait_for(lambda: not self.queue, patience)


class Job:
    def __init__(self, jobs: Jobs, paused: bool) -> None:
        self._jobs, self._steps = jobs, 0
        self.paused, self.stopping, self.cancelled, self.done = paused, False, False, False
        self.error: str | None = None
        self.started, self.ended = time.perf_counter(), 0.0

    def run(self, work: Callable[["Job"], object]) -> None:
        try:
            self.checkpoint()
            work(self)
        except Cancelled:
            pass
        except Exception as error:
            self.error = explain(error)
        finally:
            with self._jobs.changed:
                self._jobs.queue.remove(self)
                self._yield_turn()
                self.ended, self.done = time.perf_counter(), True

    def checkpoint(self, *_: object) -> bool:
        """A solver's callback: it waits while paused or out of turn, and returns whether to stop."""
        with self._jobs.changed:
            self._yield_turn()
            self._jobs.changed.wait_for(lambda: self.cancelled or self._has_turn())
            if self.cancelled:
                raise Cancelled
            self._jobs.computing, self._steps = self, max(self._steps - 1, 0)
            return self.stopping

    def pause(self, steps: int = 0) -> None:
        """Pause, after passing so many more checkpoints."""
        with self._jobs.changed:
            self.paused, self._steps = True, self._steps + steps
            self._claim_turn()

    def resume(self) -> None:
        with self._jobs.changed:
            self.release()
            self._claim_turn()

    def release(self) -> None:
        """End a pause, but stay behind any job that has started since."""
        with self._jobs.changed:
            self.paused, self._steps = False, 0
            self._jobs.changed.notify_all()

    def stop(self) -> None:
        """End early, but keep what has been found."""
        self.stopping = True
        self.resume()

    def cancel(self) -> None:
        with self._jobs.changed:
            self.cancelled = True
            self._jobs.changed.notify_all()

    def _has_turn(self) -> bool:
        ready = [job for job in self._jobs.queue if job.stopping or job._steps or not job.paused]
        # The folds of a cross-validation pass checkpoints on several threads, which share one turn.
        return self._jobs.computing in (None, self) and ready[-1:] == [self]

    def _claim_turn(self) -> None:
        if self in self._jobs.queue:
            self._jobs.queue.remove(self)
            self._jobs.queue.append(self)
        self._jobs.changed.notify_all()

    def _yield_turn(self) -> None:
        if self._jobs.computing is self:
            self._jobs.computing = None
        self._jobs.changed.notify_all()
