"""The measures, against their definitions and against other libraries."""

import math

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from PIL import Image
from scipy import ndimage, signal
from skimage.color import rgb2ycbcr

from zoomstudio.core import metrics
from zoomstudio.experiments.samples import photograph

TRUTH = photograph("astronaut")[90:140, 180:240].astype(float)
BLURRED = ndimage.gaussian_filter(TRUTH, (1.2, 1.2, 0))


def wang_ssim(first, second, peak):
    """Equations (13) to (17) of Wang et al. (2004), with their 11×11 Gaussian window of σ = 1.5."""
    side = np.exp(-(np.arange(-5, 6) ** 2) / (2 * 1.5**2))
    window = np.outer(side, side) / side.sum() ** 2

    def mean(values):
        return (sliding_window_view(values, (11, 11), (0, 1)) * window).sum(axis=(-2, -1))

    x, y = mean(first), mean(second)
    variances, covariance = mean(first**2) - x**2 + mean(second**2) - y**2, mean(first * second) - x * y
    c1, c2 = (0.01 * peak) ** 2, (0.03 * peak) ** 2
    return np.mean((2 * x * y + c1) * (2 * covariance + c2) / ((x**2 + y**2 + c1) * (variances + c2)))


@pytest.mark.parametrize("part", [np.s_[:, :, 1], np.s_[:, :, :], np.s_[:11, :11, 0]], ids=["grey", "colour", "11x11"])
@pytest.mark.parametrize("peak", [255, 1])
def test_ssim_is_that_of_wang_et_al(part, peak):
    truth, result = (image[part] * peak / 255 for image in (TRUTH, BLURRED))
    assert metrics.ssim(truth, result, peak) == pytest.approx(wang_ssim(truth, result, peak), abs=1e-9)


def test_ssim_of_an_image_smaller_than_its_window_is_nan():
    assert math.isnan(metrics.ssim(TRUTH[:10], BLURRED[:10]))


def test_brightness_is_pillows_grey(rng):
    image = rng.integers(0, 256, (20, 20, 4), np.uint8)
    expected = np.asarray(Image.fromarray(image[..., :3]).convert("F"))
    np.testing.assert_allclose(metrics.brightness(image), expected, atol=1e-4)


@pytest.mark.parametrize("peak", [1, 255, 65535])
def test_luma_is_the_y_of_scikit_image(rng, peak):
    image = rng.random((20, 20, 4))
    np.testing.assert_allclose(metrics.luma(image * peak, peak), rgb2ycbcr(image[..., :3])[..., 0] * peak / 255)


def test_edge_correlation_is_taken_where_sobels_gradient_is_over_twice_its_rms():
    pair, sobel = (TRUTH[..., 1], BLURRED[..., 1]), np.outer([1, 2, 1], [1, 0, -1])
    gradients = [np.hypot(*(signal.convolve2d(one, k, "same", "symm") for k in (sobel, sobel.T))) for one in pair]
    edges = np.any([gradient > 2 * np.sqrt(np.mean(gradient**2)) for gradient in gradients], axis=0)
    assert metrics.edge_correlation(*pair) == pytest.approx(np.corrcoef(pair[0][edges], pair[1][edges])[0, 1])
    assert metrics.edge_correlation(pair[0], 3 - pair[0]) == pytest.approx(-1)
    assert math.isnan(metrics.edge_correlation(np.ones((9, 9)), np.ones((9, 9))))


def test_psnr_and_overshoot_have_their_closed_forms():
    assert metrics.psnr(np.zeros(4), np.full(4, 25.5)) == pytest.approx(20)
    assert metrics.overshoot(np.array([10, 30]), np.array([8, 35])) == 0.25
