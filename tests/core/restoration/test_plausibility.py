"""The rules that take back part of an estimate. They are given estimates here, so no weights take part."""

import numpy as np
import pytest
from scipy import ndimage

from zoomstudio.core.restoration.amounts import amounts_of, with_amounts
from zoomstudio.core.restoration.damage import Damage
from zoomstudio.core.restoration.plausibility import believed, share_of_white_noise

SURE = -10
Y, X = np.indices((200, 200))


def damage(**amounts):
    return with_amounts(Damage(), amounts)


def kept(estimate, grey, odds_of_clean=SURE):
    return amounts_of(believed(estimate, odds_of_clean, np.asarray(grey, np.float32)[None, None])[0])


def squares(blur):
    return ndimage.gaussian_filter(255.0 * ((Y // 25 + X // 25) % 2), blur)


@pytest.mark.parametrize("width", [0.8, 1.2, 2])
def test_a_blur_is_believed_only_if_it_could_have_left_the_steepest_edge(width):
    assert kept(damage(blur=width), squares(width)).blur == pytest.approx(width, abs=0.02)
    assert kept(damage(blur=width), squares(width / 2.5)).blur == 0


def test_steep_edges_do_not_speak_against_a_smear():
    smeared = damage(blur=1)._replace(upright_smear=0.4)
    assert kept(smeared, squares((0, 1.5))).blur == pytest.approx(1, abs=0.02)


def test_nothing_is_believed_of_a_picture_that_looks_clean():
    assert not any(kept(damage(blur=0.8, compression=0.5), squares(1), odds_of_clean=3))


def test_a_faint_fault_counts_only_in_a_large_picture():
    faint = damage(compression=0.3)
    assert kept(faint, squares(1)).compression == pytest.approx(0.3)
    assert kept(faint, squares(1)[:80, :80]).compression < 0.12


def test_sharpening_is_not_believed_of_a_page(rng):
    photograph = 128 + 300 * ndimage.gaussian_filter(rng.normal(size=Y.shape), 3)
    assert kept(damage(halos=0.2), photograph).halos >= 0.19
    assert kept(damage(halos=0.2), np.where(X % 20 < 2, 30, 255)).halos == 0


def test_noise_is_white_only_if_it_is_fine_and_alone():
    noise = damage(noise=10, color_noise=10)
    assert share_of_white_noise(noise) == 1
    assert share_of_white_noise(noise._replace(coarseness=0.6)) == 0
    assert share_of_white_noise(damage(noise=10, compression=0.5)) == 0
    assert share_of_white_noise(damage(noise=0.5)) == 0


def test_traces_of_a_jpeg_that_was_halved_are_left_but_those_of_one_a_little_reduced_are_not():
    halved, reduced = (
        damage(compression=0.5)._replace(resizing=resizing, color_blur=color_blur)
        for resizing, color_blur in ((0.45, 0.6), (0.3, 1))
    )
    in_color = np.stack([squares(1), squares(1) / 2, squares(1) / 3]).astype(np.float32)[None]
    assert believed(halved, SURE, in_color)[1] == 0
    assert believed(reduced, SURE, in_color)[1] == 1


@pytest.mark.parametrize("odds_of_clean", [SURE, 3])
def test_halos_are_taken_back_in_part_even_if_the_picture_passes_for_clean(odds_of_clean, rng):
    scene = 128 + 40 * ndimage.gaussian_filter(rng.normal(size=Y.shape), 1)
    found = [kept(damage(halos=halos), scene, odds_of_clean).halos for halos in (0, 0.1, 0.3, 1)]
    assert found[0] == 0 < found[1] < found[2]
    assert found[2] == pytest.approx(found[3], abs=0.01)
    assert found[3] < 0.45


@pytest.mark.parametrize(("blur", "color_blur", "is_steeper"), [(0.4, 1, True), (0.4, 0, False), (0.8, 1, False)])
def test_only_the_slight_softness_of_a_camera_is_made_steeper(blur, color_blur, is_steeper):
    estimate = damage(blur=blur)._replace(color_blur=color_blur)
    found, _ = believed(estimate, SURE, np.stack([squares(1), squares(1) / 2, squares(1) / 3]).astype(np.float32)[None])
    assert (found.finest_contrast < 1.2 * estimate.finest_contrast) == is_steeper
    assert found.broad_contrast == pytest.approx(estimate.broad_contrast)
