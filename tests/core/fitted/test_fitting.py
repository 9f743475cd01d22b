"""edge-fit, learned and self-similar, and their parts."""

import io

import numpy as np
import pytest
from PIL import Image
from scipy import fft, ndimage

from zoomstudio import zoom
from zoomstudio.core.fitted.patch_filter import unshared
from zoomstudio.core.fitted.patch_search import GROUP, find_groups
from zoomstudio.core.metrics import psnr
from zoomstudio.core.restoration.denoise import _shrink_blocks
from zoomstudio.core.restoration.noise import COSINES
from zoomstudio.core.sampling.blur import blur
from zoomstudio.engine.jobs.consistency import measure_fit
from zoomstudio.engine.jobs.job import Job
from zoomstudio.engine.jobs.tiling import Region
from zoomstudio.experiments import samples
from zoomstudio.experiments.reference import Degradation, Scorer
from zoomstudio.experiments.scoring import pillow_resize

# Other crops than those that the constants were tuned on.
PHOTOS = [
    samples.photograph(name)[y : y + 180, x : x + 180]
    for name, y, x in (("astronaut", 320, 330), ("coffee", 220, 20), ("camera", 320, 230))
]
all_three = pytest.mark.parametrize("method", ["edge-fit", "learned", "self-similar"])


def gain_over_lanczos(image, factor, how, method="edge-fit"):
    small, truth = how.apply(image, factor)
    scorer, size = Scorer(truth, factor), truth.shape[:2]
    return scorer.psnr(zoom(small, size=size, method=method)) - scorer.psnr(
        pillow_resize(small, size, Image.Resampling.LANCZOS)
    )


@pytest.mark.parametrize(
    ("factor", "how"),
    [(k, Degradation()) for k in (1.5, 2, 2.5, 4, 6)]
    + [(2, Degradation(name)) for name in ("box", "lanczos", "bilinear")]
    + [(2, Degradation(noise=5)), (2, Degradation(jpeg=90)), (2, Degradation(jpeg=70))],
)
def test_edge_fit_beats_lanczos_on_photographs(factor, how):
    assert np.mean([gain_over_lanczos(photo, factor, how) for photo in PHOTOS]) >= 0.3


@pytest.mark.parametrize("image", [samples.text_original(2), samples.line_art()])
def test_edge_fit_beats_lanczos_on_drawings(image):
    assert gain_over_lanczos(image, 2, Degradation()) > 2


def test_self_similar_beats_edge_fit():
    fit, similar = (
        np.mean([gain_over_lanczos(photo, 3, Degradation(), m) for photo in PHOTOS])
        for m in ("edge-fit", "self-similar")
    )
    assert similar > fit + 0.1


@pytest.mark.parametrize(
    ("name", "factor", "least"), [("Set5", 2, 36.0), ("Set5", 3, 32.3), ("Set5", 4, 30.1), ("Set14", 4, 27.1)]
)
def test_edge_fit_on_the_public_sets(public_data, name, factor, least):
    scores = []
    for path in (public_data(name) / f"image_SRF_{factor}").glob("*_LR.png"):
        truth = np.asarray(Image.open(str(path).replace("_LR", "_HR")))
        scores.append(Scorer(truth, factor).psnr(zoom(np.asarray(Image.open(path)), factor)))
    assert np.mean(scores) >= least


@all_three
@pytest.mark.parametrize(("sensor", "theirs"), [("cubic", "BICUBIC"), ("lanczos", "LANCZOS"), ("box", "BOX")])
@pytest.mark.parametrize("factor", [(2, 2), (1, 3), (16, 5), (2.6, 1.1)])
def test_the_result_reduces_back_to_the_input(method, sensor, theirs, factor):
    if sensor == "box" and factor[0] % 1:
        factor = (3, 2)  # Pillow's box does not share a pixel between two boxes
    image = Degradation().apply(PHOTOS[2], 6)[0] / np.float32(255)
    result = zoom(image, factor, method, sensor=sensor, noise=0)
    reduced = np.asarray(Image.fromarray(result).resize((30, 30), Image.Resampling[theirs]))
    assert psnr(image[4:-4, 4:-4], reduced[4:-4, 4:-4], 1) > 65


def test_the_gaussian_sensor_undoes_its_blur():
    small, truth = Degradation("gaussian").apply(PHOTOS[2], 3)
    result = zoom(small, 3, sensor="gaussian", noise=0)
    assert psnr(small, ndimage.gaussian_filter(result.astype(float), 1.5)[1::3, 1::3]) > 50
    assert psnr(truth, result) > psnr(truth, zoom(small, 3, noise=0)) + 0.2


