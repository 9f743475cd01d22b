"""A repair must explain the file, whatever the restorer answers. Here it is replaced by wrong and right ones."""

import numpy as np
import pytest
from scipy import ndimage

from zoomstudio import zoom
from zoomstudio.core.restoration.design import MEAN_RADIUS
from zoomstudio.core.restoration.restorer import Restorer
from zoomstudio.engine.jobs.job import Job
from zoomstudio.experiments.samples import photograph

PHOTO = photograph("astronaut")[:384:2, 64:448:2] / 255 * 0.6 + 0.2
NONE = {f"restore_{name}": 0 for name in ("blur", "noise", "color_noise", "compression", "halos")}
INNER = np.s_[:, MEAN_RADIUS:-MEAN_RADIUS, MEAN_RADIUS:-MEAN_RADIUS]


@pytest.fixture
def restorer_answers(monkeypatch):
    """Given a function from YCbCr planes to their repair."""
    return lambda repair: monkeypatch.setattr(Restorer, "correction", lambda _, p: (repair(p) - p)[INNER].astype("f4"))


def change(image, **stated):
    """In grey levels."""
    return 255 * (zoom(image, 1, "linear", restore_texture=0, measurement=False, **NONE | stated) - image)


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def smoothed(planes, sigma=3):
    return ndimage.gaussian_filter(planes, (0, sigma, sigma))


WRONG = {
    "smears": smoothed,
    "brightens": lambda planes: planes + np.array([0.1, 0, 0])[:, None, None],
    "tints": lambda planes: planes + np.array([0, 0.05, 0])[:, None, None],
    "drains the colour": lambda planes: planes * np.array([1, 0, 0])[:, None, None],
    "draws a checkerboard": lambda planes: planes + 0.2 * (np.indices(planes.shape).sum(axis=0) % 2 - 0.5),
}


@pytest.mark.parametrize("name", WRONG)
def test_a_wrong_repair_changes_no_more_than_was_claimed(restorer_answers, name):
    restorer_answers(WRONG[name])
    assert rms(change(PHOTO, restore_noise=2, restore_color_noise=2)) < 2.5
    assert rms(change(PHOTO, restore_noise=50, restore_color_noise=50)) > 8


def test_a_claim_about_brightness_allows_nothing_in_colour(restorer_answers):
    restorer_answers(WRONG["tints"])
    assert abs(change(PHOTO, restore_noise=30)).max() < 0.1


def test_true_noise_of_the_claimed_size_may_all_go(restorer_answers, rng):
    restorer_answers(lambda planes: np.full_like(planes, 0.5) * np.array([1, 0, 0])[:, None, None])
    noise = rng.normal(0, 8, (120, 120))
    assert rms(change(0.5 + noise / 255, restore_noise=8) + noise) < 0.5
    assert rms(change(0.5 + noise / 255, restore_noise=1.5)) < 0.5


def test_undoing_the_claimed_blur_is_allowed_and_undoing_another_is_not(restorer_answers):
    wave = np.tile(np.cos(2 * np.pi * 0.25 * (np.arange(120) + 0.5)), (120, 1))
    kept = np.exp(-2 * (np.pi * 0.25) ** 2)  # by a Gaussian of width 1
    restorer_answers(lambda planes: planes + (planes - planes.mean(axis=2, keepdims=True)) * (1 / kept - 1))
    blurred = 0.5 + 0.3 * kept * wave
    assert rms(change(blurred, restore_blur=1) - 255 * 0.3 * (1 - kept) * wave) < 0.5
    assert rms(change(blurred, restore_blur=0.3)) < 0.5


def test_the_fade_is_local_and_smooth_and_tiles_agree(restorer_answers):
    restorer_answers(lambda planes: planes + 0.004 * planes * (1 + 30 * (planes > 0.45)))
    image = np.where(np.arange(400) < 200, 0.4, 0.5) * np.ones((80, 1))
    row = change(image, restore_noise=2)[40]
    np.testing.assert_allclose(row[:180], 0.004 * 0.4 * 255, atol=0.02)
    assert not row[203:].any()
    assert np.count_nonzero((row > 0.02) & (row < 0.39)) >= 2

    restorer_answers(smoothed)
    whole, tiled = (Job(PHOTO, 2, "cubic", settings={"restore_noise": 4}, tile_side=side).run() for side in (999, 70))
    np.testing.assert_allclose(tiled, whole, atol=1e-6)
