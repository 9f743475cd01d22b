"""The step before the method. Inputs are damaged here, with Pillow and SciPy, from photographs it never saw."""

import io
import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

from zoomstudio import rotate, zoom, zoom_volume
from zoomstudio.core.metrics import brightness, contour_roughness, psnr
from zoomstudio.core.restoration.restorer import Restorer
from zoomstudio.engine.inputs import corrections
from zoomstudio.engine.inputs.source import Source
from zoomstudio.engine.jobs.consistency import measure_fit
from zoomstudio.engine.jobs.job import Job
from zoomstudio.experiments.reference import Scorer
from zoomstudio.experiments.samples import disk, line_art, photograph, zone_plate

TRUTH = photograph("astronaut")[:384, 64:448]


def halved(image):
    return np.asarray(Image.fromarray(image).resize((image.shape[1] // 2, len(image) // 2), Image.Resampling.BICUBIC))


def stored(values):
    return np.rint(values).clip(0, 255).astype(np.uint8)


def blurred(image, sigma=0.8):
    return stored(ndimage.gaussian_filter(image.astype(float), sigma, axes=(0, 1)))


def noisy(image, seed=0):
    return stored(image + np.random.default_rng(seed).normal(0, 10, image.shape))


def sharpened(image):
    return stored(2.0 * image - blurred(image, 1.2))


def compressed(image, quality=35):
    file = io.BytesIO()
    Image.fromarray(image).save(file, "JPEG", quality=quality)
    return np.asarray(Image.open(file))


def restored(image, **settings):
    """The step alone."""
    return zoom(image, 1, "linear", **{"restore": 1, **settings})


CLEAN = halved(TRUTH)
NOISY, BLURRED = noisy(CLEAN), blurred(CLEAN)


@pytest.fixture
def blocks_made(monkeypatch):
    calls, correction = [], Restorer.correction
    monkeypatch.setattr(Restorer, "correction", lambda *given: calls.append(1) or correction(*given))
    return calls


@pytest.mark.parametrize("channels", [np.s_[:], 1], ids=["colour", "grey"])
@pytest.mark.parametrize(
    ("damage", "word", "gain"),
    [(blurred, "blur", 1.5), (noisy, "noise", 0.1), (sharpened, "sharpening", 0.5), (compressed, "compression", 0.1)],
)
def test_damage_is_named_and_the_default_comes_closer_to_the_truth(damage, word, gain, channels):
    small, truth = damage(np.ascontiguousarray(CLEAN[..., channels])), TRUTH[..., channels]
    job = Job(small, 2)
    assert word in job.analysis.found
    ours, off = (Scorer(truth, 2).psnr(result) for result in (job.run(), zoom(small, 2, restore="off")))
    assert ours > off + gain


@pytest.mark.parametrize(
    "clean", [CLEAN, halved(photograph("coffee")), halved(photograph("camera")), halved(line_art(400))]
)
def test_a_clean_input_passes_untouched_and_costs_only_the_estimate(clean, blocks_made):
    job = Job(clean[:200, :200], 2)
    np.testing.assert_array_equal(job.run(), zoom(clean[:200, :200], 2, restore="off"))
    assert "no damage" in job.analysis.found
    assert not blocks_made


def test_a_blurred_background_stays_behind_a_sharp_subject():
    picture = blurred(np.tile(photograph("coffee"), (3, 2, 1)), 2.5)
    picture[500:692, 700:892] = CLEAN
    assert not Job(picture, 2).analysis.strength
    grainy = noisy(picture)[400:800, 600:1000]
    assert psnr(picture[400:480, 600:1000], restored(grainy)[:80]) > 36


def test_the_default_redraws_a_jagged_drawing_without_the_network(blocks_made):
    grey = disk() // 2 + 64
    job = Job(grey, 8)
    result = job.run()
    assert "jagged" in job.analysis.found
    assert contour_roughness(result, 127.5) <= 1.2 < contour_roughness(zoom(grey, 8, restore="off"), 127.5)
    assert (result.min(), result.max()) == (grey.min(), grey.max())
    assert not blocks_made


def test_smooth_waves_of_full_contrast_are_not_taken_for_blur():
    assert "blur" not in Job(zone_plate(), 2).analysis.found


def test_sandy_texture_is_not_taken_for_noise():
    grains = ndimage.gaussian_filter(np.random.default_rng(3).normal(0, 40, (384, 384)), 0.9)
    sand = halved(stored(grains[..., None] + (170, 150, 120)))
    assert zoom(sand, 2).std(axis=(0, 1)).min() > 0.9 * zoom(sand, 2, "lanczos").std(axis=(0, 1)).min()


@pytest.mark.parametrize(("ground", "ink"), [("white", "black"), ("#2b2d31", "#dddddd"), ("#dde4ee", "#c02020")])
def test_a_clean_screenshot_is_left_alone(ground, ink):
    page = Image.new("RGB", (300, 200), ground)
    for line, size in enumerate([10, 11, 13, 16] * 2):
        words = "Sphinx of black quartz, judge my vow 0123"
        ImageDraw.Draw(page).text((4, 24 * line), words, ink, ImageFont.load_default(size))
    assert not Job(np.asarray(page), 3).analysis.strength


def test_thin_lines_come_out_darker_than_with_lanczos():
    truth = line_art(400)
    file, darkest = compressed(halved(truth), 60), brightness(truth) < 100
    ours, lanczos = zoom(file, 2), np.asarray(Image.fromarray(file).resize((400, 400), Image.LANCZOS))
    assert brightness(truth)[darkest].mean() < brightness(ours)[darkest].mean() < brightness(lanczos)[darkest].mean()


@pytest.mark.parametrize(
    ("image", "settings"),
    [
        (NOISY / 255, {}),
        (NOISY.astype(np.int16), {}),
        (NOISY[..., 0] * np.uint16(257), {}),
        (np.dstack([NOISY, NOISY[..., 0]]), {"alpha_channel": False}),
        (NOISY, {"nodata": 0}),
        (NOISY, {"noise": 0.02}),
        (NOISY, {"sensor": "box"}),
        (NOISY, {"method": "lanczos"}),
        (NOISY, {"method": "edge-forming"}),
    ],
)
def test_auto_leaves_measurements_and_other_methods_alone_but_a_strength_acts(image, settings):
    image = image[:96, :96]
    off = zoom(image, 2, restore="off", **settings)
    np.testing.assert_array_equal(zoom(image, 2, **settings), off)
    np.testing.assert_array_equal(zoom(image, 2, restore=0, **settings), off)
    asked = zoom(image, 2, restore=1, **settings)
    assert asked.dtype == off.dtype
    assert not np.array_equal(asked, off)


def test_auto_acts_on_16_bit_colour_and_not_when_reducing():
    deep = zoom(NOISY * np.uint16(257), 2)
    assert psnr(zoom(NOISY, 2), deep / 257) > 55
    for factor in (1, 0.5):
        np.testing.assert_array_equal(zoom(NOISY, factor), zoom(NOISY, factor, restore="off"))


def test_strength_blends_between_the_input_and_its_repair():
    image = NOISY.clip(40, 215) / 255
    np.testing.assert_allclose(restored(image, restore=0.25), 0.75 * image + 0.25 * restored(image), atol=1e-5)


@pytest.mark.parametrize("value", ["on", 1.5, -0.1, True])
def test_a_wrong_value_names_the_choices(value):
    with pytest.raises(ValueError, match="restore must be auto, off or a number from 0 to 1"):
        zoom(NOISY, 2, restore=value)


@pytest.mark.parametrize("shape", [(1, 1), (1, 300), (31, 90), (64, 64), (33, 700)])
def test_any_shape_works_and_constants_stay_constant(shape, rng):
    assert (zoom(np.full((*shape, 3), 77, np.uint8), 2, restore=1) == 77).all()
    assert zoom(rng.integers(0, 256, shape, np.uint8), 2).shape == (2 * shape[0], 2 * shape[1])


def test_alpha_is_kept_and_hidden_colour_does_not_count(rng):
    opacity = np.where(np.hypot(*np.indices((192, 192)) - 96) < 80, 255, 0).astype(np.uint8)
    inside = opacity > 0
    on_black, on_noise = (
        np.dstack([np.where(inside[..., None], NOISY, hidden), opacity]).astype(np.uint8)
        for hidden in (0, rng.integers(0, 256, NOISY.shape))
    )
    result = restored(on_black)
    noise = re.search(r"noise of about (\d+)", Job(on_black, 2).analysis.found)
    assert int(noise[1]) == pytest.approx(10, abs=2)
    np.testing.assert_array_equal(result, restored(on_noise))
    np.testing.assert_array_equal(result[..., 3], opacity)
    rim = inside & ~ndimage.binary_erosion(inside, iterations=3)
    for part in (inside, rim):
        assert psnr(CLEAN[part], result[part][:, :3]) > psnr(CLEAN[part], NOISY[part]) + 1.5
    opaque = np.dstack([NOISY, np.full_like(opacity, 255)])
    assert abs(zoom(opaque, 2)[..., :3] - zoom(NOISY, 2).astype(int)).max() <= 1


def test_linear_light_restores_the_stored_values():
    assert psnr(restored(NOISY), restored(NOISY, linear_light=True)) > 60


def test_missing_data_does_not_bleed():
    image = NOISY[..., 1] / 255
    image[60:90, 60:90] = np.nan
    result = restored(image, nodata="nan")
    np.testing.assert_array_equal(np.isnan(result), np.isnan(image))
    valid, clean = ~np.isnan(image), CLEAN[..., 1] / 255
    assert psnr(clean[valid], result[valid], 1) > psnr(clean[valid], image[valid], 1) + 1.5


def test_a_wrapped_texture_is_restored_across_its_seam():
    tile = noisy(np.pad(CLEAN[:96, :96], [(0, 96), (0, 96), (0, 0)], "symmetric")[::-1])
    tile = np.roll(tile, (48, 48), (0, 1))
    source = Source(tile)
    wrapped, plain = Job(source, 2, settings={"border": "wrap"}), Job(source, 2)
    reader = wrapped.analysis.restored(wrapped.reader)
    whole = reader.read(range(192), range(192))
    np.testing.assert_array_equal(reader.read(range(-20, 172), range(30, 222)), np.roll(whole, (20, -30), (1, 2)))
    mirrored = plain.analysis.restored(plain.reader).read(range(192), range(192))
    assert abs(whole - mirrored)[:, :2].mean() > 10 * abs(whole - mirrored)[:, 60:130, 60:130].mean()


def test_blocks_leave_no_seam_and_tiles_and_crops_agree(monkeypatch):
    whole, enlarged = restored(NOISY), zoom(NOISY, 2)
    assert abs(Job(NOISY, 2, tile_side=130).run() - enlarged.astype(int)).max() <= 1
    assert abs(Job(NOISY, 2, crop=(50, 40, 70, 60)).run() - enlarged[80:200, 100:240].astype(int)).max() <= 1
    monkeypatch.setattr(corrections, "_LONGEST_BLOCK", 64)
    assert abs(restored(NOISY) - whole.astype(int)).max() <= 1


def test_its_work_is_kept_for_other_settings_and_shared_by_threads(blocks_made):
    source = Source(np.tile(NOISY, (2, 2, 1)))
    changes = [{}, {"sharpen": 0.5}, {"restore": 0.4}, {"linear_light": True}]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda settings: Job(source, 1.2, settings={"iterations": 1, **settings}).run(), changes))
    assert len(blocks_made) == 4


def test_what_is_kept_is_bounded(monkeypatch, blocks_made):
    monkeypatch.setattr(corrections, "_KEPT_BYTES", 1)
    job = Job(NOISY, 1, "linear", settings={"restore": 1})
    np.testing.assert_array_equal(job.run(), job.run())
    assert len(blocks_made) == 2


def test_frames_share_one_estimate():
    first, second = NOISY.copy(), NOISY.copy()
    second[:, :64] = blurred(CLEAN)[:, :64]
    jobs = [Job(source, 1, "linear", settings={"restore": 1}) for source in Source.sharing_levels([first, second])]
    one, other = (job.run() for job in jobs)
    assert jobs[0].analysis.found == jobs[1].analysis.found
    assert abs(one[:, 128:] - other[:, 128:].astype(int)).max() <= 1
    assert not np.array_equal(one[:, :64], other[:, :64])


def test_volumes_and_rotations_restore_only_when_asked():
    volume, clean = np.stack([noisy(CLEAN[:96, :96, 1], seed) for seed in range(3)]), CLEAN[:96, :96, 1]
    np.testing.assert_array_equal(*(zoom_volume(volume, (1, 2, 2), "edge-fit", restore=r) for r in ("auto", "off")))
    for before, after in zip(volume, zoom_volume(volume, 1, "linear", restore=1), strict=True):
        assert psnr(clean, after) > psnr(clean, before) + 2
    np.testing.assert_array_equal(rotate(NOISY, 90), np.rot90(NOISY))
    assert abs(rotate(NOISY, 90, restore=1) - np.rot90(restored(NOISY)).astype(int)).max() <= 1


def test_the_timeline_starts_with_the_input_before_and_after():
    job = Job(BLURRED, 2)
    frames = list(job.frames())
    assert [frame.label for frame in frames[:3]] == ["input as it is", "input restored", "start"]
    np.testing.assert_array_equal(frames[0].pixels, zoom(BLURRED, 2, "cubic"))
    np.testing.assert_array_equal(frames[1].pixels, zoom(BLURRED, 2, "cubic", restore=1))
    np.testing.assert_array_equal(frames[-1].pixels, job.run())


@pytest.mark.parametrize("restore", ["auto", "off"])
def test_the_fit_is_to_the_files_own_pixels(restore):
    job = Job(NOISY, 2, settings={"restore": restore})
    result = job.run()
    fit = measure_fit(job, result)
    assert fit.decibels == pytest.approx(psnr(NOISY, halved(result)), abs=0.2)
    assert ("departs from the file" in str(fit)) == (restore == "auto")
