import threading
from dataclasses import replace

import numpy as np
import pytest

import clkit
from clkit.tui.jobs import Jobs
from clkit.tui.pages.path_views import trajectories
from clkit.tui.recording import Recording, Sparse
from clkit.tui.runs.path import Point
from clkit.tui.widgets.axes import Axis


@pytest.mark.parametrize(("most_frames", "most_bytes"), [(16, 10**9), (10**9, 20_000)])
def test_a_recording_stays_in_its_budget_and_keeps_both_ends(most_frames, most_bytes):
    record = clkit.solve(np.eye(2), [1, 2], 0.1, 0.1).history[0]
    recording = Recording(most_frames, most_bytes)
    for number in range(1000):
        recording.add(replace(record, iteration=number, x=np.full(100, number + 1.0)))
        frames = recording.frames()
        assert len(frames) <= most_frames
        assert sum(frame.x.nbytes for frame in frames) <= most_bytes
        assert (frames[0].number, frames[-1].number) == (0, number)
    assert len(frames) > 5
    assert all((frame.x.dense() == frame.record.iteration + 1).all() for frame in frames)


def test_only_one_job_computes_at_a_time_and_the_newest_goes_first():
    jobs, log, begun, finished = Jobs(), [], threading.Event(), threading.Event()

    def old(job):
        begun.set()
        while "new" not in log:
            log.append("old")
            job.checkpoint()
        finished.set()

    def new(job):
        for _ in range(200):
            log.append("new")
            job.checkpoint()
        log.append(finished.is_set())

    jobs.start(old)
    assert begun.wait(60)
    jobs.start(new)
    assert finished.wait(60)
    assert log[-201:] == [*["new"] * 200, False]


def test_features_that_part_after_their_peak_keep_their_own_curves():
    values = ([3.0, 3, 3, 0], [2.0, 1, 1, 0])
    curves, thinned = trajectories([Point(Sparse.of(np.array(x)), 1, 0, True) for x in values])
    assert (curves.tolist(), thinned) == ([[3, 2], [3, 1], [0, 0]], False)


@pytest.mark.parametrize(
    "axis", [Axis(1e-14, 10, log=True), Axis(0.5, 1e-3, log=True), Axis(20, 300, log=True), Axis(-3e-9, 2e-9)]
)
@pytest.mark.parametrize("most_ticks", [2, 5, 14])
def test_a_ticks_label_is_the_value_that_is_plotted_there(axis, most_ticks):
    ticks, labels = replace(axis, most_ticks=most_ticks).ticks(20)
    np.testing.assert_allclose(axis.place([float(label) for label in labels]), ticks, rtol=1e-2, atol=1e-20)
