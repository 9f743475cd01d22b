import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from PIL import Image
from scipy import ndimage

from zoomstudio import zoom
from zoomstudio.core.grid import Axis
from zoomstudio.core.sampling import kernels
from zoomstudio.core.sampling.taps import kernel_taps


@pytest.mark.parametrize("size", [(80, 100), (120, 150), (57, 131), (20, 25), (33, 17)])
@pytest.mark.parametrize(("method", "theirs"), [("linear", "BILINEAR"), ("cubic", "BICUBIC"), ("lanczos", "LANCZOS")])
def test_matches_pillow(rng, method, theirs, size):
    image = rng.random((40, 50), np.float32)
    expected = np.asarray(Image.fromarray(image).resize(size[::-1], Image.Resampling[theirs]))
    inner = tuple(slice(margin := max(4, 3 * new // old + 1), -margin) for new, old in zip(size, (40, 50), strict=True))
    np.testing.assert_allclose(zoom(image, size=size, method=method)[inner], expected[inner], atol=1e-5)


@pytest.mark.parametrize("factor", [2, 3, 2.6])
@pytest.mark.parametrize(
    ("method", "order", "prefilter"),
    [("nearest", 0, False), ("linear", 1, False), ("bspline", 3, False), ("spline", 3, True)],
)
def test_matches_scipy_up_to_the_border(rng, method, order, prefilter, factor):
    image = rng.random((25, 35))
    expected = ndimage.zoom(image, factor, order=order, prefilter=prefilter, mode="reflect", grid_mode=True)
    np.testing.assert_allclose(zoom(image, factor, method), expected, atol=1e-5)


@pytest.mark.parametrize("a", [0, -0.5, -0.75, -1])
def test_cubic_is_equation_2_6(a):
    x = np.linspace(0, 2, 41)
    expected = np.where(x < 1, (a + 2) * x**3 - (a + 3) * x**2 + 1, a * (x**3 - 5 * x**2 + 8 * x - 4))
    np.testing.assert_allclose(kernels.cubic(a)(-x), expected, atol=1e-12)


def test_hermite_is_catmull_rom_where_the_slopes_need_no_limit():
    image = np.add.outer(np.arange(12.0), 2 * np.arange(15.0)) ** 2 / 1600 + np.arange(15) / 50
    inner = np.s_[9:-9, 9:-9]
    np.testing.assert_allclose(zoom(image, 3, "hermite")[inner], zoom(image, 3, "cubic")[inner], atol=1e-6)


@given(arrays(np.float32, (6, 7), elements=st.floats(0, 1, width=32)), st.integers(2, 5))
def test_hermite_stays_between_its_four_neighbours(image, k):
    result = zoom(image, k, "hermite", grid="samples")
    for extreme, sign in (ndimage.maximum_filter, 1), (ndimage.minimum_filter, -1):
        limit = extreme(image, 2, origin=-1).repeat(k, 0).repeat(k, 1)
        assert (sign * (result - limit) <= 1e-6).all()


def test_hermite_reduces_as_the_cubic_without_lobes(rng):
    image = rng.random((20, 25))
    np.testing.assert_allclose(zoom(image, 0.6, "hermite"), zoom(image, 0.6, "cubic", a=0), atol=1e-6)


@pytest.mark.parametrize(("length", "count"), [(6, 9), (14, 49), (30, 33), (22, 77)])
def test_an_output_midway_between_two_pixels_takes_the_later_one(length, count):
    taps = kernel_taps(kernels.NEAREST, Axis.whole(length, count / length))
    under_centres = (2 * np.arange(count) + 1) * length // (2 * count)
    np.testing.assert_array_equal((taps.index * taps.weights).sum(axis=1), under_centres)


def test_deblur_solves_its_least_squares_problem(rng):
    line, identity = rng.random(60), np.eye(60)
    blur = ndimage.gaussian_filter1d(identity, 1.5, axis=0, truncate=8)
    expected = np.linalg.solve(blur.T @ blur + 0.1 * identity, (blur.T + 0.1 * identity) @ line)
    np.testing.assert_allclose(zoom(line[None], 1, "linear", deblur=1, deblur_width=1.5)[0], expected, atol=2e-3)


def test_deblur_undoes_a_gaussian():
    truth = ndimage.gaussian_filter(np.random.default_rng(1).random((64, 64)), 1.5)
    blurred = ndimage.gaussian_filter(truth, 1.0)
    restored = zoom(blurred, 1, "linear", deblur=1, deblur_width=1.0)
    assert abs(restored - truth).mean() < 0.3 * abs(blurred - truth).mean()
