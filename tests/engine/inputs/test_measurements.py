"""The promise to scientists: sums and backgrounds stay, channels are alone, and only the type's limits clip."""

import warnings

import numpy as np
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from zoomstudio import zoom, zoom_file, zoom_volume
from zoomstudio.core.sampling.clipping import clip_keeping_sums
from zoomstudio.engine.jobs.job import Job
from zoomstudio.experiments.samples import photograph

pytestmark = pytest.mark.filterwarnings("error")
SEEDS = st.integers(0, 10**6)


def bead(shape, width, peak, centre=None):
    centre = centre or [side / 2 - 0.3 for side in shape]
    squared = sum((axis - at) ** 2 for axis, at in zip(np.indices(shape), centre, strict=True))
    return peak * np.exp(-squared / 2 / width**2)


def dyes(seed, count, shape=(40, 40)):
    chance = np.random.default_rng(seed)
    fields = ndimage.gaussian_filter(chance.normal(size=(*shape, count)), (*[1.5] * len(shape), 0))
    return chance.poisson(fields.clip(0) * chance.uniform(300, 20_000, count)).astype(np.uint16)


@given(
    seed=SEEDS,
    width=st.floats(0.6, 2),
    peak=st.sampled_from([400, 4000, 30_000]),
    background=st.sampled_from([0, 100]),
    dtype=st.sampled_from(["u2", "i4", "f4", "f8"]),
    factor=st.sampled_from([1.5, 2, 3, 5]),
    states_blur=st.booleans(),
)
def test_a_bead_keeps_its_sum_and_its_background(seed, width, peak, background, dtype, factor, states_blur):
    peak = peak / 4 if states_blur else peak  # it must still fit into 16 bits
    counts = np.random.default_rng(seed).poisson(background + bead((72, 48), width, peak, (50, 24.4))).astype(dtype)
    out = zoom(counts, factor, **{"restore_blur": width} if states_blur else {}).astype(float)
    split = round(24 * factor)
    assert out[:split].mean() == pytest.approx(counts[:24].mean(), abs=0.1)
    signal = (counts[24:] - 1.0 * background).sum()
    assert (out[split:] - background).sum() / factor**2 == pytest.approx(signal, rel=0.02, abs=60)


@pytest.mark.parametrize("settings", [{}, {"restore_blur": 1.2}])
@pytest.mark.parametrize("factor", [(3, 1, 1), (2, 2, 2)])
def test_a_bead_in_a_volume_keeps_its_sum(factor, settings):
    volume = np.rint(100 + bead((13, 32, 32), 1.2, 3000)).astype(np.uint16)
    out = zoom_volume(volume, factor, "edge-fit", **settings)
    assert (out - 100.0).mean() == pytest.approx((volume - 100.0).mean(), rel=0.01)
    assert out.max() > 1.3 * volume.max() or not settings


@given(seed=SEEDS, count=st.integers(2, 5), dtype=st.sampled_from(["u2", "f4"]), blur=st.sampled_from(["auto", 1.0]))
def test_channels_come_out_as_each_does_alone(seed, count, dtype, blur):
    image = dyes(seed, count).astype(dtype)
    together = zoom(np.moveaxis(image, 2, 0), 2, channel_axis=0, restore_blur=blur)
    for channel in range(count):
        np.testing.assert_array_equal(together[channel], zoom(image[..., channel], 2, restore_blur=blur))


def test_channels_of_a_volume_and_of_a_file_are_alone(tmp_path):
    volume = dyes(1, 2, (4, 32, 32))
    alone = np.stack([zoom_volume(volume[..., channel], 2, "edge-fit") for channel in (0, 1)], -1)
    np.testing.assert_array_equal(zoom_volume(volume, 2, "edge-fit"), alone)
    tifffile.imwrite(tmp_path / "in.tif", np.moveaxis(volume, 3, 1), imagej=True, metadata={"axes": "ZCYX"})
    zoom_file(tmp_path / "in.tif", tmp_path / "out.tif", (2, 2, 2), volume=True)
    np.testing.assert_array_equal(np.moveaxis(tifffile.imread(tmp_path / "out.tif"), 1, 3), alone)


