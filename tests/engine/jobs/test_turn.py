"""A picture that is enlarged first and turned last."""

import math

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from zoomstudio import steps, zoom
from zoomstudio.engine.jobs.consistency import measure_fit
from zoomstudio.engine.jobs.job import Job
from zoomstudio.engine.jobs.volume import VolumeJob
from zoomstudio.experiments.samples import photograph

TRUTH = photograph("astronaut")[20:220, 120:400]
PHOTO = np.asarray(Image.fromarray(TRUTH).resize((140, 100), Image.Resampling.BICUBIC))


def by_scipy(image, degrees, shape, order=5):
    """The middle of the turned image, in this shape."""
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    matrix = np.array([(cos, sin), (-sin, cos)])
    offset = (np.array(image.shape[:2]) - 1) / 2 - matrix @ (np.array(shape[:2]) - 1) / 2
    planes = np.moveaxis(np.atleast_3d(image), 2, 0).astype(float)
    turned = [ndimage.affine_transform(one, matrix, offset, shape[:2], order=order, mode="reflect") for one in planes]
    return np.dstack(turned).reshape(shape)


@pytest.mark.parametrize("degrees", [90, 180, -90, 270, 450, 360])
@pytest.mark.parametrize("method", ["edge-fit", "cubic", "nearest"])
@pytest.mark.parametrize("grid", ["centers", "samples"])
def test_quarter_turns_are_exact_and_whole_in_any_tiles(degrees, method, grid):
    arguments = {"method": method, "grid": grid, "tile_side": 77}
    whole = np.rot90(Job(PHOTO, 2.3, **arguments).run(), degrees // 90)
    np.testing.assert_array_equal(Job(PHOTO, 2.3, turn=degrees, **arguments).run(), whole)


@pytest.mark.parametrize("quarters", [1, 2, 3])
def test_the_crop_and_the_size_refer_to_the_turned_picture(quarters):
    arguments = {"size": (90, 80), "crop": (5, 20, 40, 30), "method": "linear"}
    turned = zoom(PHOTO, turn=90 * quarters, **arguments)
    np.testing.assert_allclose(turned, zoom(np.rot90(PHOTO, quarters), **arguments), atol=1)


@pytest.mark.parametrize("degrees", [2.5, -30, 100])
def test_a_turn_is_anticlockwise_and_costs_under_a_tenth_of_a_decibel(degrees):
    turned = zoom(PHOTO, 2, turn=degrees)
    truth, ideal = (by_scipy(image, degrees, turned.shape) for image in (TRUTH, zoom(PHOTO, 2)))
    assert 10 * np.log10(np.mean((turned - truth) ** 2) / np.mean((ideal - truth) ** 2)) < 0.1
    spot = np.zeros((41, 41))
    spot[20, 30] = 1
    assert ndimage.center_of_mass(result := zoom(spot, 1, "linear", turn=20))[0] < len(result) / 2 - 3


@pytest.mark.parametrize("degrees", [0.1, 7, -44, 45, 46, 170])
def test_the_frame_is_the_largest_of_the_pictures_proportions_without_a_corner_outside(degrees):
    height, width = zoom(np.zeros((100, 140)), 1, "linear", turn=degrees).shape
    cos, sin = (abs(of(math.radians(degrees))) for of in (math.cos, math.sin))
    assert width / height == pytest.approx(1.4 if cos >= sin - 1e-9 else 1 / 1.4, abs=0.02)
    assert max((width * cos + height * sin) / 140, (width * sin + height * cos) / 100) == pytest.approx(0.99, abs=0.01)


@pytest.mark.parametrize("arguments", [{"factor": 3, "crop": (9, 4, 30, 20)}, {"factor": (1.5, 2.5)}, {"factor": 0.6}])
@pytest.mark.parametrize("grid", ["centers", "samples"])
def test_each_pixel_of_a_ramp_lies_where_the_layout_says(arguments, grid):
    ramps = np.moveaxis(np.indices((60, 80), np.float32), 0, 2)
    job = Job(ramps, method="cubic", turn=-101, grid=grid, settings={"alpha_channel": False}, **arguments)
    y, x = np.indices(job.shape[:2])
    wanted = np.dstack([y, x, np.ones_like(y)]) @ job.layout.to_input[:2].T
    np.testing.assert_allclose(job.run()[6:-6, 6:-6], wanted[6:-6, 6:-6], atol=0.06)


def test_tiles_crops_and_steps_agree_with_the_whole():
    whole = zoom(PHOTO, 2, turn=12)
    np.testing.assert_allclose(Job(PHOTO, 2, turn=12, tile_side=64).run(), whole, atol=1)
    np.testing.assert_allclose(zoom(PHOTO, 2, turn=12, crop=(30, 20, 40, 30)), whole[40:100, 60:140], atol=1)
    np.testing.assert_array_equal(list(steps(PHOTO, 2, turn=12, restore=1))[-1], zoom(PHOTO, 2, turn=12, restore=1))


def test_labels_stay_labels_an_edge_gains_no_halo_and_gaps_stay_where_they_are(rng):
    labels = rng.choice([3, 70, 2**40], (20, 30))
    np.testing.assert_array_equal(
        turned := zoom(labels, 1, "nearest", turn=17), by_scipy(labels, 17, turned.shape, order=0)
    )
    edge = np.repeat([[0.2] * 15 + [0.8] * 15], 20, 0)
    assert np.abs(zoom(edge, 2, "linear", turn=17) - 0.5).max() < 0.3 + 1e-6
    edge[labels == 3] = np.nan
    gaps = zoom(labels, 2, "nearest", turn=17) == 3
    np.testing.assert_array_equal(np.isnan(zoom(edge, 2, "cubic", turn=17, nodata=np.nan)), gaps)


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (2, 3, 2), (9, 8, 4), (7, 9, 6)])
def test_constants_stay_constant_in_any_shape(shape):
    assert (zoom(np.full(shape, 40_000, np.uint16), 2, turn=33, border="wrap") == 40_000).all()


