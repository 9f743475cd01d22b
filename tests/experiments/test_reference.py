"""Making inputs from an original, and scoring results against it."""

import math

import numpy as np
import pytest
from PIL import Image

from zoomstudio.experiments.reference import Degradation, Scorer
from zoomstudio.experiments.scoring import pillow_resize


@pytest.mark.parametrize(("factor", "border"), [(2, 2), (2.5, 3), (4, 4)])
def test_the_score_leaves_out_a_border_as_wide_as_the_factor(rng, factor, border):
    truth = rng.integers(0, 200, (30, 40), np.uint8)
    result = truth + rng.integers(0, 50, truth.shape, np.uint8)
    error = (result - truth)[border:-border, border:-border].astype(float)
    assert Scorer(truth, factor).psnr(result) == pytest.approx(10 * math.log10(255**2 / np.mean(error**2)))


def test_rounding_loses_no_row_of_a_reduction():
    assert Degradation.shapes((33, 55), 1.1) == ((30, 50), (33, 55))


@pytest.mark.parametrize("factor", [0.5, 31])
def test_a_factor_that_does_not_reduce_or_leaves_no_pixel_is_refused(factor):
    with pytest.raises(ValueError, match=f"40×30 pixels cannot be reduced by {factor}"):
        Degradation().apply(np.zeros((30, 40), np.uint8), factor)


def test_the_gaussian_reduction_is_half_an_input_pixel_wide():
    frequency = 0.25
    wave = np.cos(2 * np.pi * frequency * (np.arange(96) - 1) / 3) * np.ones((9, 1))
    small, _ = Degradation("gaussian").apply(wave, 3)
    assert small[1, 16] == pytest.approx(np.exp(-2 * (np.pi * 0.5 * frequency) ** 2), abs=1e-3)


@pytest.mark.parametrize("image", [np.zeros((20, 20), np.uint16), np.zeros((20, 20, 5), np.uint8)])
def test_jpeg_damage_is_refused_for_what_jpeg_cannot_store(image):
    with pytest.raises(ValueError, match="needs an 8-bit grey or colour image"):
        Degradation(jpeg=80).apply(image, 2)


@pytest.mark.parametrize(("grid", "shift"), [("samples", 0), ("centers", 0.5)])
def test_pillows_baseline_lies_on_the_grid(grid, shift):
    ramp = np.add.outer(3 * np.arange(10.0), np.arange(12.0))
    rows, columns = ((np.arange(n * k) + shift) / k - shift for n, k in ((10, 2), (12, 3)))
    result = pillow_resize(ramp, (20, 36), Image.Resampling.BILINEAR, grid)[..., 0]
    np.testing.assert_allclose(result[3:-3, 3:-3], np.add.outer(3 * rows, columns)[3:-3, 3:-3], atol=1e-4)
