from fractions import Fraction

import numpy as np
import pytest

from zoomstudio import zoom
from zoomstudio.core.edge_forming import angles
from zoomstudio.core.edge_forming.numpy_step import adi_step
from zoomstudio.core.edge_forming.stages import split_factor
from zoomstudio.core.metrics import contour_roughness
from zoomstudio.experiments.samples import disk, photograph, shapes


def form(image, factor, **settings):
    return zoom(image, factor, "edge-forming", **settings)


@pytest.mark.parametrize(
    ("factor", "every"), [((2, 2), (2, 2)), ((3, 2), (3, 2)), ((1, 4), (1, 4)), ((1.5, 1.5), (3, 3))]
)
def test_one_stage_is_the_start_and_three_reference_steps(rng, factor, every):
    image = rng.random((12, 14))
    f = u = zoom(image, factor, "cubic", a=0, grid="samples")[None]
    beta = np.zeros(u.shape[1:])
    beta[:: every[0], :: every[1]] = 1000
    for _ in range(3):
        u = adi_step(u, f, beta, q=1.5, epsilon=0.05, dt=1, theta=1)
    np.testing.assert_allclose(form(image, factor, grid="samples", recursive=False), u[0], atol=2e-4)


def test_recursion_is_repeated_application(rng):
    image = rng.random((9, 8))
    twice = form(form(image, 2, grid="samples"), 3, grid="samples")
    np.testing.assert_allclose(form(image, 6, grid="samples"), twice, atol=1e-5)


@pytest.mark.parametrize(
    ("factor", "stages"),
    [
        (8, [2, 2, 2]),
        (9, [3, 3]),
        (7, [7]),
        (1.5, [1.5]),
        (4.5, [3, 1.5]),
        (1.25, [1.25]),
        (1.2, [2]),
        (100, [2, 2, 2, 2, 2]),
        (2.7, [3]),
        (3.9, [2, 2]),
        (1, []),
        (0.4, []),
    ],
)
def test_factors_split_into_stages(factor, stages):
    assert split_factor(factor, True) == [Fraction(stage) for stage in stages]


@pytest.mark.parametrize("start", ["cubic", "nearest", "lanczos", "spline", "hermite"])
def test_samples_stay_within_the_bound_from_any_start(start):
    image = shapes() / 255
    assert abs(form(image, 3, grid="samples", start=start)[::3, ::3] - image).max() <= 4 / 1004


def test_start_takes_its_kernels_parameters(rng):
    image = rng.random((8, 8))
    start = form(image, 3, iterations=0, start="mitchell", b=0.2, c=0.9)
    np.testing.assert_allclose(start, zoom(image, 3, "mitchell", b=0.2, c=0.9), atol=1e-6)


@pytest.mark.parametrize("grid", ["centers", "samples"])
def test_disk_loses_its_staircase(grid):
    image = disk() / 255
    start = contour_roughness(zoom(image, 8, "cubic", a=0, grid=grid), 0.5)
    result = form(image, 8, grid=grid)
    assert contour_roughness(result, 0.5) <= 0.7 * start
    assert result.min() > -0.002
    assert result.max() < 1.002


def test_colour_modes():
    image = photograph("astronaut")[100:130, 200:240] / 255
    separate = np.dstack([form(image[..., c], 2) for c in range(3)])
    np.testing.assert_allclose(form(image, 2, color="channels"), separate, atol=1e-6)
    assert abs(form(image, 2, color="coupled") - separate).max() > 1e-3
    np.testing.assert_allclose(form(image[..., [0, 0, 0]], 2)[..., 1], separate[..., 0], atol=1e-4)


def test_coupled_colour_mixes_only_the_colours_that_meet():
    red, blue = np.array([1, 0.2, 0]), np.array([0.1, 0.3, 0.6])
    result = form(np.where(disk(24)[..., None], red, blue), 4)
    share = (result[..., :1] - blue[0]) / (red - blue)[0]
    np.testing.assert_allclose(result, blue + share * (red - blue), atol=1e-4)


def test_angles_keep_samples_and_add_no_hue_to_black_and_grey():
    grey = form(np.dstack([disk(24)] * 3), 3, color="angles")
    assert np.ptp(grey, axis=2).max() == 0
    image = photograph("astronaut")[100:130, 200:240]
    assert abs(form(image, 3, color="angles")[1::3, 1::3].astype(int) - image).max() <= 1


def test_black_and_noise_near_it_have_the_angles_of_grey(rng):
    shadows = rng.integers(0, 2, (3, 8, 8)) / 255
    _, azimuth, elevation = 90 * angles.from_colors(shadows)
    np.testing.assert_allclose(azimuth, 45, atol=3)
    np.testing.assert_allclose(elevation, np.degrees(np.arcsin(3**-0.5)), atol=3)


def test_a_run_has_diverged_once_it_leaves_its_range_by_60_percent(rng):
    image, step = rng.integers(0, 2, (12, 12)) / 1, {"q": 0, "epsilon": 0.05, "dt": 0.27, "theta": 0}
    u, iteration = zoom(image, 3, "nearest", grid="samples")[None], 0
    while abs(u - 0.5).max() <= 0.5 + 0.6 + 0.02:
        u, iteration = adi_step(u, u, np.zeros(u.shape[1:]), **step), iteration + 1
    with pytest.raises(ValueError, match=f"diverged in iteration {iteration} "):
        form(image, 3, grid="samples", start="nearest", beta=0, iterations=100, **step)


@pytest.mark.parametrize("settings", [{"theta": 0, "dt": 0.2}, {"theta": 0, "dt": 1, "beta": 0, "iterations": 9}])
def test_divergence_names_the_setting(settings):
    with pytest.raises(ValueError, match=r"diverged.*raise theta"):
        form(disk(), 4, **settings)


def test_a_start_that_rings_is_no_divergence(rng):
    assert form(rng.integers(0, 2, (30, 30)) / 1, 3, a=-3).max() > 1.5


def test_crank_nicolson_breaks_3_21_and_works():
    assert abs(form(disk() / 255, 4, theta=0.5) - form(disk() / 255, 4)).mean() < 0.005
