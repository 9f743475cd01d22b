import numpy as np

from zoomstudio.gui.model.screen_pixels import Display, pixels_of


def test_a_picture_of_several_bands_reaches_the_screen_unchanged(rng):
    pixels = rng.integers(0, 256, (1500, 1501, 3), np.uint8)
    np.testing.assert_array_equal(pixels_of(Display().image(pixels)), pixels)
