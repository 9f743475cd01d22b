"""Networks with other conventions, as plain functions in the place of a runtime."""

import numpy as np
import pytest

from zoomstudio.engine.networks.model import Model

PLANES = np.random.default_rng(0).random((3, 31, 45), np.float32)


def doubled(planes):
    return planes.repeat(2, 1).repeat(2, 2)


class Runtime:
    channels = 3

    def __init__(self, run, side=None):
        self.run, self.fixed_sides = run, (side, side)


NETWORKS = {
    "bytes out": lambda planes: 255 * doubled(planes),
    "bytes in and out": lambda planes: np.rint(doubled(planes) / 2) * 2,
    "residual": lambda planes: 0 * doubled(planes),
    "garbage unless a multiple of four": lambda planes: doubled(planes) * (planes.shape[2] % 4 == 0),
    "trims its border": lambda planes: doubled(planes[:, 7:-7, 7:-7]),
}


@pytest.mark.parametrize("side", [None, 64])
@pytest.mark.parametrize("name", NETWORKS)
def test_each_gives_the_picture(name, side):
    np.testing.assert_allclose(Model(Runtime(NETWORKS[name], side)).enlarge(PLANES), doubled(PLANES), atol=0.004)


def test_one_that_only_cleans_has_a_scale_of_one():
    assert Model(Runtime(lambda planes: 0.98 * planes)).shape.scale == 1


def test_one_whose_result_is_no_picture_is_refused():
    with pytest.raises(ValueError, match="does not resemble its input"):
        Model(Runtime(lambda planes: 9 - doubled(planes)))
