"""`border="wrap"`: the picture is one repeat of an endless texture."""

import numpy as np
import pytest
from scipy import ndimage

from zoomstudio import methods, rotate, zoom, zoom_volume
from zoomstudio.core.metrics import psnr
from zoomstudio.engine.jobs.consistency import measure_fit
from zoomstudio.engine.jobs.job import Job

every_method = pytest.mark.parametrize("method", [method.name for method in methods()])


def texture(*shape):
    field = ndimage.gaussian_filter(np.random.default_rng(3).normal(size=shape), 1.2, mode="wrap")
    return 0.2 + 0.6 * (field - field.min()) / np.ptp(field)


def middle(result, repeats=3):
    return result[tuple(slice(n // repeats * (repeats // 2), n // repeats * (repeats // 2 + 1)) for n in result.shape)]


@every_method
@pytest.mark.parametrize(
    ("size", "grid", "deblur"), [((40, 48), "centers", 0), ((47, 31), "samples", 0.6), ((7, 72), "centers", 0.6)]
)
def test_it_equals_the_middle_of_a_tiled_floor(method, size, grid, deblur):
    image, options = texture(20, 24), {"grid": grid, "deblur": deblur}
    wrapped = zoom(image, size=size, method=method, border="wrap", **options)
    expected = middle(zoom(np.tile(image, (3, 3)), size=(3 * size[0], 3 * size[1]), method=method, **options))
    if method == "self-similar":  # its grid of patches falls differently
        assert psnr(expected, wrapped, 1) > 45
    else:
        np.testing.assert_allclose(wrapped, expected, atol=2e-3)


@pytest.mark.parametrize("method", [method.name for method in methods() if method.name != "nearest"])
@pytest.mark.parametrize("grid", ["centers", "samples"])
@pytest.mark.parametrize("factor", [1.5, 2.7])
def test_a_wave_steps_over_the_seam_as_it_does_inside_when_the_size_is_rounded(method, grid, factor):
    wave = np.tile(0.5 + 0.3 * np.sin(2 * np.pi * (np.arange(13) + 0.5) / 13), (5, 1))
    row = zoom(wave, factor, method, grid=grid, border="wrap")[2]
    steps = np.diff(row, prepend=row[-1])
    tolerance = 0.5 if method == "edge-forming" else 0.2  # it turns slopes into stairs
    assert steps[0] == pytest.approx((steps[1] + steps[-1]) / 2, rel=tolerance)


@pytest.mark.parametrize("method", ["lanczos", "edge-forming", "edge-fit"])
def test_tiled_equals_whole(method):
    settings = {"border": "wrap", "deblur": 0.5}
    tiled, whole = (Job(texture(50, 41), 2.5, method, settings=settings, tile_side=side).run() for side in (45, 999))
    np.testing.assert_allclose(tiled, whole, atol=2e-3)


@every_method
def test_a_picture_smaller_than_the_halo(method):
    np.testing.assert_allclose(zoom(np.full((1, 2), 0.3), (3, 0.5), method, border="wrap"), 0.3, rtol=1e-5)


def test_the_fit_is_measured_away_from_the_seam():
    job = Job(texture(30, 30), 2, settings={"border": "wrap", "noise": 0})
    assert measure_fit(job, job.run()).decibels > 70


@pytest.mark.parametrize("method", ["nearest", "cubic", "edge-forming", "regularized"])
def test_volumes_wrap_along_all_axes(method):
    volume = texture(8, 10, 12)
    expected = middle(zoom_volume(np.tile(volume, (3, 3, 3)), 2, method, deblur=0.3))
    np.testing.assert_allclose(zoom_volume(volume, 2, method, border="wrap", deblur=0.3), expected, atol=2e-3)


@pytest.mark.parametrize("method", [method.name for method in methods() if method.rotates])
def test_rotation_fills_the_corners_with_the_repeat(method):
    image = texture(20, 24)
    expected = middle(rotate(np.tile(image, (3, 3)), 33, method))
    np.testing.assert_allclose(rotate(image, 33, method, border="wrap"), expected, atol=1e-4)


def test_rotation_matches_scipy():
    image = texture(15, 22)
    expected = ndimage.rotate(image, 50, reshape=False, mode="grid-wrap")
    np.testing.assert_allclose(rotate(image, 50, "spline", border="wrap"), expected, atol=1e-4)


def test_a_half_turn_with_deblur_stays_seamless():
    image, options = texture(16, 16), {"border": "wrap", "deblur": 1}
    np.testing.assert_allclose(rotate(image, 180, **options), zoom(image, 1, "cubic", **options)[::-1, ::-1], atol=1e-5)
