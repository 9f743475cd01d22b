"""The options restore_blur, restore_noise, restore_color_noise, restore_compression and restore_halos."""

import io
from itertools import pairwise

import numpy as np
import pytest
from PIL import Image, ImageFilter
from scipy import ndimage

from zoomstudio import rotate, zoom, zoom_volume
from zoomstudio.core.metrics import psnr
from zoomstudio.engine.jobs.job import Job
from zoomstudio.engine.methods.options import DAMAGE
from zoomstudio.experiments.samples import photograph

CLEAN = np.asarray(Image.fromarray(photograph("astronaut")[:384, 64:448]).resize((192, 192), Image.BICUBIC))
NAMES = [option.name for option in DAMAGE]
NONE = dict.fromkeys(NAMES, 0)


def stored(values):
    return np.rint(values).clip(0, 255).astype(np.uint8)


def jpeg(image, quality):
    Image.fromarray(image).save(file := io.BytesIO(), "JPEG", quality=quality)
    return np.asarray(Image.open(file))


def in_color_only(noise):
    return noise - (noise @ (0.299, 0.587, 0.114))[..., None]


NOISE = np.random.default_rng(0).normal(0, 8, CLEAN.shape)
DAMAGED = {
    "restore_blur": (stored(ndimage.gaussian_filter(1.0 * CLEAN, (0.9, 0.9, 0))), 0.9, 3),
    "restore_noise": (stored(CLEAN + NOISE[..., :1]), 8, 2.5),
    "restore_color_noise": (stored(CLEAN + in_color_only(2 * NOISE)), 10, 4),
    "restore_compression": (jpeg(CLEAN, 30), 0.75, 0.5),
    "restore_halos": (np.asarray(Image.fromarray(CLEAN).filter(ImageFilter.UnsharpMask(1, 90, 0))), 0.6, 5),
}
NOISY = DAMAGED["restore_noise"][0]


def restored(image, **stated):
    return zoom(image, 1, "linear", **stated)


@pytest.mark.parametrize("name", NAMES)
def test_the_true_amount_repairs_and_is_not_contradicted(name):
    image, amount, gain = DAMAGED[name]
    job = Job(image, 1, "linear", settings=NONE | {name: amount})
    assert psnr(CLEAN, job.run()) > psnr(CLEAN, image) + gain
    assert not job.analysis.contradiction


@pytest.mark.parametrize("name", NAMES)
def test_more_gives_more_from_almost_nothing_on(name):
    image, amount, _ = DAMAGED[name]
    shares = 0.001, 0.3, 0.65, 1, 1.3
    changes = [np.abs(restored(image, **NONE | {name: share * amount}) - 1.0 * image).mean() for share in shares]
    assert changes[0] < 0.05
    assert changes[3] > 1.5 * changes[1]
    assert all(more > less for less, more in pairwise(changes))


@pytest.mark.parametrize("name", NAMES)
def test_a_value_that_the_file_contradicts_is_obeyed_and_reported(name):
    job = Job(CLEAN, 1, "linear", settings={name: 1.3 * DAMAGED[name][1]})
    assert 20 < psnr(CLEAN, job.run()) < 48
    assert "less" in job.analysis.contradiction


@pytest.mark.parametrize("method", ["edge-fit", "lanczos", "nearest"])
def test_all_at_zero_change_nothing_and_off_overrules(method):
    off = zoom(NOISY, 2, method, restore="off")
    np.testing.assert_array_equal(zoom(NOISY, 2, method, **NONE), off)
    np.testing.assert_array_equal(zoom(NOISY, 2, method, restore="off", restore_noise=8), off)
    assert not np.array_equal(zoom(NOISY, 2, method, restore_noise=8), off)


def test_stating_the_automatic_amounts_gives_the_automatic_result():
    job = Job(DAMAGED["restore_blur"][0], 2)
    stated = dict(zip(NAMES, job.analysis.automatic, strict=True))
    assert stated["restore_blur"] == pytest.approx(0.9, abs=0.15)
    assert abs(zoom(job.source.array, 2, **stated) - job.run().astype(int)).max() <= 1


def test_noise_stated_as_absent_stays():
    flat = np.s_[:30, :30]
    kept, removed = (
        zoom(NOISY, 2, **stated)[flat] - 1.0 * zoom(CLEAN, 2)[flat] for stated in ({"restore_noise": 0}, {})
    )
    assert kept.std() > 6 > 4 > removed.std()


@pytest.mark.parametrize("side", [24, 192], ids=["too small to judge", "judged"])
@pytest.mark.parametrize(("dtype", "white"), [(np.uint16, 4095), (np.float32, 1)])
def test_it_acts_on_any_data(dtype, white, side):
    clean, noisy = ((image[-side:, -side:, 1] / 255 * white).astype(dtype) for image in (CLEAN, NOISY))
    result = restored(noisy, restore_noise=8, data_range=white)
    assert result.dtype == dtype
    assert psnr(clean, result, white) > psnr(clean, noisy, white) + 1.5


def test_it_acts_in_rotations_and_volumes_and_at_a_strength():
    grey = NOISY[..., 1].clip(30, 225) / 255
    full = restored(grey, restore_noise=8)
    np.testing.assert_allclose(rotate(grey, 90, restore_noise=8), np.rot90(full), atol=1e-4)
    np.testing.assert_allclose(zoom_volume(grey[None], 1, "linear", restore_noise=8)[0], full, atol=1e-4)
    np.testing.assert_allclose(restored(grey, restore_noise=8, restore=0.5), (grey + full) / 2, atol=1e-4)


@pytest.mark.parametrize(("name", "value"), [("restore_blur", -1), ("restore_noise", "off"), ("restore_halos", 2)])
def test_a_wrong_value_names_the_range(name, value):
    with pytest.raises(ValueError, match=f"{name} must be auto or a number from 0 to"):
        zoom(CLEAN, 2, **{name: value})
