"""The default on pictures that it once made worse than Pillow's Lanczos does."""

import io

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFilter
from scipy import ndimage

from benchmarks.harm import score, truth_of
from zoomstudio import zoom, zoom_volume
from zoomstudio.core.metrics import psnr
from zoomstudio.engine.jobs.job import Job
from zoomstudio.experiments.samples import photograph

PHOTO = Image.fromarray(photograph("astronaut")[:384, 64:448]).resize((192, 192), Image.BICUBIC)
ROWS, COLUMNS = np.indices((192, 192))


def ours_and_lanczos(image, factor=4, **settings):
    image = Image.fromarray(np.asarray(image).astype(np.uint8))
    lanczos = image.resize((factor * image.width, factor * image.height), Image.LANCZOS)
    return zoom(np.asarray(image), factor, **settings).astype(int), np.asarray(lanczos, int)


def enlarged(mask, factor=4):
    return mask.repeat(factor, 0).repeat(factor, 1)


@pytest.mark.parametrize(
    "name", ["rainbow heat map", "normal map", "fluorescent spots", "confetti", "color zone plate", "dithering"]
)
def test_fine_colour_and_smooth_waves_are_no_damage(name):
    assert not score(name, truth_of(name), "Cubic ×4").is_visibly_worse


def test_a_screentone_is_no_noise_though_noise_of_its_strength_is(rng):
    tone = 128 + 20 * (np.cos(2.3 * (ROWS + COLUMNS)) + np.cos(2.3 * (ROWS - COLUMNS)))
    of_tone, of_noise = (
        255 * Job(image.clip(0, 255).astype(np.uint8), 2, settings={"restore": "off"}).analysis.content.noise.sigma
        for image in (tone, rng.normal(128, 20, tone.shape))
    )
    assert of_tone == 0
    assert of_noise > 15


@pytest.mark.parametrize("inverts", [False, True], ids=["white", "black"])
@pytest.mark.parametrize("overexposure", [1, 5])
def test_a_clipped_highlight_has_no_halo(overexposure, inverts):
    cover = (np.hypot(*np.indices((768, 768)) - 384) < 150).reshape(192, 4, 192, 4).mean(axis=(1, 3))
    picture = np.where(np.hypot(ROWS - 96, COLUMNS - 96) < 50, 90, np.asarray(PHOTO)[..., 1])
    picture = (picture + 165 * overexposure * cover).clip(0, 255)
    results = ours_and_lanczos(255 - picture if inverts else picture)
    around = enlarged(np.hypot(ROWS - 96, COLUMNS - 96) < 44)
    ours, lanczos = (90 - (255 - result if inverts else result)[around].min() for result in results)
    assert ours <= lanczos / 2


def test_a_cut_out_has_no_pinholes_and_keeps_its_colour():
    inside = np.hypot(ROWS - 96, COLUMNS - 96) < 70
    ours, _ = ours_and_lanczos(np.dstack([PHOTO, 255 * inside]))
    core, outside = (enlarged(ndimage.binary_erosion(part)) for part in (inside, ~inside))
    assert (ours[..., 3][core].min(), ours[..., 3][outside].max()) == (255, 0)
    plain, _ = ours_and_lanczos(np.dstack([np.full((192, 192, 3), (200, 100, 50)), 255 * inside]), restore="off")
    assert abs(plain[core][:, :3] - (200, 100, 50)).max() <= 1


def test_a_code_of_single_pixels_keeps_them_beside_a_drawing_that_is_redrawn(rng):
    page = np.where(np.hypot(ROWS - 120, COLUMNS - 120) < 50, 0, 255)
    page[10:35, 10:35] = 255 * rng.integers(0, 2, (25, 25))
    ours, _ = ours_and_lanczos(page)
    np.testing.assert_array_equal(ours[40:140, 40:140], enlarged(page)[40:140, 40:140])
    assert (ours != enlarged(page))[200:, 200:].any()


