import warnings

import numpy as np
import pytest

from zoomstudio import zoom
from zoomstudio.core.classical.knots import Knots, prefilter


@pytest.mark.parametrize("length", [61, 62])
@pytest.mark.parametrize(("tau", "alpha"), [(0.21, 0.58), (0.21, 1), (0.25, 0.9), (0, 1), (0.2, 0.8), (0, 0.8)])
def test_equals_a_dense_solve_on_the_knots(rng, tau, alpha, length):
    samples = rng.random(length)
    padded, at = np.pad(samples, 40, "symmetric"), np.arange(-40, length + 40)
    knots = at + tau + (alpha - 1) * (at % 2 == 0)
    hats = np.array([np.interp(at, knots, row) for row in np.eye(len(at))]).T
    expected = np.interp(np.arange(5 * length) / 5, knots, np.linalg.lstsq(hats, padded)[0])
    result = zoom(samples[None], (1, 5), "two-generator", grid="samples", tau=tau, alpha=alpha)[0]
    np.testing.assert_allclose(result, expected, atol=1e-5)
    np.testing.assert_allclose(result[::5], samples, atol=1e-5)


def test_fir_prefilter_is_as_printed():
    tau, alpha = 0.21, 0.58
    expected = [[0, 2 - tau - alpha, -(1 - tau - alpha)], [-tau, 1 + tau, 0]]
    np.testing.assert_allclose(prefilter(Knots(tau, alpha)), expected, atol=1e-12)


def test_special_cases(rng):
    image = rng.random((9, 10))
    np.testing.assert_allclose(zoom(image, 2.5, "shifted-linear", tau=0), zoom(image, 2.5, "linear"), atol=1e-6)
    np.testing.assert_array_equal(zoom(image, 3, "shifted-linear"), zoom(image, 3, "two-generator", alpha=1))
    np.testing.assert_allclose(zoom(image, 0.6, "two-generator"), zoom(image, 0.6, "linear"), atol=1e-6)


@pytest.mark.parametrize("tau", [0.24, 0.26, 0.3])
def test_the_warning_starts_at_a_gain_of_15_percent(tau):
    # At the Nyquist frequency the prefilter gains 1 / (1 − 2τ), and a triangle wave's mean square is ⅓.
    gain = 3**-0.5 / (1 - 2 * tau)
    assert Knots(tau).gain() == pytest.approx(gain, rel=0.01)
    with warnings.catch_warnings(record=True, action="always") as caught:
        zoom(np.ones((4, 4)), 2, "shifted-linear", tau=tau)
    assert any("unstable" in str(warning.message) for warning in caught) == (gain > 1.15)


@pytest.mark.parametrize(("tau", "alpha"), [(0.21, 0.02), (0.45, 1), (0.5, 1), (0.8, 0.9), (0.99, 0.01)])
def test_unstable_pairs_warn_and_stay_finite(rng, tau, alpha):
    with pytest.warns(RuntimeWarning, match="unstable"):
        result = zoom(rng.random((300, 300)), 2, "two-generator", tau=tau, alpha=alpha)
    assert np.isfinite(result).all()
