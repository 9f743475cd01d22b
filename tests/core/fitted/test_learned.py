"""`learned`, its network, and its rule for colours. test_fitting.py has what it shares with `edge-fit`."""

import contextvars

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

from benchmarks.harm import score, truth_of
from zoomstudio import steps, zoom
from zoomstudio.core.cancelling import STOP_WANTED, Cancelled
from zoomstudio.core.fitted.color_detail import has_independent_colors
from zoomstudio.core.fitted.enlarger import FACTORS, enlarger
from zoomstudio.core.metrics import psnr
from zoomstudio.core.neural.weights import weights_of
from zoomstudio.core.resources import resource
from zoomstudio.engine.jobs.job import Job
from zoomstudio.experiments.reference import Degradation, Scorer
from zoomstudio.experiments.samples import photograph

PHOTOS = [
    photograph("astronaut")[30:210, 130:310],
    photograph("coffee")[220:400, 20:200],
    photograph("camera")[90:270, 170:350],
]


def windows(image, side):
    return np.lib.stride_tricks.sliding_window_view(image, (side, side), (0, 1))


def directly(plane, factor):
    weights = weights_of(f"enlarger-x{factor}")

    def convolved(features, name):
        return np.tensordot(
            windows(np.pad(features, [(1, 1), (1, 1), (0, 0)]), 3), weights[name], ([3, 4, 2], [0, 1, 2])
        )

    stem = weights["stem"].astype(float)
    features = windows(np.pad(plane, 2, "edge"), 5).reshape(*plane.shape, 25) @ (stem - stem.mean(axis=0))
    for n in range(len(weights.numbered("first"))):
        features += convolved(convolved(features, f"first.{n}").clip(0), f"second.{n}")
    folded = convolved(features, "head")[..., : factor**2].reshape(*plane.shape, factor, factor)
    return folded.transpose(0, 2, 1, 3).reshape(factor * len(plane), -1)


def mean_psnr(factor, method, how=None, **settings):
    pairs = [(how or Degradation()).apply(photo, factor) for photo in PHOTOS]
    results = [zoom(small, size=truth.shape[:2], method=method, **settings) for small, truth in pairs]
    return np.mean([Scorer(truth, factor).psnr(result) for (_, truth), result in zip(pairs, results, strict=True)])


@pytest.mark.parametrize("factor", FACTORS)
def test_the_compiled_network_equals_the_direct_sums(factor):
    plane = PHOTOS[2][60:80, 60:88] / np.float32(255)
    expected = directly(plane, factor)
    assert expected.std() > 0.005
    np.testing.assert_allclose(enlarger(factor).detail(plane), expected, atol=1e-4)


def test_all_weights_stay_under_three_megabytes():
    assert sum(file.stat().st_size for file in resource("weights").iterdir()) < 3e6


@pytest.mark.parametrize("factor", [1.5, 2, 2.5, 3, 4, 6])
def test_it_beats_edge_fit_on_photographs(factor):
    assert mean_psnr(factor, "learned") > mean_psnr(factor, "edge-fit") + (0.2 if factor <= 4 else 0.05)


def test_restoring_acts_in_front_of_it():
    blurred = Degradation(damage="blurred")
    assert mean_psnr(2, "learned", blurred) > mean_psnr(2, "learned", blurred, restore="off") + 2


def test_a_stated_sensor_is_used():
    box = Degradation("box")
    assert mean_psnr(2, "learned", box, sensor="box") > mean_psnr(2, "learned", box, noise=0) + 0.2


def test_all_passes_are_truer_than_one_and_favour_no_direction():
    assert mean_psnr(2, "learned", passes=8) > mean_psnr(2, "learned")
    image = PHOTOS[2][40:80, 60:108] / 255
    turned, plain = (zoom(one, 2, "learned", passes=8, noise=0) for one in (np.rot90(image), image))
    np.testing.assert_allclose(turned, np.rot90(plain), atol=1e-3)


def test_contrast_and_brightness_do_not_change_the_detail():
    image = 0.3 + 0.4 * PHOTOS[2][40:80, 60:108] / 255
    faint, plain = (zoom(one, 3, "learned", noise=0) for one in (0.6 + image / 10, image))
    np.testing.assert_allclose(10 * (faint - 0.6), plain, atol=1e-3)


def lettering():
    page = Image.new("L", (1440, 600), "white")
    for line, words in enumerate(["Sphinx of black quartz,", "judge my vow: illegal", "fillips (x = 0123456789)"]):
        ImageDraw.Draw(page).text((30, 40 + 180 * line), words, "black", ImageFont.load_default(130))
    return page


