import numpy as np
import pytest

from zoomstudio import zoom
from zoomstudio.engine.jobs.job import Job
from zoomstudio.experiments.reference import Degradation
from zoomstudio.experiments.samples import photograph

GRAINY = Degradation(damage="low-light").apply(photograph("astronaut")[:128, 160:288], 2)[0]


@pytest.mark.parametrize(("method", "first"), [("edge-forming", "stage 1 of 2, start"), ("edge-fit", "input as it is")])
def test_a_run_that_stops_early_gives_that_step_of_the_whole_run(method, first):
    frames = list(Job(GRAINY, 4, method).frames())
    assert frames[0].label == first
    for number in (0, 1, 2, 5):
        np.testing.assert_array_equal(zoom(GRAINY, 4, method, last_step=number), frames[number].pixels)
    assert not np.array_equal(frames[5].pixels, frames[-1].pixels)
    np.testing.assert_array_equal(zoom(GRAINY, 4, method, last_step=999), frames[-1].pixels)
    assert len(list(Job(GRAINY, 4, method, settings={"last_step": 2}).frames())) == 3


def test_a_method_without_steps_has_none_to_leave_out():
    np.testing.assert_array_equal(zoom(GRAINY, 2, "cubic", last_step=0), zoom(GRAINY, 2, "cubic"))
