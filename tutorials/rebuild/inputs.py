"""Small inputs for the reader's functions, and the search for the smallest one that fails."""

import time
from collections.abc import Callable, Iterator

import numpy as np

Case = dict[str, np.ndarray]

# Each vector and matrix, with a letter for each of its axes: m for rows and n for columns.
AXES = {"A": "mn", "b": "m", "xi": "m", "h": "m", "x": "n", "y": "n", "u": "n", "v": "n", "x_tilde": "n"}
# Each number's values, simplest first. They are exact in binary, so that ties stay ties.
VALUES = {"beta": [1, 2, 0.5, 0.25], "rho": [0, 1, 0.5, 0.25, 0.125], "sigma": [1, 2, 4, 0.5]}
SHAPES = [(1, 1), (1, 2), (2, 2), (2, 3), (4, 3), (3, 5), (4, 8)]


def cases(names: list[str], repeats: int) -> Iterator[Case]:
    """The corner cases, then `repeats` of each shape in small whole numbers. They never vary."""
    zeros = {name: np.zeros([1] * len(AXES[name])) + (name == "A") for name in names if name in AXES}
    plainest = zeros | {name: np.float64(VALUES[name][0]) for name in names if name in VALUES}
    yield plainest
    if "h" in names:  # a full step that lands at the same height on the other side of the valley
        yield plainest | {"xi": np.array([1.0]), "h": np.array([-2.0])}
    rng = np.random.default_rng(0)
    for m, n in SHAPES:
        for _ in range(repeats):
            case = {name: rng.choice(np.array(VALUES[name], float)) for name in names if name in VALUES}
            for name in (name for name in names if name in AXES):
                shape, top = [m if axis == "m" else n for axis in AXES[name]], 3 if name == "A" else 6
                case[name] = rng.integers(-top, top + 1, shape).astype(float)
            yield case


def simpler(case: Case) -> Iterator[Case]:
    """Each way to drop a row or a column, and then each way to make one number plainer."""
    arrays = {name: value for name, value in case.items() if name in AXES}
    for axis in "nm":
        places = {name: AXES[name].index(axis) for name in arrays if axis in AXES[name]}
        size = max((arrays[name].shape[place] for name, place in places.items()), default=0)
        for i in range(size if size > 1 else 0):
            yield case | {name: np.delete(arrays[name], i, place) for name, place in places.items()}
    for name in (name for name in case if name in VALUES):
        for value in VALUES[name][: VALUES[name].index(case[name])]:
            yield case | {name: np.float64(value)}
    for name, array in arrays.items():
        for index, entry in np.ndenumerate(array):
            plainer = [0, *(sign * size for size in range(1, 7) for sign in (1, -1))]
            for value in plainer[: plainer.index(entry)]:
                changed = array.copy()
                changed[index] = value
                yield case | {name: changed}


def plainest_complaint(case: Case, complaint: Callable[[Case], str | None], seconds: float) -> str | None:
    """None if the case passes. Otherwise simplify it for as long as it still fails, and time is left."""
    if (found := complaint(case)) is None:
        return None
    deadline, candidates = time.process_time() + seconds, simpler(case)
    while time.process_time() < deadline and (candidate := next(candidates, None)):
        if words := complaint(candidate):
            found, candidates = words, simpler(candidate)
    return found
