"""`nearest` only ever copies pixels."""

import numpy as np
import pytest
from PIL import Image

from zoomstudio import rotate, zoom, zoom_volume
from zoomstudio.experiments.reference import Degradation

every_dtype = pytest.mark.parametrize("dtype", ["u1", "i1", ">u2", "u4", "i8", "u8", "f2", "f4", "f8"])


def any_bits(rng, dtype, *shape):
    """With NaN of many kinds among the floats, and transparent pixels that have a colour."""
    pixels = rng.integers(0, 256, (*shape, 4 * np.dtype(dtype).itemsize), np.uint8).view(dtype)
    pixels[::2, ..., -1] = 0
    return pixels


@every_dtype
@pytest.mark.parametrize("size", [(36, 45), (8, 10), (3, 600), (1, 1)])
def test_zoom_picks_the_pixel_under_each_centre(rng, dtype, size):
    image = any_bits(rng, dtype, 12, 15)
    rows, columns = ((2 * np.arange(new) + 1) * old // (2 * new) for new, old in zip(size, (12, 15), strict=True))
    result = zoom(image, size=size, method="nearest", linear_light=True)
    assert (result.dtype, result.tobytes()) == (image.dtype, image[np.ix_(rows, columns)].tobytes())


def test_it_reduces_as_pillow_does(rng):
    image = rng.integers(0, 256, (45, 63), np.uint8)
    expected = Image.fromarray(image).resize((27, 15), Image.Resampling.NEAREST)
    np.testing.assert_array_equal(zoom(image, size=(15, 27), method="nearest"), expected)


@every_dtype
def test_volumes_and_rotations(rng, dtype):
    volume = any_bits(rng, dtype, 6, 9, 9)
    assert zoom_volume(volume, (1 / 3, 2, 1), "nearest").tobytes() == volume[1::3].repeat(2, 1).tobytes()
    assert rotate(volume[1], 90, "nearest").tobytes() == np.rot90(volume[1]).tobytes()


def test_the_result_is_not_a_view(rng):
    image = rng.random((4, 4))
    assert not np.shares_memory(zoom(image, 1, "nearest"), image)
    assert not np.shares_memory(rotate(image, 0, "nearest"), image)


def test_the_experiments_box_still_averages(rng):
    image = rng.random((12, 18))
    small, _ = Degradation("box").apply(image, 3)
    np.testing.assert_allclose(small, image.reshape(4, 3, 6, 3).mean(axis=(1, 3)), atol=1e-6)
