"""A crop is a window on the whole result."""

import numpy as np
import pytest

from zoomstudio import methods
from zoomstudio.core.errors import SettingError, ZoomError
from zoomstudio.core.metrics import psnr
from zoomstudio.engine.inputs.reader import Reader
from zoomstudio.engine.jobs.consistency import measure_fit
from zoomstudio.engine.jobs.recipe import Crop, Recipe, Target
from zoomstudio.experiments.samples import photograph

IMAGE = photograph("astronaut")[330:400, 130:210]


@pytest.mark.parametrize("method", [method.name for method in methods()])
@pytest.mark.parametrize(
    ("crop", "factor", "grid", "settings"),
    [
        (Crop(31, 23, 17, 12), 3, "centers", {"deblur": 0.7}),
        (Crop(0, 58, 10, 12), 1.5, "samples", {"deblur": 0.7, "border": "wrap"}),
        (Crop(60, 2, 20, 8), 0.5, "centers", {}),
    ],
)
def test_it_equals_that_part_of_the_whole(method, crop, factor, grid, settings):
    whole, part = (Recipe(method, settings, Target(factor), grid, c).job(IMAGE).run() for c in (None, crop))
    x, y, width, height = (round(number * factor) for number in crop)
    expected = whole[y : y + height, x : x + width].astype(int)
    if method == "self-similar":
        assert psnr(expected, part) >= 50
    else:
        assert abs(expected - part).max() <= 1


@pytest.mark.parametrize("grid", ["centers", "samples"])
def test_the_axes_say_where_each_pixel_sits(grid):
    coordinates = np.dstack(np.indices((40, 50), float))
    job = Recipe("linear", {"alpha_channel": False}, Target(width=31), grid, Crop(7, 5, 13, 20)).job(coordinates)
    rows, columns = (axis.origin + axis.step * np.arange(len(axis.outputs)) for axis in job.axes)
    assert job.shape == (48, 31, 2)
    assert columns[0] == pytest.approx(7 if grid == "samples" else 6.5 + 13 / 62)
    np.testing.assert_allclose(job.run(), np.dstack(np.meshgrid(rows, columns, indexing="ij")), atol=1e-4)


@pytest.mark.parametrize(("restore", "most"), [("off", 60 * 60), ("auto", 1200 * 1200)])
def test_it_costs_its_own_area_and_a_survey_of_fixed_size(monkeypatch, restore, most):
    areas, read = [], Reader.read
    monkeypatch.setattr(
        Reader, "read", lambda self, *spans: areas.append(np.prod([*map(len, spans)])) or read(self, *spans)
    )
    vast = np.broadcast_to(np.uint8(90), (900_000, 900_000))
    result = (
        Recipe(settings={"restore": restore}, target=Target(8), crop=Crop(500_000, 700_000, 20, 10)).job(vast).run()
    )
    np.testing.assert_array_equal(result, np.full((80, 160), 90))
    assert 0 < sum(areas) < most


def test_tiled_equals_whole():
    recipe = Recipe(target=Target(2.7), crop=Crop(9, 11, 50, 41))
    assert abs(recipe.job(IMAGE, 40).run().astype(int) - recipe.job(IMAGE).run()).max() <= 1


def test_the_fit_is_measured_inside_the_crop():
    job = Recipe(settings={"noise": 0}, crop=Crop(0, 20, 30, 30)).job(IMAGE)
    fit = measure_fit(job, job.run())
    assert (fit.decibels > 50, fit.count) == (True, 3 * 28 * 26)


@pytest.mark.parametrize("method", ["nearest", "spline", "edge-forming"])
def test_a_volume_is_cropped_in_every_slice(method):
    volume = np.moveaxis(IMAGE, -1, 0)
    whole, part = (Recipe(method, crop=crop).volume_job(volume).run() for crop in (None, Crop(30, 20, 9, 14)))
    assert abs(whole[:, 40:68, 60:78].astype(int) - part).max() <= 1


@pytest.mark.parametrize(
    ("crop", "message"),
    [(Crop(-1, 0, 5, 5), "starts outside"), (Crop(0, 0, 0, 5), "at least one pixel"), (Crop(0.5, 0, 5, 5), "whole")],
)
def test_a_crop_that_suits_no_picture_is_a_wrong_call(crop, message):
    with pytest.raises(SettingError, match=message):
        Recipe(crop=crop).checked()


@pytest.mark.parametrize("crop", [Crop(76, 0, 5, 5), Crop(0, 70, 1, 1)])
def test_a_crop_outside_this_picture_names_both_sizes(crop):
    message = f"crop of {crop.width}×{crop.height} at {crop.x},{crop.y} reaches outside the picture, which is 80×70"
    with pytest.raises(ZoomError, match=message):
        Recipe(crop=crop).job(IMAGE)
    with pytest.raises(ZoomError, match=message):
        Recipe(crop=crop).volume_job(np.moveaxis(IMAGE, -1, 0))
