import numpy as np
from scipy import ndimage

from zoomstudio.core.sampling.missing import grow


def test_valid_values_grow_twelve_pixels_into_a_gap():
    values, missing = np.zeros((31, 33, 1)), np.ones((31, 33, 1), bool)
    values[15, 16], missing[15, 16] = 7, False
    is_deep = ndimage.distance_transform_cdt(missing[..., 0], "taxicab") > 12
    np.testing.assert_array_equal(grow(values, missing)[..., 0], is_deep)
    np.testing.assert_array_equal(values[~is_deep], 7)