@given(width=st.floats(0.7, 2.5), peak=st.sampled_from([150, 1200, 5000]), hot=st.sampled_from([9000, 65_535]))
def test_a_peak_does_not_depend_on_a_distant_pixel(width, peak, hot):
    image = np.rint(100 + bead((64, 64), width, peak)).astype(np.uint16)
    beside = image.copy()
    beside[0, 0] = hot
    alone, with_it = (int(zoom(one, 4)[80:, 80:].max()) for one in (image, beside))
    assert with_it == pytest.approx(alone, rel=0.02)


def test_a_normalized_peak_may_pass_one_and_a_stated_white_holds():
    image = bead((32, 32), 1.5, 1, (15.5, 15.5))
    image /= image.max()
    assert zoom(image, 4).max() > 1.03
    held = zoom(image, 4, data_range=1)
    assert (held.max() <= 1, held.mean()) == (True, pytest.approx(image.mean(), rel=0.005))


@pytest.mark.parametrize("settings", [{}, {"restore_blur": 1.5}])
def test_tiles_agree_with_the_whole(settings):
    image = dyes(3, 2, (150, 150))
    tiled, whole = (Job(image, 2, settings=settings | {"alpha_channel": False}, tile_side=side) for side in (90, 300))
    assert np.abs(tiled.run() - 1.0 * whole.run()).max() <= image.max() / 255


def test_a_stated_blur_meets_no_network_and_other_repairs_name_theirs():
    image = dyes(2, 1)
    assert Job(image, 2, settings={"restore_blur": 1}).networks == []
    (network,) = Job(image, 2, settings={"restore_noise": 9}).networks
    assert "restorer (weights " in network


@given(seed=SEEDS)
def test_clipping_moves_values_and_loses_none(seed):
    planes = np.random.default_rng(seed).normal(0.5, 0.4, (1, 40, 40)).astype(np.float32)
    clipped = clip_keeping_sums(planes, 0.0, 1.0, (1.0, 1.0))
    assert -1e-6 < clipped.min() <= clipped.max() < 1 + 1e-6
    assert clipped.sum() == pytest.approx(planes.sum(), abs=0.05)


@pytest.mark.parametrize(
    ("call", "argument"),
    [
        (lambda: zoom_volume((100 + bead((15, 24, 24), 1, 3000)).astype("u2"), (3, 1, 1)), 'method="edge-fit"'),
        (lambda: zoom(np.zeros((16, 48, 48), "u2"), 2, "cubic"), "channel_axis"),
        (lambda: zoom(np.random.default_rng(0).random((9, 9, 2)), 2, "cubic"), "alpha_channel"),
        (lambda: zoom(photograph("astronaut")[:64, :64].astype("u2") * 16, 2), "measurement"),
        (lambda: zoom(np.random.default_rng(0).poisson(0.1, (48, 48)).astype("u2"), 2), "floats"),
        (lambda: zoom(np.eye(9), 2, sensor_width=1.3), "sensor is gaussian"),
    ],
)
def test_a_guess_that_changes_numbers_names_its_remedy(call, argument):
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        call()
    assert [argument in str(one.message) for one in said] == [True]


def test_cubic_voxels_follow_the_calibration(tmp_path, cli):
    metadata = {"axes": "ZYX", "unit": "um", "spacing": 0.6}
    tifffile.imwrite("in.tif", dyes(0, 1, (4, 16, 16))[..., 0], imagej=True, resolution=(5, 5), metadata=metadata)
    assert cli("zoom", "in.tif", "-o", "a.tif", "--cubic-voxels", "--factor", 2)[0] == 0
    zoom_file("in.tif", "b.tif", 2, cubic_voxels=True)
    with tifffile.TiffFile("a.tif") as file:
        assert (file.asarray().shape, file.imagej_metadata["spacing"]) == ((24, 32, 32), pytest.approx(0.1))
        np.testing.assert_array_equal(file.asarray(), tifffile.imread("b.tif"))
    with pytest.raises(ValueError, match=r"factor of 0\.3333 or more"):
        zoom_file("in.tif", "c.tif", 0.25, cubic_voxels=True)
    tifffile.imwrite("plain.tif", np.zeros((5, 8, 8), "u2"))
    with pytest.raises(ValueError, match="which the file lacks"):
        zoom_file("plain.tif", "c.tif", cubic_voxels=True)
