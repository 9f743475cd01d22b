import numpy as np
import pytest
from scipy import ndimage

from zoomstudio import methods, rotate
from zoomstudio.engine.jobs.turn import turned_shape

ROTATING = [method.name for method in methods() if method.rotates]


@pytest.mark.parametrize("degrees", [24, -131.5])
@pytest.mark.parametrize(("method", "order"), [("nearest", 0), ("linear", 1), ("spline", 3), ("bspline", 3)])
def test_matches_scipy(rng, method, order, degrees):
    image = rng.random((30, 44))
    expected = ndimage.rotate(image, degrees, reshape=False, order=order, mode="reflect", prefilter=method == "spline")
    np.testing.assert_allclose(rotate(image, degrees, method), expected, atol=1e-5)


@pytest.mark.parametrize("method", [name for name in ROTATING if name not in ("bspline", "mitchell")])
def test_a_right_angle_is_exact(rng, method):
    image = rng.integers(0, 256, (13, 13, 3), np.uint8)
    np.testing.assert_array_equal(rotate(image, 90, method), np.rot90(image))


@pytest.mark.parametrize("method", ["cubic", "mitchell", "hermite", "shifted-linear", "two-generator"])
def test_a_ramp_becomes_the_rotated_ramp(method):
    y, x = np.mgrid[-30:31, -30:31] / 100
    expected = x * np.cos(0.5) - y * np.sin(0.5)
    np.testing.assert_allclose(rotate(x, np.degrees(0.5), method)[22:-22, 22:-22], expected[22:-22, 22:-22], atol=1e-5)


def test_hermite_stays_between_its_four_neighbours(rng):
    image = rng.random((30, 30)) ** 4
    corners = [np.s_[:-1, :-1], np.s_[:-1, 1:], np.s_[1:, :-1], np.s_[1:, 1:]]
    cells, inner = np.array([image[corner] for corner in corners]), np.s_[6:-6, 6:-6]
    y, x = ndimage.rotate(np.indices(image.shape, float), 24, (1, 2), reshape=False, order=1)[:, *inner].astype(int)
    result = rotate(image, 24, "hermite")[inner]
    assert (result >= cells.min(axis=0)[y, x] - 1e-6).all()
    assert (result <= cells.max(axis=0)[y, x] + 1e-6).all()


@pytest.mark.parametrize("method", ROTATING)
def test_a_constant_line_stays(method):
    np.testing.assert_allclose(rotate(np.full((1, 90), 0.3), 50, method), 0.3, atol=1e-5)


@pytest.mark.parametrize("quarters", range(-4, 5))
def test_at_right_angles_the_frame_is_the_picture(quarters):
    assert turned_shape((30, 440), 90 * quarters) == np.rot90(np.empty((30, 440)), quarters).shape


def test_wrong_calls():
    with pytest.raises(ValueError, match="does not rotate"):
        rotate(np.zeros((4, 4)), 5, "edge-forming")
    with pytest.raises(ValueError, match="finite"):
        rotate(np.zeros((4, 4)), float("nan"))