def test_the_fit_of_a_region_is_that_of_the_whole():
    job = Job(PHOTOS[1], 2.5, settings={"noise": 0.02})
    result, region = job.run(), Region(0, 30, 400, 450)
    whole, part = measure_fit(job, result), measure_fit(job, result[region.within(job.region)], region)
    assert whole.count == PHOTOS[1].size > part.count
    assert part.decibels == pytest.approx(whole.decibels, abs=0.5)
    assert 30 < whole.decibels < 50


@all_three
def test_no_fringes_between_two_colours_or_at_an_alpha_edge(method):
    share = Degradation("box").apply(samples.disk(96) / 255, 4)[0][..., None]
    red, blue = np.array([0.8, 0.2, 0.2]), np.array([0.3, 0.5, 0.8])
    result = zoom(blue + share * (red - blue), 3, method) - blue
    along = result @ (red - blue) / np.sum((red - blue) ** 2)
    assert abs(result - along[..., None] * (red - blue)).max() < 3 / 255
    cutout = zoom(np.dstack([np.broadcast_to(red, (24, 24, 3)), share]), 3, method)
    assert abs(cutout[..., :3] - red)[cutout[..., 3] > 0.02].max() < 1 / 255


@pytest.mark.parametrize("method", ["edge-fit", "self-similar"])
@pytest.mark.parametrize(
    "settings", [{"sharpen": 1.5, "iterations": 40}, {"sensor": "gaussian", "sensor_width": 1.5}, {"noise": 0.5}]
)
def test_extreme_settings_do_not_run_away_on_unbounded_floats(rng, method, settings):
    image = ndimage.gaussian_filter(rng.normal(500, 100, (16, 16)), settings.get("sensor_width", 0))
    assert np.ptp(zoom(image, 4, method, **settings)) < 6 * np.ptp(image)


def test_a_jagged_drawing_gets_no_halo_unless_an_exact_fit_is_asked_for():
    ringing = zoom(samples.shapes(), 4, "lanczos").min()  # the ground is 30
    assert zoom(samples.shapes(), 4).min() > ringing + 10 > zoom(samples.shapes(), 4, noise=0).min()


@pytest.mark.parametrize("inverts", [False, True])
def test_beside_white_or_black_a_step_overshoots_by_four_percent_at_most(inverts):
    step = np.where(np.arange(24) < 12, 0.5, 1.0) * np.ones((24, 1))
    result = zoom(1 - step if inverts else step, 4, noise=0, measurement=False)
    result = 1 - result if inverts else result
    within_three_pixels = result[:, 4 * 9 : 4 * 12]
    assert within_three_pixels.min() >= 0.5 - 0.04 * 0.5 - 1e-6


def test_a_thin_line_on_white_may_get_darker_than_its_pixels():
    scene = np.ones((96, 96))
    scene[:, 48:51] = 0.2
    small = scene.reshape(24, 4, 24, 4).mean(axis=(1, 3))
    assert zoom(small, 4, sensor="box", noise=0, measurement=False).min() < small.min() - 0.1


@all_three
def test_where_no_axis_grows_the_method_is_plain_cubic(rng, method):
    image = rng.random((20, 25))
    np.testing.assert_allclose(zoom(image, (0.6, 1), method, noise=0), zoom(image, (0.6, 1), "cubic"), atol=1e-6)


def test_white_paper_stays_white_around_text():
    text = samples.text()
    clear = ndimage.minimum_filter(text, 3) == 255
    ours, theirs = (np.mean(zoom(text, 4, m)[clear.repeat(4, 0).repeat(4, 1)] < 252) for m in ("edge-fit", "lanczos"))
    assert ours < theirs / 2


def found(image):
    return Job(image, 2, settings={"restore": "off"}).analysis.content.noise


@pytest.mark.parametrize("name", ["grass", "gravel", "brick", "astronaut", "chelsea"])
def test_texture_is_not_taken_for_noise(name):
    image = samples.photograph(name)
    assert not any(
        found(picture) for picture in (image, *(Degradation(how).apply(image, 3)[0] for how in ("cubic", "box")))
    )


@pytest.mark.parametrize("sigma", [5, 15])
@pytest.mark.parametrize("name", ["camera", "coffee"])
def test_noise_is_measured(name, sigma):
    assert 255 * found(Degradation(noise=sigma).apply(samples.photograph(name), 2)[0]).sigma == pytest.approx(
        sigma, rel=0.2
    )


@pytest.mark.parametrize("quality", [30, 70, 90])
def test_jpeg_is_recognised_after_a_crop_and_a_rotation(quality):
    file = io.BytesIO()
    Image.fromarray(samples.photograph("coffee")).save(file, "JPEG", quality=quality)
    scale = 50 / quality if quality < 50 else 2 - quality / 50
    assert found(np.rot90(np.asarray(Image.open(file))[3:, 5:-2])).jpeg_scale == pytest.approx(scale, rel=0.15)
    assert not found(samples.text_original())