@pytest.mark.parametrize("degrees", [8, 90])
def test_a_volume_is_turned_slice_by_slice(rng, degrees):
    volume = rng.random((3, 20, 30), np.float32)
    result = VolumeJob(volume, (1, 2, 2), "cubic", turn=degrees).run()
    np.testing.assert_allclose(result, [zoom(one, 2, "cubic", turn=degrees) for one in volume], atol=1e-5)


@pytest.mark.parametrize("degrees", [8, 90])
def test_the_fit_is_measured_before_the_turn(degrees):
    job = Job(PHOTO, 2, turn=degrees, settings={"restore": "off"})
    fit = measure_fit(job, job.run())
    assert (fit.decibels > 50, "before the turn" in str(fit)) == (True, degrees == 8)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"turn": math.nan}, "turn must be"),
        ({"turn": "left"}, "turn must be"),
        ({"turn": 90, "crop": (0, 0, 140, 100)}, "outside the picture, which is 100×140"),
        ({"turn": 5, "lazy": True}, "lazy"),
    ],
)
def test_a_wrong_turn_is_refused(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        zoom(PHOTO, 2, **arguments)


@pytest.mark.parametrize("factors", [(0.25, 1), (1, 0.4), (1, 3)])
def test_two_factors_hold_along_the_axes_of_the_result(factors):
    image = photograph("camera")[100:300, 150:400]
    in_two_calls = zoom(zoom(image, 3, "lanczos", turn=30), np.divide(factors, 3), "cubic")
    at_once = zoom(image, method="lanczos", turn=30, size=in_two_calls.shape)
    assert np.abs(at_once - 1.0 * in_two_calls)[3:-3, 3:-3].mean() < 1
