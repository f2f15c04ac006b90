"""A solve's progress stream, kept for scrubbing and replay in bounded memory."""

import threading
from dataclasses import dataclass, replace

import numpy as np

from clkit._typing import Indices, Vector
from clkit.solvers.result import Progress

MOST_FRAMES, MOST_BYTES = 600, 2**26


@dataclass(frozen=True, eq=False)
class Sparse:
    """A vector's non-zero entries."""

    indices: Indices
    values: Vector
    n: int

    @classmethod
    def of(cls, x: Vector) -> "Sparse":
        indices = np.flatnonzero(x != 0)
        return cls(indices, x[indices], len(x))

    @property
    def nbytes(self) -> int:
        return self.indices.nbytes + self.values.nbytes

    def dense(self) -> Vector:
        x = np.zeros(self.n)
        x[self.indices] = self.values
        return x


@dataclass(frozen=True, eq=False)
class Frame:
    number: int  # its place in the stream, which thinning leaves as it is
    record: Progress
    x: Sparse


class Recording:
    """The first record, the newest, and one in `stride` of those between. The stride doubles when full."""

    def __init__(self, most_frames: int = MOST_FRAMES, most_bytes: int = MOST_BYTES) -> None:
        self._most_frames, self._most_bytes = most_frames, most_bytes
        self._frames: list[Frame] = []
        self._lock = threading.Lock()
        self.count, self.stride, self.nbytes = 0, 1, 0

    def add(self, record: Progress) -> None:
        assert record.x is not None
        frame = Frame(self.count, replace(record, x=None), Sparse.of(record.x))
        with self._lock:
            frames = self._frames
            if frames and frames[-1].number % self.stride:
                self.nbytes -= frames.pop().x.nbytes
            frames.append(frame)
            self.nbytes += frame.x.nbytes
            while len(frames) > 2 and (len(frames) > self._most_frames or self.nbytes > self._most_bytes):
                self.stride *= 2
                frames[:] = [kept for kept in frames if kept is frame or not kept.number % self.stride]
                self.nbytes = sum(kept.x.nbytes for kept in frames)
            self.count += 1

    def frames(self) -> list[Frame]:
        with self._lock:
            return self._frames.copy()