def test_a_caption_on_a_sharpened_photograph_stays_white():
    photo = PHOTO.filter(ImageFilter.UnsharpMask(1.5, 150, 0))
    draw = ImageDraw.Draw(photo)
    draw.rectangle((10, 160, 100, 185), "#282828")
    for left in range(20, 90, 11):
        draw.rectangle((left, 165, left + 2, 180), "white")
    assert Job(np.asarray(photo), 4).analysis.automatic.halos > 0.1
    assert ours_and_lanczos(photo)[0][168 * 4 : 177 * 4, 43 * 4 : 44 * 4].min() >= 245


@pytest.mark.parametrize("name", ["astronaut", "coffee"])
def test_a_sharpened_photograph_is_neither_sharpened_again_nor_dulled(name):
    truth = Image.fromarray(photograph(name)[:384, 64:448])
    small = truth.resize((192, 192), Image.BICUBIC).filter(ImageFilter.UnsharpMask(1, 150, 0))
    results = ours_and_lanczos(small, 2)
    ours, lanczos = (psnr(np.asarray(truth), result) for result in results)
    assert ours > lanczos
    ours, lanczos = (np.diff(result).std() for result in (results[0][..., 1], results[1][..., 1]))
    assert ours > 0.95 * lanczos


def test_halved_colour_comes_back():
    truth = Image.new("RGB", (640, 640), "#101010")
    for x, y in np.ndindex(5, 5):
        ImageDraw.Draw(truth).circle((70 + 123 * x, 70 + 123 * y), 45, outline="#00ff40", width=8)
    truth.resize((160, 160), Image.BICUBIC).save(file := io.BytesIO(), "JPEG", quality=95, subsampling=2)
    ours, lanczos = (psnr(np.asarray(truth), result) for result in ours_and_lanczos(Image.open(file)))
    assert ours > lanczos + 3


@pytest.mark.parametrize("blur", [0.3, 0.45, 0.6])
def test_frames_of_a_pan_are_repaired_alike(blur):
    scene = np.asarray(Image.fromarray(photograph("coffee")).resize((300, 200), Image.BICUBIC), float)
    scene = ndimage.gaussian_filter(scene, (blur, blur, 0))
    contrasts = []
    for step in range(6):
        frame = scene[:, 3 * step :][:, :240] + np.random.default_rng(step).normal(0, 1, (200, 240, 3))
        spot = zoom(frame.clip(0, 255).astype(np.uint8), 2)[20:-20, 60 - 6 * step :][:, :380].astype(float)
        contrasts.append((spot - ndimage.gaussian_filter(spot, (2, 2, 0))).std())
    assert abs(np.diff(np.log(contrasts))).max() < 0.05


@pytest.mark.parametrize(("ground", "peak"), [(100, 0), (100, 1500), (2, 10), (1000, 40_000)])
def test_a_measurement_keeps_its_noise_as_with_a_kernel(ground, peak, rng):
    photons = ground + peak * ndimage.gaussian_filter(1.0 * (np.hypot(ROWS % 48 - 24, COLUMNS % 48 - 24) < 13), 1.5)
    counts = rng.poisson(photons).astype(np.uint16)
    ideal = ndimage.zoom(photons, 2, order=5, mode="reflect", grid_mode=True)
    for result in (zoom(counts, 2), zoom_volume(counts[None], (1, 2, 2), "edge-fit")[0]):
        assert 0.75 < (result - ideal).std() / (counts - photons).std() < 1.05


@pytest.mark.parametrize("method", ["edge-fit", "learned"])
@pytest.mark.parametrize(("spacing", "height", "factor"), [(1900, 115, 4), (1900, 50, 2), (4000, 50, 4)])
def test_a_grey_zone_plate_is_neither_blurred_nor_sharpened(method, spacing, height, factor):
    truth = np.rint(128 + height * np.cos(np.square(np.indices((768, 768)) - 383.5).sum(axis=0) / spacing))
    small = np.asarray(Image.fromarray(truth.astype(np.uint8)).resize((768 // factor,) * 2, Image.BICUBIC))
    assert psnr(truth[8:-8, 8:-8], zoom(small, factor, method)[8:-8, 8:-8], 255) > 36
