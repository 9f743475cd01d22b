"""`nodata`: gaps stay gaps, and valid pixels come from valid ones."""

import io

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from zoomstudio import methods, rotate, zoom, zoom_volume
from zoomstudio.engine.jobs.consistency import measure_fit
from zoomstudio.engine.jobs.job import Job
from zoomstudio.engine.jobs.recipe import Recipe
from zoomstudio.engine.jobs.volume import VolumeJob
from zoomstudio.experiments.samples import photograph
from zoomstudio.files.settings.presets import read_preset, write_preset

every_method = pytest.mark.parametrize("method", [method.name for method in methods()])


def terrain(*shape):
    return 500 + 400 * ndimage.gaussian_filter(np.random.default_rng(1).normal(size=shape), 2).astype(np.float32)


def gaps(*shape):
    """A wide one, and scattered single pixels."""
    missing = np.random.default_rng(2).random(shape) < 0.03
    missing[..., : shape[-1] // 2][shape[0] // 4 :] = True
    return missing


@every_method
@pytest.mark.parametrize(("factor", "options"), [(2.5, {}), (0.3, {"border": "wrap"}), (3, {"grid": "samples"})])
def test_a_plain_stays_flat_and_the_mask_is_enlarged_by_nearest(method, factor, options):
    missing = gaps(30, 44)
    result = zoom(np.where(missing, -9999, 100).astype(np.int16), factor, method, nodata=-9999, deblur=0.5, **options)
    np.testing.assert_array_equal(result, np.where(zoom(missing, factor, "nearest", **options), -9999, 100))


@pytest.mark.parametrize("method", ["lanczos", "edge-forming", "edge-fit", "regularized"])
def test_valid_pixels_do_not_depend_on_the_marker(method):
    heights, missing = terrain(40, 40), gaps(40, 40)
    valid = ~missing.repeat(2, 0).repeat(2, 1)
    markers = [-9999, 0, np.finfo(np.float32).min, np.nan, -np.inf]
    results = [zoom(np.where(missing, np.float32(m), heights), 2, method, nodata=m) for m in markers]
    for marker, result in zip(markers, results, strict=True):
        np.testing.assert_array_equal(result[valid], results[0][valid])
        np.testing.assert_array_equal(result[~valid], np.float32(marker))
    assert abs(results[0] - zoom(heights, 2, method))[valid].max() < 0.1 * np.ptp(heights)


def test_a_slope_runs_on_through_single_gaps():
    slope = np.add.outer(np.arange(12.0), 3 * np.arange(12.0))
    holed = slope.copy()
    holed[3::4, 2::4] = np.nan
    result = zoom(holed, 3, "cubic", nodata=np.nan)[:-9]
    valid = ~np.isnan(result)
    np.testing.assert_allclose(result[valid], zoom(slope, 3, "cubic")[:-9][valid], atol=1e-4)


@pytest.mark.parametrize("factor", [3, 0.2])
def test_plateaus_do_not_see_each_other_across_a_gap(factor):
    heights = np.tile(np.repeat([10.0, -1, 900], [20, 60, 20]), (10, 1))
    assert set(zoom(heights, factor, "lanczos", nodata=-1).round(2).ravel()) == {-1, 10, 900}


@pytest.mark.parametrize(
    ("dtype", "marker", "pair"),
    [("u1", 0, (1, 250)), ("u1", 255, (3, 254)), ("i2", 0, (-1, 1)), ("f4", 0, (-1, 1)), ("u8", 2**64 - 1, (0, 9))],
)
def test_no_valid_result_turns_into_the_marker(dtype, marker, pair):
    image = np.tile(np.repeat(np.array(pair, dtype), 6), (4, 1))
    image[0, 0] = marker
    result = zoom(image, 2, "lanczos", grid="samples", nodata=marker)
    np.testing.assert_array_equal(np.argwhere(result == marker), [[0, 0]])


def test_each_band_has_its_own_gaps():
    bands = np.dstack([np.where(np.roll(gaps(20, 20), shift, 1), -9999, terrain(20, 20)) for shift in (0, 5, 9)])
    expected = np.dstack([zoom(bands[..., c], 2, "cubic", nodata=-9999) for c in range(3)])
    np.testing.assert_allclose(zoom(bands, 2, "cubic", nodata=-9999), expected, atol=1e-3)


@pytest.mark.parametrize(("dtype", "white", "marker"), [("u1", 255, 255), ("u1", 255, 0), ("f4", 1, np.nan)])
def test_opacity_is_not_taken_for_a_gap(dtype, white, marker):
    image = (np.full((8, 8, 4), (0.2, 0.4, 0.6, 1)) * white).astype(dtype)
    image[:3] = marker
    np.testing.assert_allclose(zoom(image, 2, nodata=marker), image.repeat(2, 0).repeat(2, 1), rtol=1e-5)


def test_the_data_range_ignores_gaps():
    twelve_bits = np.array([[7, 4000, 65535]], np.uint16)
    assert Job(twelve_bits, 2, settings={"nodata": 65535}).levels.span == 4095
    levels = Job(np.array([[-9999, 200, 260, np.nan]]), 2, settings={"nodata": -9999}).levels
    assert (levels.black, levels.span) == (200, 60)


def test_the_noise_estimate_ignores_gaps(rng):
    image = np.full((1500, 1500), -1.0)
    image[130:260, 130:260] = rng.normal(0.5, 0.03, (130, 130))
    noise = Job(image, 2, settings={"nodata": -1}).reader.noise()
    assert (noise.sigma, noise.jpeg_scale, noise.hard_edges) == (pytest.approx(0.03, rel=0.15), 0, 0)
    assert (
        0.03 < Job(image, 2, settings={"nodata": -1}).analysis.content.noise.sigma < 0.045
    )  # the strongest, to be kept


def test_jpeg_damage_is_found_beside_gaps():
    Image.fromarray(photograph("camera")).save(file := io.BytesIO(), "JPEG", quality=50)
    image = np.asarray(Image.open(file)) / 255
    image[:203], image[300:, 300:] = np.nan, np.nan
    assert Job(image, 2, settings={"nodata": np.nan}).reader.noise().jpeg_scale == pytest.approx(1, rel=0.1)


def test_the_fit_leaves_out_gaps():
    job = Job(np.where(gaps(60, 60), np.float32(-3e38), terrain(60, 60)), 2, settings={"nodata": -3e38, "noise": 0})
    fit = measure_fit(job, job.run())
    assert (fit.decibels > 60, 300 < fit.count < 2300) == (True, True)


@pytest.mark.parametrize(("method", "factor"), [("spline", 2), ("cubic", 0.12), ("edge-fit", 2), ("edge-forming", 3)])
def test_tiled_equals_whole(method, factor):
    heights = np.where(gaps(90, 100), np.nan, terrain(90, 100))
    tiled, whole = (
        Job(heights, factor, method, settings={"nodata": np.nan}, tile_side=side).run() for side in (30 * factor, 999)
    )
    np.testing.assert_allclose(tiled, whole, atol=np.ptp(terrain(90, 100)) / 255)


@pytest.mark.parametrize("image", [np.full((30, 30), np.nan), np.full((30, 30, 4), 7, np.uint8)])
def test_a_picture_with_no_data_at_all(image):
    np.testing.assert_array_equal(zoom(image, 2, nodata=image.flat[0]), image.repeat(2, 0).repeat(2, 1))


@pytest.mark.parametrize("marker", [-9999, 256, 0.5, np.nan, None])
def test_a_marker_that_the_dtype_cannot_hold_marks_nothing(marker):
    image = np.arange(256, dtype=np.uint8).reshape(16, 16)
    np.testing.assert_array_equal(zoom(image, 2, "cubic", nodata=marker), zoom(image, 2, "cubic"))


def test_wrong_values_are_named():
    with pytest.raises(ValueError, match="nodata must be none, nan, inf, -inf or a number, not 'blank'"):
        zoom(np.zeros((2, 2)), 2, nodata="blank")
    with pytest.raises(ValueError, match="1 NaN or infinite value: set nodata"):
        zoom(np.array([[np.nan, np.inf, 0]]), 2, nodata=np.nan)


@pytest.mark.parametrize("method", ["cubic", "edge-forming", "edge-fit"])
def test_volumes_with_a_missing_slice(method):
    missing = gaps(7, 10, 12)
    missing[3] = True
    result = zoom_volume(np.where(missing, np.nan, 40.0), 2, method, nodata=np.nan)
    np.testing.assert_allclose(result, np.where(missing.repeat(2, 0).repeat(2, 1).repeat(2, 2), np.nan, 40), rtol=1e-6)


def test_blocks_equal_the_whole_volume():
    volume = np.where(gaps(20, 20, 40), -1, terrain(20, 20, 40))
    blocks, whole = (VolumeJob(volume, 2, "lanczos", settings={"nodata": -1}, tile_side=s).run() for s in (27, 99))
    np.testing.assert_allclose(blocks, whole, atol=1e-3)


@pytest.mark.parametrize("method", [method.name for method in methods() if method.rotates])
@pytest.mark.parametrize("border", ["mirror", "wrap"])
def test_rotation(method, border):
    missing = gaps(30, 41)
    result = rotate(np.where(missing, 0, 90).astype(np.uint8), 25, method, nodata=0, border=border)
    mode = "reflect" if border == "mirror" else "grid-wrap"
    turned = ndimage.rotate(missing, 25, reshape=False, order=0, mode=mode)
    np.testing.assert_array_equal(result, np.where(turned, 0, 90))


@pytest.mark.parametrize("marker", [-9999, float("nan"), -3.4028234663852886e38, float("-inf")])
def test_as_a_flag_and_in_a_preset(cli, tmp_path, marker):
    image = np.where(gaps(8, 8), np.float32(marker), terrain(8, 8))
    np.save("in.npy", image)
    recipe = Recipe("cubic", {"nodata": marker, "border": "wrap"})
    write_preset(tmp_path / "map.toml", "Map", recipe)
    assert read_preset(tmp_path / "map.toml").recipe.changed == recipe.changed
    assert cli("zoom", "in.npy", "-o", "a.npy", "-m", "cubic", "--nodata", marker, "--border", "wrap")[0] == 0
    assert cli("zoom", "in.npy", "-o", "b.npy", "--preset", "map.toml")[0] == 0
    for name in ("a.npy", "b.npy"):
        np.testing.assert_array_equal(np.load(name), zoom(image, 2, "cubic", nodata=marker, border="wrap"))
