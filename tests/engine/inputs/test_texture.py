"""Grain, dust and paper in real files, and the option restore_texture."""

import io

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFilter, ImageFont
from scipy import ndimage

from zoomstudio import diagnose, zoom
from zoomstudio.core.restoration.amounts import Amounts
from zoomstudio.core.restoration.restorer import Restorer
from zoomstudio.engine.inputs.source import Source
from zoomstudio.engine.jobs.job import Job
from zoomstudio.experiments.samples import photograph

LUMA = np.array([0.299, 0.587, 0.114])
PHOTO = np.asarray(Image.fromarray(photograph("chelsea")[:300, :450]).resize((225, 150), Image.BICUBIC))
NOISE = np.random.default_rng(0).normal(0, 8, (128, 128, 3))
ONLY_NOISE = {"restore_blur": 0, "restore_noise": 5.4, "restore_color_noise": 5, "restore_compression": 0}


def stored(values):
    return np.rint(values).clip(0, 255).astype(np.uint8)


def saved(image, codec, quality):
    Image.fromarray(image).save(file := io.BytesIO(), codec, quality=quality)
    return np.asarray(Image.open(file))


def lanczos(image, factor=2):
    return np.asarray(Image.fromarray(image).resize((factor * image.shape[1], factor * len(image)), Image.LANCZOS))


def detail(values, sigma):
    return values - ndimage.gaussian_filter(1.0 * values, sigma, axes=(0, 1))


@pytest.mark.parametrize("method", ["edge-fit", "learned", "cubic"])
@pytest.mark.parametrize("linear_light", [False, True])
def test_that_share_of_the_noise_comes_back_in_brightness_and_is_not_sharpened(method, linear_light):
    noisy = stored(128 + NOISE)
    none, half = (
        zoom(noisy, 2, method, restore_texture=share, linear_light=linear_light, **ONLY_NOISE) for share in (0, 0.5)
    )
    added, plain = half - 1.0 * none, zoom(noisy, 2, "cubic") @ LUMA - 128
    assert (added @ LUMA * plain).mean() / plain.var() == pytest.approx(0.5, abs=0.07)
    assert np.ptp(added, axis=2).max() <= 1 + linear_light  # two roundings, and the curve


def test_where_only_a_blur_is_undone_there_is_no_texture():
    soft = stored(ndimage.gaussian_filter(1.0 * PHOTO, (1, 1, 0)))
    stated = {f"restore_{name}": 0 for name in Amounts._fields} | {"restore_blur": 1}
    np.testing.assert_array_equal(*(zoom(soft, 2, restore_texture=share, **stated) for share in (0, 1)))


def test_a_smooth_sky_does_not_get_its_bands_back():
    rows, columns = np.indices((160, 160))
    sky = np.dstack([90 + rows / 7, 130 + rows / 9 + columns / 30, 200 + rows / 12])
    file = saved(stored(sky), "JPEG", 30)
    results = [zoom(file, 2, restore_compression=0.5, restore_texture=share) for share in (0, 1)] + [lanczos(file)]
    smooth, textured, banded = (detail(result @ LUMA, 3)[16:-16, 16:-16].std() for result in results)
    assert textured < 1.05 * smooth < 0.75 * banded


def test_the_slider_does_not_run_the_restorer_again(monkeypatch):
    source = Source(saved(PHOTO, "JPEG", 40))
    first = Job(source, 2).run()
    monkeypatch.delattr(Restorer, "correction")
    assert (Job(source, 2, settings={"restore_texture": 1}).run() != first).any()


def test_transparent_pixels_get_no_texture_and_opacity_none():
    opacity = np.where(np.arange(128) < 64, 255, 0) * np.ones((128, 1))
    none, full = (zoom(stored(np.dstack([128 + NOISE, opacity])), 2, restore_texture=s, **ONLY_NOISE) for s in (0, 1))
    np.testing.assert_array_equal(none[..., 3], full[..., 3])
    assert full[:, :120, 1].std() > 2 * none[:, :120, 1].std()


@pytest.mark.parametrize("tone", [20, 250])
def test_dust_does_not_hide_a_blur(tone, rng):
    scan = Image.fromarray(photograph("coffee")).filter(ImageFilter.GaussianBlur(1.1))
    without = diagnose(scan).blur
    for x, y in rng.uniform(0, 1, (25, 2)) * scan.size:
        ImageDraw.Draw(scan).circle((x, y), rng.uniform(0.6, 2), (tone,) * 3)
    assert diagnose(scan).blur > 0.8 * without > 0.7


def test_film_grain_is_not_sharpened(rng):
    print_ = ndimage.gaussian_filter(photograph("astronaut")[..., 1] * 0.6 + 50, 1.2)
    print_[:120, :200] = 150
    grain = ndimage.gaussian_filter(rng.normal(size=print_.shape), 1)
    scan = stored(print_ + 5 * grain / grain.std())
    assert zoom(scan, 2)[20:200, 20:360].std() < lanczos(scan)[20:200, 20:360].std()


def test_the_paper_around_small_type_in_a_jpeg_gets_cleaner():
    page = Image.new("L", (900, 480), 240)
    for line in range(10):
        words = "Pack my box with five dozen liquor jugs, 1234567890 times over again"[line:]
        ImageDraw.Draw(page).text((6, 48 * line), words, 30, ImageFont.load_default(30))
    file = saved(np.asarray(page.resize((300, 160), Image.BICUBIC)), "JPEG", 70)
    paper = ndimage.minimum_filter(np.asarray(page), 11) == 240
    assert zoom(file, 3)[paper].std() < lanczos(file, 3)[paper].std()


@pytest.mark.parametrize("has_color_elsewhere", [False, True])
def test_what_is_grey_in_a_colour_file_stays_grey(has_color_elsewhere):
    file = saved(np.repeat(PHOTO[..., 1:2], 3, axis=2), "JPEG", 60).copy()
    if has_color_elsewhere:
        file[:, 112:] = saved(PHOTO, "JPEG", 60)[:, 112:]
    assert np.ptp(zoom(file, 2)[:, :190], axis=2).max() <= 1


@pytest.mark.parametrize(
    "file", [saved(PHOTO, "WEBP", 70), saved(PHOTO, "JPEG", 95), stored(128 + NOISE), PHOTO], ids=range(4)
)
def test_stating_what_diagnose_found_gives_the_automatic_result(file):
    found = diagnose(file)
    stated = {f"restore_{name}": getattr(found, name) for name in Amounts._fields}
    assert abs(zoom(file, 2, **stated).astype(int) - zoom(file, 2)).max() <= 2


def test_a_picture_that_is_said_to_be_measured_is_treated_as_floats_are():
    noisy = stored(128 + NOISE[..., 0])
    job = Job(noisy, 2, settings={"measurement": True})
    assert (job.analysis.kind, job.analysis.strength) == ("measurement", 0)
    assert abs(job.run() - 255 * zoom(noisy / 255, 2)).max() < 1
