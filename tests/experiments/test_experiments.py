import numpy as np
import pytest

from zoomstudio.engine.methods.registry import find_method
from zoomstudio.experiments import repeated_rotation, signals
from zoomstudio.experiments.inverse import Trial
from zoomstudio.experiments.reference import Degradation
from zoomstudio.experiments.samples import photograph
from zoomstudio.experiments.tuning import most_different, with_value

CAMERA = photograph("camera").astype(np.float32)


@pytest.mark.parametrize(
    ("method", "expected"), [("linear", 26.3), ("shifted-linear", 30.2), ("two-generator", 30.5), ("spline", 33.2)]
)
def test_a_full_circle_of_rotations_matches_an_independent_implementation(method, expected):
    rotated = repeated_rotation.full_circle(CAMERA, method, {})
    assert repeated_rotation.disc_psnr(CAMERA, rotated) == pytest.approx(expected, abs=0.2)


def test_step_measures_have_their_closed_forms():
    (figures,) = signals.step_response({"linear": {}, "cubic": {}}, 27)
    assert figures.table[1] == ["Linear", "0.0", "0.80"]
    assert figures.table[2][1] == f"{100 * 2 / 27:.1f}"


def test_the_spectrum_of_linear_is_sinc_squared():
    (figures,) = signals.kernel_shapes({"linear": {}, "bspline": {}, "lanczos": {}})
    curve = figures.charts[1].curves[0]
    np.testing.assert_allclose(curve.y, np.sinc(curve.x) ** 2, atol=2e-4)
    assert [[cell[:2] for cell in row[1:3]] for row in figures.table[1:]] == [["ye", "ye"], ["no", "ye"], ["ye", "no"]]


def test_noise_has_the_stated_level():
    clean, noisy = Trial(CAMERA, 300).observed, Trial(CAMERA, 20).observed
    assert (noisy - clean).std() / clean.std() == pytest.approx(0.1, rel=0.02)
    flat = np.full((200, 200), 100, np.uint8)
    assert Degradation(noise=5).apply(flat, 2)[0].std() == pytest.approx(5, rel=0.03)


def test_the_smallest_image_has_pixels_to_score():
    assert repeated_rotation.disc_psnr(np.zeros((1, 2)), np.full((1, 2), 25.5)) == pytest.approx(20)


def test_a_rotation_that_exploded_scores_lowest():
    assert repeated_rotation.disc_psnr(np.zeros((5, 5)), np.full((5, 5), np.nan)) == -np.inf


def test_an_image_of_one_row_is_too_small_for_a_trial():
    with pytest.raises(ValueError, match="too small"):
        Trial(CAMERA[:1])


def test_a_sweep_gives_the_users_value_a_place():
    q, epsilon = find_method("edge-forming").parameters[:2]
    assert with_value(q, [0, 1, 2, 3], 0.1) == [0, 0.1, 2, 3]
    assert with_value(q, [3, 2, 1], 4) == [4, 3, 2, 1]
    assert with_value(epsilon, [0.001, 0.01, 0.1, 1], 0.04) == [0.001, 0.01, 0.04, 1]
    assert with_value(q, [0, 1], "auto") == ["auto", 0, 1]


def test_the_place_where_two_pictures_differ_most():
    changed = CAMERA.copy()
    changed[100:110, 300:310] += 5
    changed[400, 20] += 20
    assert most_different(CAMERA, changed, 10) == (105, 305)
    assert most_different(CAMERA, CAMERA, 10) is None
