import numpy as np
import pytest
from scipy import ndimage

from zoomstudio.experiments.damage_kinds import DAMAGE_KINDS
from zoomstudio.experiments.reference import Degradation


def centre_of(image):
    return np.array(ndimage.center_of_mass(np.atleast_3d(image)[..., 0].astype(float).clip(60) - 60))


@pytest.mark.parametrize("damage", DAMAGE_KINDS)
@pytest.mark.parametrize(("channels", "dtype"), [(1, np.uint8), (3, np.uint16), (4, np.uint8)])
def test_every_kind_keeps_the_pictures_place_depth_and_alpha(damage, channels, dtype):
    bump = 30 + 200 * np.exp(-np.square(np.hypot(*np.indices((120, 90)) - [[[50]], [[40]]]) / 16))
    unit = np.iinfo(dtype).max // 255
    truth = np.dstack([bump * unit] * channels).astype(dtype)
    truth[..., 3:] = 255
    small, _ = Degradation(damage=damage).apply(truth.squeeze(), 3)
    assert (small.shape, small.dtype) == ((40, 30, *truth.squeeze().shape[2:]), dtype)
    np.testing.assert_allclose(centre_of(small / unit), (centre_of(bump) + 0.5) / 3 - 0.5, atol=0.12)
    assert (np.atleast_3d(small)[..., 3:] == 255).all()


@pytest.mark.parametrize(("damage", "widths"), [("soft", (0.55, 0.55)), ("shaken", (0.3, 0.9))])
def test_a_blur_has_the_response_of_its_gaussian_and_the_box(damage, widths):
    frequency = 0.25
    wave = 128 + 100 * np.cos(2 * np.pi * frequency * ((np.arange(256) + 0.5) / 4 - 0.5))
    for axis, width in enumerate(widths):
        truth = np.broadcast_to(np.expand_dims(wave, 1 - axis), (256, 256))[..., None].astype(np.float32)
        small = DAMAGE_KINDS[damage].apply(truth, (64, 64))[16:48, 16:48]
        expected = 100 * np.exp(-2 * (np.pi * width * frequency) ** 2) * np.sinc(frequency)
        assert np.ptp(small) / 2 == pytest.approx(expected, rel=0.02)


def test_measurements_are_refused_by_name():
    with pytest.raises(ValueError, match="8 or 16 bits"):
        Degradation(damage="jpeg").apply(np.zeros((20, 20)), 2)