def test_block_shrinkage_equals_scipy(rng):
    padded, limits = rng.random((20, 39), np.float32), rng.random((8, 8), np.float32) / 100
    expected, sums = np.zeros(padded.shape), np.zeros((20, 25), np.float32)
    for y, x in np.ndindex(13, 32):
        c = fft.dctn(padded[y : y + 8, x : x + 8], norm="ortho")
        expected[y : y + 8, x : x + 8] += fft.idctn(c**5 / (c**4 + limits), norm="ortho")
    _shrink_blocks(padded, COSINES, limits, sums)
    np.testing.assert_allclose(sums, expected[:, 7:-7], atol=1e-4)


def test_blur_equals_scipy(rng):
    planes = rng.random((2, 21, 37), np.float32)
    expected = ndimage.gaussian_filter(planes, (0, 1.2, 2), radius=(0, 3, 5))
    np.testing.assert_allclose(blur(planes, (1.2, 2)), expected, atol=1e-6)


@pytest.mark.parametrize(("top", "left"), [(0, 0), (7, 30), (20, 21), (42, 45)])
def test_patch_search_equals_brute_force(rng, top, left):
    image, black = rng.random((50, 53), np.float32), np.add.outer(range(8), range(8)) % 2 == 0
    (group,) = find_groups(image, range(top, top + 1), range(left, left + 1), np.ones(8, np.float32), 1e-3)
    patches = np.lib.stride_tricks.sliding_window_view(image, (8, 8))
    cost = {
        (y, x): 32 * (patches[y, x] - patches[top, left])[black].var() + 1e-3 * ((y - top) ** 2 + (x - left) ** 2)
        for y, x in np.ndindex(patches.shape[:2])
        if -16 <= y - top < 16 and -16 <= x - left < 16
    }
    assert list(map(tuple, group)) == sorted(cost, key=cost.get)[:GROUP]


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("scale", [0, 1e12, 1e30])
def test_patch_search_stays_inside_whatever_the_values(rng, scale):
    groups = find_groups(scale * rng.random((13, 13), np.float32), range(6), range(6), np.ones(8, np.float32), 0)
    assert (groups.min(), groups.max()) == (0, 5)


def test_patch_filter_equals_shrinking_singular_values(rng):
    image, flat, sigma = rng.random((1, 39, 39), np.float32), np.ones(8, np.float32), 0.3
    corners = [(8 * y, 8 * x) for y, x in np.ndindex(4, 4)]
    patches = np.array([image[0, y : y + 8, x : x + 8].ravel() for y, x in corners], float)
    left, values, right = np.linalg.svd(patches - patches.mean(axis=1, keepdims=True), full_matrices=False)
    strength = values**2 / (64 * sigma**2)
    weak = 1 / (1 + strength * (1 + strength.sum() / 64) ** 0.2)
    for _ in range(2):
        weak = weak**2 * (3 - 2 * weak)
    result = unshared(image, None, np.array([corners], np.int32), sigma, flat, flat)
    np.testing.assert_allclose(
        [result[0, y : y + 8, x : x + 8].ravel() for y, x in corners], left * values * weak @ right, atol=1e-4
    )


@all_three
@pytest.mark.parametrize("size", [(121, 121), (123, 123), (132, 132), (144, 144), (150, 150), (122, 240), (160, 160)])
def test_a_slight_enlargement_beats_lanczos(method, size):
    scene = Image.fromarray(samples.photograph("astronaut")[:480, :480])
    small, truth = (np.asarray(scene.resize(shape[::-1], Image.Resampling.BICUBIC)) for shape in ((120, 120), size))
    lanczos = pillow_resize(small, size, Image.Resampling.LANCZOS)
    assert psnr(truth, zoom(small, size=size, method=method, restore="off")) > psnr(truth, lanczos)


@pytest.mark.parametrize("sensor", ["cubic", "box", "lanczos"])
@pytest.mark.parametrize("factor", [1.02, 1.15, 1.225, 1.3, 1.46, 1.7])
def test_many_rounds_do_not_diverge_at_any_factor(sensor, factor):
    few, many = (zoom(PHOTOS[2], factor, sensor=sensor, noise=0, iterations=count) for count in (7, 40))
    assert psnr(few, many) > 36


@all_three
@pytest.mark.parametrize("factor", [1.05, 1.3])
def test_a_slight_enlargement_has_no_seams(method, factor):
    whole, tiled = (Job(PHOTOS[2], factor, method, tile_side=side).run().astype(int) for side in (300, 120))
    assert np.abs(whole - tiled).max() <= (1 if method != "self-similar" else 6)
