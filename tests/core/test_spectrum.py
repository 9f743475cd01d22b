import numpy as np
import pytest

from zoomstudio.core.spectrum import FLOOR_DB, spectrum_decibels


@pytest.mark.parametrize(("shape", "swing"), [((64, 96), 1), ((201, 128), 0.01)])
def test_a_wave_stands_at_its_frequency_with_its_amplitude(shape, swing):
    y, x = np.indices(shape)
    decibels = spectrum_decibels(7 + swing / 2 * np.cos(2 * np.pi * (10 * y / shape[0] - 21 * x / shape[1])))
    assert decibels[shape[0] // 2 + 10, shape[1] // 2 - 21] == pytest.approx(20 * np.log10(swing), abs=0.05)
    assert decibels[shape[0] // 2 + 10, shape[1] // 2 + 21] < decibels.max() - 45
    assert (spectrum_decibels(np.full(shape, 7.0)) == FLOOR_DB).all()
