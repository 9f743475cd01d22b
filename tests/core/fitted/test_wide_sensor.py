"""A wide Gaussian sensor pays where it is true, and does no harm where it is not."""

import numpy as np
import pytest
from PIL import Image
from scipy import fft, ndimage

from zoomstudio import zoom
from zoomstudio.core.fitted.content import Content
from zoomstudio.core.fitted.sharpness import Sharpness, measure_sharpness
from zoomstudio.core.fitted.wide_sensor import Narrowing
from zoomstudio.core.restoration.noise import Noise
from zoomstudio.engine.jobs.job import Job
from zoomstudio.experiments.reference import Scorer
from zoomstudio.experiments.samples import photograph

TRUTHS = [photograph("camera")[90:300, 150:360], photograph("astronaut")[20:230, 130:340, 1]]


def recorded(truth, width):
    return ndimage.gaussian_filter(truth.astype(float), 3 * width)[1::3, 1::3].round().astype(np.uint8)


def gain_over_lanczos(pairs, **settings):
    gains = []
    for small, truth in pairs:
        scorer, lanczos = Scorer(truth, 3), Image.fromarray(small).resize(truth.shape[1::-1], Image.Resampling.LANCZOS)
        gains.append(scorer.psnr(zoom(small, size=truth.shape[:2], **settings)) - scorer.psnr(np.asarray(lanczos)))
    return np.mean(gains)


@pytest.mark.parametrize("width", [0.7, 1, 1.5])
def test_it_pays_on_what_such_a_sensor_recorded(width):
    pairs = [(recorded(truth, width), truth) for truth in TRUTHS]
    wide, narrow = (gain_over_lanczos(pairs, sensor="gaussian", sensor_width=w) for w in (width, 0.5))
    assert wide > max(narrow + 0.4, 1.3)


@pytest.mark.parametrize("lens", ["nikon-x3", "iphone-x2"])
@pytest.mark.parametrize("width", [0.55, 0.7])
def test_it_does_no_harm_behind_a_real_lens(public_data, lens, width):
    pairs = [
        [np.asarray(Image.open(str(path).replace("_LR", name)).convert("L")) for name in ("_LR", "_HR")]
        for path in (public_data("zoom-pairs") / lens).glob("*_LR.png")
    ]
    assert gain_over_lanczos(pairs, sensor="gaussian", sensor_width=width) > -0.5


@pytest.mark.parametrize("width", [0.6, 0.7, 1, 1.5])
@pytest.mark.parametrize("true_width", [0.3, 1])
def test_grain_does_not_grow_into_mazes(rng, width, true_width):
    """Mazes are noise near the input's Nyquist frequency, amplified many times."""
    clean = recorded(TRUTHS[0], true_width) / 255
    grainy = clean + rng.normal(0, 2 / 255, clean.shape)

    def finest(**settings):
        return np.sqrt(np.square(fft.dctn(zoom(grainy, 3, noise=0, **settings), norm="ortho"))[50:90, 50:90].mean())

    assert finest(sensor="gaussian", sensor_width=width) < 1.5 * finest()


@pytest.mark.parametrize("width", [0.7, 1, 1.5])
def test_the_width_is_seen_in_the_edges(width):
    windows = np.stack([recorded(truth, width)[None] / 255 for truth in TRUTHS])
    assert measure_sharpness(windows).width == pytest.approx(width, rel=0.2)


def test_the_picture_does_not_jump_where_damping_sets_in(rng):
    grainy = recorded(TRUTHS[0], 0.5) / 255 + rng.normal(0, 2 / 255, (70, 70))
    exact, damped = (zoom(grainy, 2, sensor="gaussian", sensor_width=width, noise=0) for width in (0.5, 0.5001))
    assert abs(damped - exact).max() < 1 / 255


@pytest.mark.parametrize(("sigma", "widest"), [(0, 0.5), (0.02, 0.4)])
def test_a_sensor_is_fitted_as_it_is_up_to_a_width_that_noise_lowers(sigma, widest):
    settings = Content(noise=Noise(sigma), sharpness=Sharpness(1, 0.01)).beside({"sensor": "gaussian"})
    assert Narrowing.of({**settings, "sensor_width": widest}) is None
    assert Narrowing.of({**settings, "sensor_width": widest + 0.01}).damping > 0


def test_grain_is_measured_beside_gaps(rng):
    windows = rng.normal(0.5, 0.01, (2, 1, 60, 60))
    windows[0, :, :30] = np.nan
    assert measure_sharpness(windows).grain == pytest.approx(0.01, rel=0.1)


@pytest.mark.parametrize("image", [np.full((1, 1), 0.4), np.full((3, 30, 4), 200, np.uint8)])
def test_constants_stay(image):
    np.testing.assert_allclose(zoom(image, 2, sensor="gaussian", sensor_width=1.5), image.flat[0], rtol=1e-5)


def test_an_alpha_edge_gets_no_fringe():
    opacity = recorded(np.pad(np.full((40, 40), 255), 25), 1)
    result = zoom(np.dstack([np.full_like(opacity, 150), opacity]), 3, sensor="gaussian", sensor_width=1)
    assert abs(result[..., 0][result[..., 1] > 5].astype(int) - 150).max() <= 1


def test_tiled_equals_whole():
    image, settings = recorded(photograph("camera")[:300, 100:400], 1), {"sensor": "gaussian", "sensor_width": 1.2}
    tiled, whole = (Job(image, 2, settings=settings, tile_side=side).run().astype(int) for side in (70, 999))
    assert abs(tiled - whole).max() <= 1
