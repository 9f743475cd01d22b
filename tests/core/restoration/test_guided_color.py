import numpy as np
from scipy import ndimage

from zoomstudio.core.restoration.guided_color import guide_colors

ROWS, COLUMNS = np.indices((64, 64))
RING = (abs(np.hypot(ROWS - 32, COLUMNS - 32) - 20) < 1.5).astype(np.float32)


def guided(planes, color_blur=0.87):
    """The file, whose colours have a blur of 1, and its repair."""
    file = np.concatenate([planes[:1], ndimage.gaussian_filter(planes[1:], (0, 1, 1))]).astype(np.float32)
    guide_colors(file, repaired := file.copy(), color_blur)
    return file, repaired


def test_a_stroke_of_one_colour_on_another_gets_its_colour_back():
    red_on_black = np.multiply.outer([0.299, -0.169, 0.5], RING)
    before, after = (abs(planes - red_on_black).max() for planes in guided(red_on_black))
    assert after < before / 5


def test_colour_that_brightness_does_not_explain_is_left(rng):
    unrelated = np.stack([0.5 + rng.normal(0, 0.05, RING.shape), 0.2 * RING, -0.2 * RING])
    np.testing.assert_array_equal(*guided(unrelated))


def test_colour_that_is_not_blurred_is_left():
    np.testing.assert_array_equal(*guided(np.multiply.outer([0.299, -0.169, 0.5], RING), color_blur=0))
