import numpy as np
import pytest
from PIL import Image

from zoomstudio.gui.work import layers
from zoomstudio.gui.work.layers import averaged


@pytest.mark.parametrize("shape", [(37, 50), (37, 50, 3), (2, 9)])
@pytest.mark.parametrize("step", [1, 3, 7])
def test_blocks_are_averaged_as_by_pillow(rng, shape, step, monkeypatch):
    monkeypatch.setattr(layers, "_VALUES_AT_ONCE", 500)
    pixels = rng.integers(0, 256, shape, np.uint8)
    assert abs(averaged(pixels, step) - np.array(Image.fromarray(pixels).reduce(step), int)).max() <= 1


def test_what_is_missing_or_transparent_does_not_count():
    values = np.array([[1, np.nan, -9, -9], [3, -9, -9, -9]], np.float32)
    assert averaged(values, 2, nodata=-9).tolist() == [[2, -9]]
    half_clear = np.array([[[200, 255], [0, 0]]], np.uint8)
    assert averaged(half_clear, 2, has_alpha=True).tolist() == [[[200, 128]]]
