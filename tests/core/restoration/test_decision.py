"""One confidence and one cap turn an estimate into a repair. No weights take part here."""

import numpy as np
import pytest

from zoomstudio.core.restoration.amounts import amounts_of, with_amounts
from zoomstudio.core.restoration.damage import Damage
from zoomstudio.core.restoration.decision import decide


def decided(odds_of_clean, **amounts):
    return Damage(*decide(np.array(with_amounts(Damage(), amounts)), np.array(odds_of_clean)))


def test_a_clean_picture_gets_nothing_and_a_damaged_one_its_estimate():
    amounts = {"blur": 0.8, "noise": 6, "compression": 0.5}
    assert decided(3, **amounts) == Damage()
    assert decided(-8, **amounts) == pytest.approx(with_amounts(Damage(), amounts))


def test_the_repair_grows_without_a_step():
    noises = [amounts_of(decided(odds, noise=10)).noise for odds in np.linspace(3, -3, 121)]
    assert (noises[0], noises[-1]) == (0, pytest.approx(10))
    assert 0 <= np.diff(noises).min() <= np.diff(noises).max() < 0.6


def test_slight_sharpening_is_undone_and_strong_sharpening_only_up_to_the_cap():
    slight, strong, strongest = (amounts_of(decided(-8, halos=halos)).halos for halos in (0.04, 0.7, 1))
    assert slight == pytest.approx(0.04, abs=0.002)
    assert slight < strong == pytest.approx(strongest)
    assert strongest < 0.4


def test_rows_are_decided_as_each_is_alone(rng):
    estimates, odds = rng.normal(size=(5, len(Damage._fields))), rng.normal(size=5)
    np.testing.assert_allclose(decide(estimates, odds), [decide(*row) for row in zip(estimates, odds, strict=True)])
