import numpy as np
import pytest
from scipy import ndimage

from training.gradient import add_kernel_gradient
from zoomstudio.core.neural.convolution import convolve, transformed


def directly(features, kernel):
    padded = np.pad(features.astype(float), [(0, 0), (1, 1), (1, 1), (0, 0)])
    windows = np.lib.stride_tricks.sliding_window_view(padded, (3, 3), (1, 2))
    return np.einsum("nyxcij,ijco->nyxo", windows, kernel)


@pytest.mark.parametrize(("shape", "outputs"), [((1, 4, 4, 16), 16), ((3, 12, 20, 32), 64), ((1, 28, 16, 64), 32)])
@pytest.mark.parametrize(("rectifies", "adds"), [(False, False), (True, False), (False, True)])
def test_it_equals_the_direct_sum(rng, shape, outputs, rectifies, adds):
    features, kernel = rng.standard_normal(shape, "f4"), rng.standard_normal((3, 3, shape[3], outputs), "f4")
    biases, out = rng.standard_normal((shape[0], outputs), "f4"), rng.standard_normal((*shape[:3], outputs), "f4")
    expected = directly(features, kernel) + biases[:, None, None]
    expected = (expected.clip(0) if rectifies else expected) + (out if adds else 0)
    convolve(features, transformed(kernel), biases, rectifies, adds, out)
    np.testing.assert_allclose(out, expected, atol=2e-3)


def test_one_channel_equals_scipy(rng):
    features, kernel = rng.random((1, 8, 12, 16), "f4"), np.zeros((3, 3, 16, 16), "f4")
    kernel[:, :, 3, 5] = rng.random((3, 3))
    out = np.empty_like(features)
    convolve(features, transformed(kernel), np.zeros((1, 16), "f4"), False, False, out)
    expected = ndimage.correlate(features[0, ..., 3], kernel[:, :, 3, 5], mode="constant")
    np.testing.assert_allclose(out[0, ..., 5], expected, atol=1e-4)


def test_the_gradient_for_training_is_its_adjoint(rng):
    features, gradient = rng.standard_normal((2, 12, 20, 16), "f4"), rng.standard_normal((2, 12, 20, 32), "f4")
    kernel, of_kernel = rng.standard_normal((3, 3, 16, 32), "f4"), np.zeros((36 * 16, 32), "f4")
    add_kernel_gradient(features, gradient, of_kernel)
    expected = np.vdot(directly(features, kernel), gradient)
    assert np.vdot(transformed(kernel).astype(float), of_kernel) == pytest.approx(expected, rel=1e-3)
