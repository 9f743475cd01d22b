import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from zoomstudio import rotate
from zoomstudio.engine.jobs.rotation import Corners, Rotation
from zoomstudio.files.picture.meaning.placement import Placement


def turned(image, degrees, frame, fill, method="linear", times=1, **settings):
    return Rotation(degrees, method, settings, Corners(frame, fill)).of(image, times)


@pytest.mark.parametrize("frame", ["inside", "around"])
@pytest.mark.parametrize("method", ["nearest", "cubic"])
def test_a_quarter_turn_of_an_oblong_loses_nothing(rng, frame, method):
    image = rng.integers(0, 256, (8, 13, 3), np.uint8)
    np.testing.assert_array_equal(turned(image, 90, frame, "black", method), np.rot90(image))


@pytest.mark.parametrize("degrees", [7, -33, 118])
@pytest.mark.parametrize("frame", ["same", "inside", "around"])
def test_pixels_lie_where_the_placement_says(rng, frame, degrees):
    image = rng.random((30, 44))
    result = turned(image, degrees, frame, "border")
    y, x = np.indices(result.shape) + 0.5
    old = np.tensordot(Placement.of_rotation(degrees, 30, 44, result.shape).matrix, [x, y, np.ones_like(x)], 1)
    expected = ndimage.map_coordinates(image, old[1::-1] - 0.5, order=1, mode="reflect")
    np.testing.assert_allclose(result, expected, atol=1e-5)
    if frame == "inside":  # no corner is empty, and a frame two pixels larger would have one
        slack = min(old[0].min(), old[1].min(), 44 - old[0].max(), 30 - old[1].max())
        assert 0 <= slack < 1.5


@pytest.mark.parametrize(("fill", "color"), [("black", 0), ("white", 255)])
def test_filled_corners_match_pillow(fill, color):
    image = np.full((40, 60), 100, np.uint8)
    large = Image.fromarray(image).resize((480, 320)).rotate(20, fillcolor=color)
    assert abs(turned(image, 20, "same", fill) - np.asarray(large.reduce(8), int)).max() < 16


def test_empty_corners_are_transparent_with_no_fringe():
    result = turned(np.full((40, 60, 3), 200, np.uint8), 20, "around", "empty")
    assert result[..., 3].sum() / 255 == pytest.approx(40 * 60, rel=0.002)
    assert set(result[result[..., 3] > 0, :3].ravel()) == {200}
    assert tuple(turned(result, 45, "around", "white")[0, 0]) == (255, 255, 255, 255)


def test_empty_corners_of_a_map_are_missing_and_labels_stay_labels():
    heights = np.full((40, 60), 7, np.int16)
    assert set(turned(heights, 20, "same", "empty", nodata=-9999).ravel()) == {7, -9999}
    assert set(turned(heights.astype(np.uint8), 20, "same", "black", "nearest").ravel()) == {0, 7}
    assert turned(np.full((9, 9), 3000, np.uint16), 45, "same", "white")[0, 0] == 4095


def test_many_turns_keep_a_disc():
    result = turned(np.full((60, 60), 255, np.uint8), 24, "same", "black", times=15)
    assert result.sum() / 255 == pytest.approx(np.pi * 30**2, rel=0.01)


def test_what_cannot_be_done_is_refused():
    with pytest.raises(ValueError, match="grey or colour"):
        turned(np.zeros((4, 4, 5)), 5, "same", "empty")
    with pytest.raises(ValueError, match="keep the picture's size"):
        turned(np.zeros((4, 4)), 5, "around", "black", times=2)
    with pytest.raises(ValueError, match="unknown"):
        rotate(np.zeros((4, 4)), 5, corners="black")
