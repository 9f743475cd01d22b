import numpy as np
from skimage.color import rgb2xyz

from zoomstudio.core.sampling.levels import Levels


def test_linear_light_is_the_srgb_curve_and_loses_no_level():
    greys = np.arange(256, dtype=np.uint8)[None, :, None].repeat(3, axis=2)
    levels, stored = Levels(span=255, linear_light=True), np.empty_like(greys)
    planes = levels.to_planes(greys)
    np.testing.assert_allclose(planes[0], rgb2xyz(greys)[..., 1], rtol=1e-5)
    levels.write(planes, stored)
    np.testing.assert_array_equal(stored, greys)
