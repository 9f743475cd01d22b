"""Users' kernels and enlargers, as decorated functions."""

import threading

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from zoomstudio import enlarger, kernel, rotate, steps, zoom, zoom_volume
from zoomstudio.core.cancelling import STOP_WANTED, Cancelled
from zoomstudio.engine.jobs.job import Job
from zoomstudio.experiments import signals
from zoomstudio.experiments.samples import photograph

PHOTO = photograph("astronaut")[60:120, 170:250]


@kernel(radius=2, ranges={"a": (-1, 0)})
def keys(x, a=-0.5):
    x = np.abs(x)
    return np.where(x < 1, (a + 2) * x**3 - (a + 3) * x**2 + 1, a * (x**3 - 5 * x**2 + 8 * x - 4))


def spline(image, factor):
    factors = [int(side * factor + 0.5) / side for side in image.shape[:2]] + [1] * (image.ndim - 2)
    return ndimage.zoom(image, factors, order=1, mode="reflect", grid_mode=True)


@enlarger(halo=4, ranges={"rounds": (0, 20)})
def smoothed(image, factor, rounds=3):
    large = spline(image, factor)
    yield large
    for _ in range(rounds):
        large[...] = ndimage.uniform_filter(large, 3, axes=(0, 1))
        yield large


def differ(first, second):
    return abs(first.astype(float) - second).max()


@pytest.mark.parametrize("settings", [{}, {"a": -0.75}])
def test_keys_cubic_equals_ours_in_every_use(settings):
    for run in (
        lambda method: zoom(PHOTO, 2.3, method, **settings),
        lambda method: zoom(PHOTO, 0.4, method, **settings),
        lambda method: rotate(PHOTO, 24, method, **settings),
        lambda method: zoom_volume(PHOTO[:8], (3, 2, 1), method, **settings),
    ):
        assert differ(run(keys), run("cubic")) <= 1


def test_a_kernel_equals_pillows_and_takes_the_route_for_bytes():
    theirs = np.asarray(Image.fromarray(PHOTO).resize((240, 180), Image.BICUBIC))
    assert differ(zoom(PHOTO, 3, keys)[9:-9, 9:-9], theirs[9:-9, 9:-9]) <= 2
    assert Job(PHOTO, 2, keys).renderer._stays_in_bytes


@pytest.mark.parametrize("radius", [0.7, 1.5, 16])
def test_a_kernel_of_any_radius_rotates_as_the_direct_sum_does(rng, radius):
    def bell(x):
        return np.maximum(1 - (x / radius) ** 2, 0) ** 2

    image = rng.random((60, 60))
    cosine, sine = np.cos(np.radians(30)), np.sin(np.radians(30))
    row, column = 29.5 + 2.5 * sine - 1.5 * cosine, 29.5 + 2.5 * cosine + 1.5 * sine
    weights = np.outer(bell(row - np.arange(60)), bell(column - np.arange(60)))
    expected = (weights * image).sum() / weights.sum()
    assert rotate(image, 30, kernel(radius)(bell))[28, 32] == pytest.approx(expected, abs=1e-4)


def test_names_that_our_methods_use_mean_nothing_special():
    @kernel(1, {"Shape": ("Tent", "Bell")})
    def odd(x, tau=0.3, alpha=0.5, Shape="Tent", table=None):
        assert (tau, alpha, Shape, table) == (7, 0.5, "Bell", None)
        return 1 - abs(x)

    assert differ(rotate(PHOTO, 10, odd, tau=7, shape="bell"), rotate(PHOTO, 10, "linear")) <= 1
    (figures,) = signals.kernel_shapes({odd: {"tau": 7, "shape": "bell"}})
    assert figures.table[1][:3] == ["odd", "yes", "yes"]


@pytest.mark.parametrize(("factor", "kind"), [(2.0, int), (1.5, float)])
@pytest.mark.parametrize("image", [PHOTO, PHOTO[..., 0], PHOTO[..., 0] * np.uint16(257)])
def test_an_enlarger_without_a_halo_gets_the_whole_image_once(image, factor, kind):
    calls = []

    @enlarger()
    def plain(image, factor):
        calls.append((image.copy(), factor))
        return spline(image, factor)

    image = np.tile(image, (9, 1, 1)[: image.ndim])
    result, white = zoom(image, factor, plain), np.iinfo(image.dtype).max
    ((given, given_factor),) = calls
    assert (type(given_factor), result.dtype) == (kind, image.dtype)
    np.testing.assert_allclose(given, image / white, atol=1e-6)
    assert differ(result, spline(image.astype(float), factor)) <= 0.51


@pytest.mark.parametrize("factor", [2, 3, 1.5, 2.25])
def test_tiles_give_the_pixels_of_the_whole(factor):
    *_, whole = smoothed(PHOTO / 255, factor)
    assert differ(Job(PHOTO / 255, factor, smoothed, tile_side=40).run(), whole) < 1e-5


@pytest.mark.parametrize("how", [{"size": (97, 201)}, {"factor": 2, "grid": "samples"}, {"factor": 1.37}])
def test_any_size_or_grid_keeps_the_picture_in_place(how):
    ramp = np.add.outer(np.arange(60), np.arange(80)) / 140
    ours = Job(ramp, method=smoothed, tile_side=50, **how).run()
    assert differ(ours[15:-15, 15:-15], zoom(ramp, method="linear", **how)[15:-15, 15:-15]) < 5e-4