def pen_strokes():
    page = Image.new("L", (1440, 600), "white")
    for number in range(8):
        ImageDraw.Draw(page).line((60 + 90 * number, 40, 60 + 170 * number, 380), "black", 12 + number)
        ImageDraw.Draw(page).circle((100 + 171 * number, 500), 70, outline="black", width=12 + number)
    return page


@pytest.mark.parametrize("factor", FACTORS)
@pytest.mark.parametrize("draw", [lettering, pen_strokes])
def test_strokes_that_no_cubic_has_reduced_are_neither_thinned_nor_broken(draw, factor):
    truth = draw().reduce(12 // factor)
    truth, result = np.asarray(truth), zoom(np.asarray(truth.reduce(factor)), factor, "learned")
    inked, true = result < 160, truth < 160
    assert inked.sum() > 0.9 * true.sum()
    pieces, true_pieces = (ndimage.label(ink, np.ones((3, 3)))[1] for ink in (inked, true))
    assert pieces <= 1.1 * true_pieces + 2


@pytest.mark.parametrize("name", ["interferogram", "subpixels of a screen", "red text on blue", "dithering"])
def test_unusual_pictures_are_not_harmed(name):
    assert score(name, truth_of(name), "Cubic ×4", "learned").gain > 0


def test_only_colours_with_detail_of_their_own_are_enlarged_apart(rng):
    def is_independent(image):
        return has_independent_colors(np.moveaxis(image, 2, 0)[None] / np.float32(255))

    stains = 128 + 300 * ndimage.gaussian_filter(rng.normal(size=(96, 96, 3)), (2, 2, 0))
    assert is_independent(stains)
    assert not any(
        is_independent(photo + rng.normal(0, noise, photo.shape)) for photo in PHOTOS[:2] for noise in (0, 15)
    )
    apart = np.dstack([zoom(stains[..., c] / 255, 2, "learned", noise=0) for c in range(3)])
    np.testing.assert_allclose(zoom(stains / 255, 2, "learned", noise=0), apart, atol=1e-4)


def test_its_steps_are_the_cubic_its_fit_each_pass_and_the_result():
    job = Job(PHOTOS[0][:40, :40], 2, "learned", settings={"passes": 2, "restore": "off"})
    frames = {frame.label: frame.pixels for frame in job.frames()}
    assert list(frames) == ["start", "fitted to the input", "network, pass 1", "network, pass 2", "result"]


def test_it_starts_from_the_cubic_and_then_fits_that_to_the_input():
    image = (PHOTOS[2][40:80, 60:108] / 255).astype(np.float32) * 0.8 + 0.1
    start, fitted, *_ = steps(image, 2, "learned", noise=0)
    np.testing.assert_allclose(start, zoom(image, 2, "cubic"), atol=1e-5)
    reduced = Image.fromarray(fitted).resize(image.shape[::-1], Image.Resampling.BICUBIC)
    np.testing.assert_allclose(np.asarray(reduced)[3:-3, 3:-3], image[3:-3, 3:-3], atol=1e-3)


def test_the_network_stops_between_its_layers_once_its_work_is_given_up():
    answers, context = iter([False, False, True]), contextvars.copy_context()
    context.run(STOP_WANTED.set, lambda: next(answers))
    with pytest.raises(Cancelled):
        context.run(enlarger(2).detail, np.zeros((8, 8), np.float32))


def test_sixteen_bits_keep_their_precision():
    deep = (PHOTOS[0][:48, :48] * np.uint16(257)).astype(np.uint16)
    result, exact = zoom(deep, 2, "learned", noise=0), zoom(deep / 65535, 2, "learned", noise=0)
    assert psnr(exact.clip(0, 1), result / 65535, 1) > 70


@pytest.mark.parametrize(("factor", "passes"), [(2, 1), (3, 2), (4, 4), (6, 4)])
def test_a_larger_factor_gets_more_passes(factor, passes):
    image = PHOTOS[0][:24, :24]
    np.testing.assert_array_equal(zoom(image, factor, "learned"), zoom(image, factor, "learned", passes=passes))


def test_fine_waves_are_not_taken_for_stripes():
    radius = np.hypot(*np.indices((768, 768)) - 383.5)
    truth = np.rint(128 + 115 * np.cos(radius**2 / 1900)).astype(np.uint8)
    small = Image.fromarray(truth).resize((192, 192), Image.Resampling.BICUBIC)
    results = zoom(np.asarray(small), 4, "learned", restore="off"), small.resize((768, 768), Image.Resampling.LANCZOS)
    ours, lanczos = (np.mean((np.asarray(result, float) - truth) ** 2) for result in results)
    assert 10 * np.log10(ours / lanczos) < 1
