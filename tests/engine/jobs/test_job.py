from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from zoomstudio import methods, zoom
from zoomstudio.core.cancelling import Cancelled
from zoomstudio.core.metrics import psnr
from zoomstudio.engine.jobs.job import Job
from zoomstudio.engine.jobs.tiling import Region
from zoomstudio.experiments.samples import photograph

IMAGE = photograph("astronaut")[330:451, 130:257]


def tiled_and_whole(*arguments, **options):
    return (Job(IMAGE, *arguments, **options, tile_side=side).run().astype(int) for side in (75, 10**6))


@pytest.mark.parametrize("method", [method.name for method in methods()])
@pytest.mark.parametrize(
    ("factor", "grid"), [(2, "centers"), (3, "samples"), ((1.5, 2.7), "centers"), (0.7, "centers")]
)
def test_tiled_equals_whole(method, factor, grid):
    tiled, whole = tiled_and_whole(factor, method, grid=grid)
    if method == "self-similar":
        assert psnr(whole, tiled) >= 55
    else:
        assert abs(tiled - whole).max() <= 1


@pytest.mark.parametrize(
    "settings",
    [
        {"iterations": 20, "dt": 2},
        {"beta": 0, "iterations": 10},
        {"start": "spline", "q": 2.5},
        {"deblur": 1},
    ],
)
def test_halos_follow_the_settings(settings):
    tiled, whole = tiled_and_whole(4, "edge-forming", settings=settings)
    assert abs(tiled - whole).max() <= 1


def test_preview_bands_and_whole_are_the_same_pixels():
    job = Job(IMAGE, 4, "edge-forming", tile_side=200)
    whole = job.run()
    frames = list(job.frames(Region(150, 90, 290, 700)))
    assert [frame.change is None for frame in frames] == [True, False, False, False] * 2
    np.testing.assert_array_equal(frames[-1].pixels, whole[150:290, 90:])
    np.testing.assert_array_equal(np.concatenate(list(job.bands())), whole)


def test_progress_rises_to_one_and_cancelling_stops():
    job, shares = Job(IMAGE, 2, "edge-forming", tile_side=50), []
    job.run(progress=shares.append)
    assert shares == [done / 30 for done in range(1, 31)]
    shares.clear()
    with pytest.raises(Cancelled):
        job.run(progress=shares.append, cancelled=lambda: len(shares) >= 3)
    assert len(shares) < 30


def test_callers_on_several_threads_get_the_same_pixels():
    with ThreadPoolExecutor(4) as callers:
        first, *others = callers.map(lambda _: zoom(IMAGE, 6, "edge-forming"), range(4))
    assert all(np.array_equal(first, other) for other in others)
