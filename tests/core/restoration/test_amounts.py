"""The conversion between what a user states and what the restorer is told."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from zoomstudio.core.restoration.amounts import MOST, Amounts, amounts_of, with_amounts
from zoomstudio.core.restoration.damage import CONTRAST_FREQUENCIES, Damage
from zoomstudio.core.restoration.faults import faults, share_of_repair

SHAKEN = Damage(-0.1, -0.3, -0.6, -0.9, 0.3, -0.1, 0.05, -0.1, 0.9, 0.6, 0.5, 0.7, 0.5, 1.0)
SHARPENED = Damage(0.1, 0.2, 0.3, 0.25, aliasing=0.3, compression=1.1, color_compression=0.9, color_blur=1)
ANY_AMOUNTS = st.builds(Amounts, *(st.floats(0, most) for most in MOST))


def contrasts_under(apply):
    waves = np.cos(2 * np.pi * np.outer(CONTRAST_FREQUENCIES, np.arange(-50, 51)))
    return np.log([apply(wave)[50] for wave in waves])


def test_a_stated_blur_is_scipys_gaussian_and_halos_are_an_unsharp_mask():
    blurred = contrasts_under(lambda wave: ndimage.gaussian_filter1d(wave, 0.8))
    np.testing.assert_allclose(with_amounts(Damage(), {"blur": 0.8})[:3], blurred[:3], atol=0.02)
    masked = contrasts_under(lambda wave: wave + 0.75 * (wave - ndimage.gaussian_filter1d(wave, 1)))
    np.testing.assert_allclose(with_amounts(Damage(), {"halos": 0.5})[:4], masked, atol=0.01)


@pytest.mark.parametrize("name", Amounts._fields)
@given(share=st.floats(0.05, 1))
def test_an_amount_is_read_back_as_it_was_stated(name, share):
    stated = {name: share * getattr(MOST, name)}
    np.testing.assert_allclose(amounts_of(with_amounts(Damage(), stated)), Amounts(**stated), atol=0.005)


@pytest.mark.parametrize("damage", [SHAKEN, SHARPENED])
def test_stating_what_was_found_changes_nothing_and_zero_leaves_nothing(damage):
    np.testing.assert_allclose(with_amounts(damage, amounts_of(damage)._asdict()), damage, atol=1e-9)
    np.testing.assert_allclose(with_amounts(damage, Amounts()._asdict()), Damage(), atol=1e-9)


@given(ANY_AMOUNTS)
def test_a_small_move_of_the_sliders_is_a_small_change(amounts):
    nearby = Amounts(*(amount + 1e-4 * most for amount, most in zip(amounts, MOST, strict=True)))
    one, other = (with_amounts(SHAKEN, stated._asdict()) for stated in (amounts, nearby))
    np.testing.assert_allclose(one, other, atol=0.01)


@given(ANY_AMOUNTS)
def test_whatever_is_repaired_has_a_name(amounts):
    damage = with_amounts(Damage(), amounts._asdict())
    assert bool(faults(damage)) == bool(share_of_repair(damage))
