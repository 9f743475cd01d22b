import numpy as np
import pytest
from scipy.special import erf, erfinv

from zoomstudio.experiments.widths import measure_width

X = np.linspace(-20, 20, 401)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("sigma", [0.8, 2.5])
def test_widths_are_those_of_a_gaussian(sign, sigma):
    peak = 50 + 0.2 * X + sign * 100 * np.exp(-((X - 1) ** 2) / 2 / sigma**2)
    assert measure_width(X, peak) == ("width at half height", pytest.approx(np.sqrt(8 * np.log(2)) * sigma, rel=0.002))
    edge = 7 + sign * erf(X / sigma / np.sqrt(2))
    assert measure_width(X, edge) == ("10–90% width", pytest.approx(np.sqrt(8) * erfinv(0.8) * sigma, rel=0.002))


@pytest.mark.parametrize("values", [np.ones(401), np.where(X > 5, np.nan, X), np.sin(X), np.sin(X) + X / 20])
def test_nothing_is_measured_on_a_flat_broken_or_wavy_line(values):
    assert measure_width(X, values) is None
