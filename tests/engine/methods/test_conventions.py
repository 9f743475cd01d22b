"""What every method promises."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from zoomstudio import methods, zoom

every_method = pytest.mark.parametrize("method", [method.name for method in methods()])
factors = st.sampled_from([0.3, 0.5, 1, 1.1, 1.5, 2, 2.7, 3, 4, 5])


@every_method
@given(
    shape=st.tuples(st.integers(1, 12), st.integers(1, 12)),
    channels=st.sampled_from([(), (1,), (2,), (3,), (4,), (5,)]),
    factor=st.tuples(factors, factors),
    grid=st.sampled_from(["centers", "samples"]),
    value=st.sampled_from([np.uint8(255), np.uint8(77), np.uint16(4000), np.int16(-900), np.float32(0.4), 1e6]),
)
def test_constants_stay_and_shapes_round(method, shape, channels, factor, grid, value):
    image = np.full(shape + channels, value)
    result = zoom(
        image, factor, method, grid=grid, alpha_channel=bool(value > 0), channel_axis=-1 if image.ndim == 3 else None
    )
    assert result.shape == tuple(max(1, int(n * k + 0.5)) for n, k in zip(shape, factor, strict=True)) + channels
    assert result.dtype == image.dtype
    np.testing.assert_allclose(result, value, rtol=1e-5)


@every_method
@pytest.mark.parametrize("factor", [1.5, 2, 3, 4])
def test_a_centred_blob_stays_centred(method, factor):
    y, x = np.mgrid[-10:11, -10:11]
    result = zoom(np.exp(-(x**2 + y**2) / 12), factor, method)
    np.testing.assert_allclose(ndimage.center_of_mass(result), (len(result) - 1) / 2, atol=0.08)


@every_method
def test_samples_grid_puts_a_blob_at_k_times_its_place(method):
    y, x = np.mgrid[-10:11, -12:11]
    result = zoom(np.exp(-(x**2 + y**2) / 12), 3, method, grid="samples")
    np.testing.assert_allclose(ndimage.center_of_mass(result), (30, 36), atol=0.08)


@pytest.mark.parametrize("method", [method.name for method in methods() if method.name != "nearest"])
def test_reducing_low_pass_filters(method):
    stripes = np.tile([0.0, 1.0], (48, 24))
    assert abs(zoom(stripes, 1 / 4, method)[2:-2, 2:-2] - 0.5).max() < 0.02


@every_method
def test_opaque_white_beside_transparent_black_has_no_fringe(method):
    image = np.zeros((12, 12, 4), np.uint8)
    image[3:9, 2:7] = 255
    result = zoom(image, 3, method)
    assert result[..., :3][result[..., 3] > 0].min() >= 254
    assert result[0, -1, 3] == 0


def test_alpha_can_be_a_plain_channel(rng):
    image = rng.integers(0, 256, (9, 9, 4), np.uint8)
    expected = np.dstack([zoom(image[..., c], 2, "cubic") for c in range(4)])
    np.testing.assert_array_equal(zoom(image, 2, "cubic", alpha_channel=False), expected)


def test_integers_are_rounded_and_clipped_once_and_floats_never(rng):
    image = rng.choice([0, 255], (20, 21, 3)).astype(np.uint8)
    exact = zoom(image / 255, 2, "lanczos") * 255
    assert exact.min() < -10
    assert abs(zoom(image, 2, "lanczos") - exact.clip(0, 255)).max() <= 0.501


@pytest.mark.parametrize(
    ("convert", "options"),
    [
        (lambda v: np.rint(v * 4095).astype(np.uint16), {}),
        (lambda v: np.rint(v * 65535).astype(">u2"), {}),
        (lambda v: v * 3e-7 + 1e-7, {}),
        (lambda v: v * 2, {}),
        (lambda v: v * 2000 - 1000, {}),
        (lambda v: v * 500, {"data_range": 500}),
    ],
)
def test_epsilon_means_the_same_in_any_unit(rng, convert, options):
    image = rng.random((10, 10))
    image[0, :2] = 0, 1
    result = zoom(convert(image), 2, "edge-forming", **options).astype(float)
    black, white = convert(np.array([0.0, 1.0])).astype(float)
    np.testing.assert_allclose((result - black) / (white - black), zoom(image, 2, "edge-forming"), atol=2e-3)


def test_linear_light_averages_light():
    assert zoom(np.array([[0, 255]], np.uint8), (1, 0.5), "linear", linear_light=True).item() == 188


def test_strided_and_read_only_input_is_left_alone(rng):
    image = rng.integers(0, 256, (20, 30, 3), np.uint8)
    image.flags.writeable = False
    view = image[::-1, ::2, ::-1].transpose(1, 0, 2)
    np.testing.assert_array_equal(zoom(view, 2), zoom(view.copy(), 2))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ({"factor": 2, "method": "lanczoz"}, "did you mean 'lanczos'"),
        ({"factor": 2, "method": "cubic", "q": 1}, "unknown cubic parameter 'q'"),
        ({"factor": 2, "method": "edge-forming", "q": -1}, "q must be a number from 0 to 4"),
        ({"factor": 2, "method": "edge-forming", "q": float("nan")}, "q must be"),
        ({"factor": 2, "method": "edge-forming", "iterations": 2.5}, "whole number"),
        ({"factor": 2, "method": "edge-forming", "stencil": "d3"}, "d1 or d2"),
        ({"factor": 0}, "positive"),
        ({"factor": "2"}, "positive"),
        ({"factor": (2, 2, 2)}, "2 of them"),
        ({}, "factor or a size"),
        ({"factor": 2, "size": (4, 4)}, "not both"),
        ({"size": (4.5, 4)}, "whole pixels"),
        ({"factor": 2, "grid": "corner"}, "unknown grid"),
        ({"factor": 100000}, "limit is 1,000,000 a side"),
    ],
)
def test_wrong_calls_name_the_cause(call, message):
    with pytest.raises(ValueError, match=message):
        zoom(np.zeros((64, 64)), **call)


def test_a_result_too_large_for_memory_is_refused(monkeypatch):
    monkeypatch.setattr("zoomstudio.engine.jobs.limits.available_memory", lambda: 10**9)
    with pytest.raises(MemoryError, match=r"1\.0 GB are free"):
        zoom(np.zeros((64, 64)), 500)


@pytest.mark.parametrize(
    ("image", "message"),
    [
        (np.zeros(5), "shape"),
        (np.zeros((0, 5)), "empty"),
        (np.zeros((4, 4), complex), "real numbers"),
        (np.array([[np.nan, np.inf, 0, 1]]), "2 NaN or infinite values"),
    ],
)
def test_wrong_images_name_the_cause(image, message):
    with pytest.raises(ValueError, match=message):
        zoom(image, 2)
