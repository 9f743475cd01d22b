"""Filters that span many tiles are applied piece by piece, and give the same pixels."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

from zoomstudio import zoom, zoom_volume
from zoomstudio.core.cancelling import Cancelled
from zoomstudio.core.sampling.deblur import inverse_filter
from zoomstudio.engine.jobs import renderer, tiling
from zoomstudio.engine.jobs.job import Job
from zoomstudio.engine.jobs.volume import VolumeJob


def peak_megabytes(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 2**20
    finally:
        tracemalloc.stop()


@pytest.fixture
def small_pieces(monkeypatch):
    def use():
        for name in ("TILES", "BLOCKS", "FLAT_BLOCKS", "EVOLVING_BLOCKS"):
            small = replace(getattr(tiling, name), usual_side=23, largest_side=23, widest_margin=0)
            monkeypatch.setattr(tiling, name, small)
        monkeypatch.setattr(renderer, "_MOST_VALUES_READ", 0)

    return use


@pytest.mark.parametrize(("border", "mode"), [("mirror", "reflect"), ("wrap", "wrap")])
@pytest.mark.parametrize("width", [0.2, 3])
@pytest.mark.parametrize(("shape", "factor"), [((5, 9), (7, 6)), ((3, 4, 5), (9, 2, 6))])
def test_deblur_in_pieces_is_the_plain_filter(rng, small_pieces, shape, factor, width, border, mode):
    enlarge, pixels = zoom if len(shape) == 2 else zoom_volume, rng.random(shape)
    plain = sharp = enlarge(pixels, factor, "cubic", border=border)
    for axis, k in enumerate(factor):
        sharp = ndimage.correlate1d(sharp, inverse_filter(width * k), axis, mode=mode)
    small_pieces()
    result = enlarge(pixels, factor, "cubic", border=border, deblur=0.7, deblur_width=width)
    np.testing.assert_allclose(result, plain + 0.7 * (sharp - plain), atol=1e-5)


@pytest.mark.parametrize("border", ["mirror", "wrap"])
def test_deblur_in_pieces_reaches_beyond_a_crop(rng, small_pieces, border):
    image, settings = rng.random((12, 14)), {"deblur": 1, "border": border}
    whole = Job(image, 5, "linear", settings=settings).run()
    small_pieces()
    part = Job(image, 5, "linear", settings=settings, crop=(1, 6, 7, 6)).run()
    np.testing.assert_allclose(part, whole[30:, 5:40], atol=1e-5)


@pytest.mark.parametrize("method", ["spline", "hermite", "two-generator", "edge-forming", "edge-fit", "regularized"])
@pytest.mark.parametrize("border", ["mirror", "wrap"])
def test_reducing_in_pieces_changes_nothing(rng, small_pieces, method, border):
    image, volume = rng.random((40, 50, 3)), rng.random((30, 8, 26))

    def both():
        return zoom(image, (0.06, 0.3), method, border=border), zoom_volume(
            volume, (0.1, 1, 0.2), method, border=border
        )

    expected = both()
    small_pieces()
    for result, plain in zip(both(), expected, strict=True):
        np.testing.assert_allclose(result, plain, atol=1e-5)


@pytest.mark.parametrize(
    "work",
    [
        lambda: zoom(np.eye(1, 4, dtype=np.float32), (1, 1000), "cubic", deblur=0.5),
        lambda: zoom(np.eye(3, dtype=np.uint8), 400, "cubic", deblur=0.5, deblur_width=3, border="wrap"),
        lambda: zoom_volume(np.eye(4, dtype=np.uint8)[None], (1, 1, 500), "cubic", deblur=0.5),
        lambda: zoom(np.broadcast_to(np.uint8(9), (7000, 7000)), size=(2, 2), method="lanczos"),
    ],
    ids=["line", "texture", "volume", "thumbnail"],
)
def test_wide_filters_need_little_memory(monkeypatch, work):
    monkeypatch.setenv("ZOOMSTUDIO_THREADS", "2")
    zoom_volume(np.zeros((1, 1, 1)), 2, "cubic")  # loading the code is not what is measured
    assert peak_megabytes(work) < 60


def test_a_wide_filter_can_be_cancelled_within_a_tile():
    looks = iter(range(10**6))
    job = Job(np.eye(4), 1000, "cubic", settings={"deblur": 1})
    with pytest.raises(Cancelled):
        job.run(job.tiles()[0], cancelled=lambda: next(looks) >= 3)


def test_a_tile_that_cannot_fit_is_refused_before_the_work(monkeypatch):
    monkeypatch.setattr("zoomstudio.engine.jobs.limits.available_memory", lambda: 10**9)
    settings = {"iterations": 200, "dt": 20, "beta": 0}
    job = Job(np.broadcast_to(np.uint8(0), (9000, 9000)), 2, "edge-forming", settings=settings, crop=(4000, 4000, 9, 9))
    with pytest.raises(MemoryError, match="fewer iterations"):
        job.run()


def test_edge_forming_sheds_its_halo_from_stage_to_stage(monkeypatch):
    volume = (np.indices((3, 24, 24)).sum(axis=0) % 9 < 4).astype(np.float32)
    job = VolumeJob(volume, (1, 16, 16), "edge-forming", crop=(11, 11, 2, 2))
    shed, little = job.run(), peak_megabytes(job.run)
    monkeypatch.setattr("zoomstudio.core.edge_forming.volume_method.spare", lambda *_: 10**6)
    np.testing.assert_allclose(shed, job.run(), atol=1e-3)
    assert little < peak_megabytes(job.run) / 10