def test_what_it_yields_are_the_steps_although_it_reuses_its_array():
    ours = list(steps(PHOTO / 255, 2, smoothed, rounds=2))
    np.testing.assert_allclose(ours, [step.copy() for step in smoothed(PHOTO / 255, 2, 2)], atol=1e-6)
    np.testing.assert_array_equal(ours[1], zoom(PHOTO / 255, 2, smoothed, last_step=1))


def test_a_tile_that_ends_sooner_keeps_its_last_step():
    @enlarger(halo=0)
    def uneven(image, factor):
        for number in range(1 if image.mean() < 0.1 else 3):
            yield spline(image, factor) * 0 + (number + 1) / 4

    job = Job(np.repeat([[0.0, 1]], 60, 1), 2, uneven, tile_side=40)
    *_, last = job.frames()
    np.testing.assert_array_equal(last.pixels, job.run())
    assert set(last.pixels.ravel()) == {0.25, 0.75}


def test_volumes_and_chunked_arrays():
    chunked = pytest.importorskip("dask.array").from_array
    volume = np.stack([PHOTO[..., 0]] * 3)
    np.testing.assert_array_equal(zoom_volume(volume, 2, smoothed)[3], zoom(volume[0], 2, smoothed))
    for method in (keys, smoothed):
        np.testing.assert_array_equal(zoom(chunked(PHOTO, 30), 2, method, lazy=True), zoom(PHOTO, 2, method))


def raises(image, factor):
    return [][1]


def exits(image, factor):
    raise SystemExit(3)


def yields_nan(image, factor):
    yield spline(image, factor) * np.nan


def yields_nothing(image, factor):
    yield from ()


@pytest.mark.parametrize(
    ("function", "line", "cause"),
    [
        (raises, 1, "IndexError: list index out of range"),
        (exits, 1, "SystemExit: 3"),
        (yields_nan, 1, "yields_nan gave NaN"),
        (yields_nothing, 0, "yields_nothing gave no step"),
        (lambda image, factor: image, 0, r".* shape \(60, 80, 3\), but .* makes \(120, 160, 3\)"),
        (lambda image, factor: None, 0, ".* nothing"),
        (lambda image, factor: "text", 0, ".* not real numbers"),
        (lambda image, factor: np.full((120, 160, 3), 200, np.uint8), 0, ".* not floats on 0..1"),
        (lambda image, factor: 255 * spline(image, factor), 0, ".* not floats on 0..1"),
        (lambda image, factor: image if image < 1 else 1, 0, ".* write np.where"),
    ],
)
def test_a_failure_is_one_line_with_the_file_and_the_line(function, line, cause):
    with pytest.raises(
        ValueError, match=f"^test_own_methods.py, line {function.__code__.co_firstlineno + line}: {cause}"
    ):
        zoom(PHOTO, 2, enlarger()(function))


@pytest.mark.parametrize(
    ("function", "cause"), [(lambda x: 1.0, "shape"), (lambda x: x * np.nan, "NaN"), (lambda x: 0 * x, "sum to zero")]
)
def test_so_is_a_kernels(function, cause):
    for use in (zoom, rotate):
        with pytest.raises(ValueError, match=rf"^test_own_methods.py, line \d+: .*{cause}"):
            use(PHOTO, 2, kernel(2)(function))


@pytest.mark.parametrize(
    ("declare", "cause"),
    [
        (lambda: kernel(spline), "radius"),
        (lambda: kernel(17), "radius"),
        (lambda: enlarger(spline), r"@enlarger\(\)"),
        (lambda: kernel(2)(lambda x, a: x), "needs a default"),
        (lambda: kernel(2)(lambda x, border=1: x), "border, which is taken"),
        (lambda: kernel(2, {"b": (0, 1)})(lambda x, a=1: x), "'b', which is no parameter"),
        (lambda: kernel(2, {"a": (0, 1)})(lambda x, a=2: x), "hold its default"),
        (lambda: kernel(2, (0, 9))(lambda x, a=2: x), "ranges must name its parameters"),
        (lambda: zoom(PHOTO, 2, spline), "put @zoomstudio.kernel"),
        (lambda: zoom(PHOTO, 2, keys, a=1), "a must be a number from -1 to 0"),
        (lambda: rotate(PHOTO, 2, smoothed), "does not rotate"),
    ],
)
def test_wrong_declarations_say_what_to_write(declare, cause):
    with pytest.raises(ValueError, match=cause):
        declare()


def test_an_endless_loop_is_ended_once_the_work_is_given_up():
    started, ended = threading.Event(), threading.Event()

    @enlarger()
    def endless(image, factor):
        try:
            while True:
                started.set()
        finally:
            ended.set()

    token = STOP_WANTED.set(started.is_set)
    try:
        with pytest.raises(Cancelled):
            zoom(PHOTO, 2, endless)
    finally:
        STOP_WANTED.reset(token)
    assert ended.wait(300)


def test_a_file_named_without_its_ending_is_pointed_to_and_not_run(tmp_path):
    (tmp_path / "mine.py").write_text("raise SystemExit")
    with pytest.raises(ValueError, match=r"for the file, write .*mine\.py"):
        zoom(PHOTO, 2, str(tmp_path / "mine"))


def test_a_kernel_that_its_parameter_widens_beyond_the_radius_says_so():
    @kernel(radius=3)
    def windowed(x, lobes=3):
        return np.sinc(x) * np.sinc(x / lobes)

    with pytest.warns(RuntimeWarning, match="cut off at radius=3"):
        zoom(PHOTO, 2, windowed, lobes=6)
