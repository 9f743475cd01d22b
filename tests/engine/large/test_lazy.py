"""`lazy=True`. Tiles are made small, so that a small picture has many chunks."""

import subprocess
import sys
import threading
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage

from zoomstudio import methods, zoom, zoom_volume
from zoomstudio.engine.inputs import examining
from zoomstudio.engine.jobs import renderer, tiling
from zoomstudio.engine.jobs.job import Job
from zoomstudio.engine.jobs.volume import VolumeJob
from zoomstudio.experiments.samples import photograph

da = pytest.importorskip("dask.array")

PHOTO = photograph("astronaut")[60:156, 180:284]
NOISY = np.random.default_rng(1).normal(PHOTO, 14).round().clip(0, 255).astype(np.uint8)
KERNELS = ["nearest", "linear", "cubic", "lanczos", "spline", "hermite", "two-generator"]


@pytest.fixture(autouse=True, scope="module")
def small_tiles():
    import dask

    with pytest.MonkeyPatch.context() as patch, dask.config.set(scheduler="sync"):
        for name, side in (("TILES", 48), ("BLOCKS", 20), ("FLAT_BLOCKS", 24), ("EVOLVING_BLOCKS", 20)):
            patch.setattr(tiling, name, replace(getattr(tiling, name), usual_side=side, largest_side=side))
        patch.setattr(tiling, "FLAT_BLOCKS", replace(tiling.FLAT_BLOCKS, most_slices=9))
        yield


def scene(shape, dtype=np.uint8, seed=0):
    smooth = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=shape), 1.5)
    values = 120 + 100 * np.tanh(1.5 * smooth / max(smooth.std(), 1e-9))
    return (values * {np.uint8: 1, np.uint16: 16, np.float32: -3.0}[dtype]).astype(dtype)


def assert_as_tiled_equals_whole(array, chunks, factor, method, axes=2, **options):
    """Against one tile in memory, to one grey level of 255."""
    function, job = (zoom, Job) if axes == 2 else (zoom_volume, VolumeJob)
    grid = options.pop("grid", "centers")
    lazy = function(da.from_array(array, chunks), factor, method, grid=grid, lazy=True, **options)
    whole = job(array, factor, method, grid=grid, settings=options, tile_side=10**4).run()
    assert isinstance(lazy, da.Array)
    assert (lazy.shape, lazy.dtype) == (whole.shape, whole.dtype)
    level = 0 if method == "nearest" else {"uint8": 1, "uint16": 16, "float32": 3}[array.dtype.name]
    np.testing.assert_allclose(lazy.compute().astype(float), whole, rtol=0, atol=level)
    return lazy


@st.composite
def calls(draw, axes):
    longest = 70 if axes == 2 else 22
    shape = [draw(st.sampled_from([1, 5, longest // 2, longest - 3, longest])) for _ in range(axes)]
    shape += draw(st.sampled_from([[], [], [1], [3], [4]]))
    array = scene(shape, draw(st.sampled_from([np.uint8, np.uint16, np.float32])), draw(st.integers(0, 9)))
    borders = [sorted(draw(st.lists(st.integers(1, n), max_size=3))) for n in shape]
    chunks = tuple(tuple(np.diff(sorted({0, *cuts, n})).tolist()) for cuts, n in zip(borders, shape, strict=True))
    factor = [draw(st.sampled_from([0.2, 0.75, 1, 1.5, 2, 2.37, 3])) for _ in range(axes)]
    options = {
        "grid": draw(st.sampled_from(["centers", "samples"])),
        "border": draw(st.sampled_from(["mirror", "wrap"])),
        "deblur": draw(st.sampled_from([0, 0, 0.6])),
        "linear_light": array.dtype == np.uint8 and draw(st.booleans()),
        "alpha_channel": array.dtype == np.uint8,
    }
    if draw(st.booleans()):
        options["nodata"] = np.nan if array.dtype == np.float32 else 0
        array[tuple(slice(draw(st.integers(0, n // 3)), None) for n in shape[:axes])] = options["nodata"]
    return array, chunks, factor, options


@settings(max_examples=25)
@given(calls(2), st.sampled_from(KERNELS))
def test_any_chunks_factor_and_options(call, method):
    array, chunks, factor, options = call
    assert_as_tiled_equals_whole(array, chunks, factor, method, **options)


@settings(max_examples=10)
@given(calls(3), st.sampled_from(KERNELS))
def test_any_volume(call, method):
    array, chunks, factor, options = call
    assert_as_tiled_equals_whole(array, chunks, factor, method, axes=3, **options)


@pytest.mark.parametrize("method", [method.name for method in methods() if method.name != "self-similar"])
def test_every_method(method):
    lazy = assert_as_tiled_equals_whole(PHOTO[:30, :, 1], (9, 17), (1.5, 2), method)
    assert lazy.numblocks == (1, 5)


def test_self_similar():
    image = PHOTO[:20, :72, 1]
    lazy = zoom(da.from_array(image, 20), 2, "self-similar", lazy=True).compute()
    assert np.mean((lazy - zoom(image, 2, "self-similar").astype(float)) ** 2) < 255**2 / 10**5.5


@pytest.mark.parametrize("method", ["edge-forming", "edge-fit"])
def test_volumes_by_the_iterative_methods(method):
    volume = scene((6, 8, 40), np.uint16)
    volume[2:4], volume[:, :, 30:] = 0, 0
    assert_as_tiled_equals_whole(volume, (4, 5, 11), 2, method, axes=3, nodata=0, iterations=2)


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("edge-fit", {"iterations": 1}),
        ("edge-fit", {"iterations": 1, "restore": "off"}),
        ("edge-fit", {"iterations": 1, "sensor": "gaussian"}),
        ("edge-fit", {"last_step": 1}),
        ("cubic", {"data_range": 300}),
    ],
    ids=str,
)
def test_what_is_found_about_a_noisy_picture(method, options):
    assert_as_tiled_equals_whole(NOISY[..., 1], 40, (0.5, 1.5), method, **options)


@pytest.mark.parametrize("border", ["mirror", "wrap"])
def test_restoring_reads_whole_blocks_of_a_long_picture(border):
    image = np.random.default_rng(1).normal(np.tile(PHOTO[:40, :, 1], 10), 14).round().clip(0, 255).astype(np.uint8)
    assert Job(image, 1, "linear", settings={"restore": 1}).analysis.strength
    assert_as_tiled_equals_whole(image, 200, 1, "linear", restore=1, border=border)


def test_a_restored_volume_with_gaps():
    volume = np.moveaxis(NOISY, 2, 0).copy()
    volume[:, :30, :30] = 0
    assert VolumeJob(volume, 1, "linear", settings={"restore": 1, "nodata": 0}).analysis.strength
    assert_as_tiled_equals_whole(volume, (2, 50, 50), (1, 0.5, 1), "linear", axes=3, restore=1, nodata=0)


def test_a_jagged_drawing():
    drawing = (ndimage.gaussian_filter(np.random.default_rng(2).normal(size=(64, 90)), 4) > 0).astype(np.uint8) * 255
    assert Job(drawing, 2).analysis.content.is_drawing
    assert_as_tiled_equals_whole(drawing, 30, (1, 1.5), "edge-fit", iterations=1)


@pytest.mark.parametrize("border", ["mirror", "wrap"])
@pytest.mark.parametrize("method", ["lanczos", "edge-forming"])
def test_filters_that_work_in_pieces(monkeypatch, border, method):
    monkeypatch.setattr(renderer, "_MOST_VALUES_READ", 0)
    assert_as_tiled_equals_whole(scene((8, 400)), 50, (1, 0.2), method, border=border)
    monkeypatch.setattr(tiling, "TILES", replace(tiling.TILES, widest_margin=0))
    assert_as_tiled_equals_whole(scene((8, 90)), 50, (1, 2), method, border=border, deblur=1)


class Watched:
    """A store on disk, as far as Dask can tell, that counts what is read."""

    def __init__(self, array, chunks):
        self._array, self.shape, self.dtype, self.ndim = array, array.shape, array.dtype, array.ndim
        self.reads, self._lock = Counter(), threading.Lock()
        self.lazy = da.from_array(self, chunks, name=False, meta=array[:0])

    def __getitem__(self, key):
        with self._lock:
            self.reads[str(key)] += 1
        return self._array[key]


@pytest.mark.parametrize("options", [{}, {"nodata": 0}], ids=str)
def test_the_call_makes_one_pass_and_a_corner_reads_only_its_surroundings(options):
    store = Watched(scene((200, 200), np.uint16), 25)
    lazy = zoom(store.lazy, 2, "cubic", lazy=True, **options)
    assert list(store.reads.values()) == [1] * 64
    store.reads.clear()
    lazy[:10, :10].compute()
    assert 0 < store.reads.total() <= 4


def test_eight_bits_by_a_kernel_need_no_pass():
    store = Watched(scene((60, 60)), 25)
    zoom(store.lazy, size=(70, 90), method="cubic", lazy=True)
    assert not store.reads


def test_the_damage_is_judged_once(monkeypatch):
    calls, diagnose = [], examining.diagnose
    monkeypatch.setattr(examining, "diagnose", lambda windows: calls.append(1) or diagnose(windows))
    lazy = zoom(da.from_array(NOISY[..., 1], 40), 1, "linear", restore=1, lazy=True)
    assert (lazy.compute() != NOISY[..., 1]).mean() > 0.5
    assert (lazy.npartitions, len(calls)) == (6, 1)


def test_other_kinds_of_array(tmp_path):
    zarr = pytest.importorskip("zarr")
    image = scene((30, 40), np.uint16)
    np.save(tmp_path / "in.npy", image)
    with_empty_chunks = da.from_array(image, ((10, 0, 20), (0, 40)))
    mapped = np.load(tmp_path / "in.npy", mmap_mode="r")
    for given_as in (image, mapped, zarr.array(image, chunks=(7, 9)), with_empty_chunks, image.astype(">u2")):
        np.testing.assert_array_equal(zoom(given_as, 1.2, "cubic", lazy=True), zoom(image, 1.2, "cubic"))
    assert zoom([[0.0, 1.0]], (1, 2), "linear", lazy=True).compute().tolist() == [[0, 0.25, 0.75, 1]]


class Labelled:
    """Like HDF5's datasets, and xarray's arrays that are not Dask's."""

    dims = "y", "x"

    def __init__(self, array, chunks):
        self.shape, self.dtype, self._array, self.chunks = array.shape, array.dtype, array, chunks

    def __getitem__(self, key):
        return self._array[key]

    def copy(self):
        raise AssertionError("that would load it whole")


@pytest.mark.parametrize("chunks", [None, (8, 8)], ids=str)
def test_labelled_arrays_are_neither_copied_nor_refused(chunks):
    image = scene((30, 40))
    np.testing.assert_array_equal(
        zoom(Labelled(image, chunks), 2, "nearest", lazy=True), image.repeat(2, 0).repeat(2, 1)
    )


def test_a_wrong_call_fails_at_once():
    image = da.zeros((8, 8), chunks=4)
    for call, words in [
        (lambda: zoom(image / image, 2, lazy=True), "64 NaN"),
        (lambda: zoom(image, 2, "cubic", q=1, lazy=True), "q"),
        (lambda: zoom_volume(image, 2, lazy=True), "Z, H, W"),
        (lambda: zoom(image[:0], 2, lazy=True), "not empty"),
        (lambda: zoom(image[image[:, 0] == 0], 2, lazy=True), "compute_chunk_sizes"),
        (lambda: zoom(np.array([["a"]], object), 2, lazy=True), "real numbers"),
        (lambda: zoom(image, 2, lazy="yes"), "lazy must be True or False"),
    ]:
        with pytest.raises(ValueError, match=words), np.errstate(invalid="ignore"):
            call()


def test_dask_is_imported_only_when_asked_for_and_its_absence_takes_one_line():
    program = """
import sys, zoomstudio
zoomstudio.zoom([[1]], 2, "nearest")
assert "dask" not in sys.modules
sys.modules["dask"] = None
zoomstudio.zoom([[1]], 2, lazy=True)
"""
    errors = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=False).stderr
    assert errors.endswith(
        "\nModuleNotFoundError: lazy=True needs Dask: add it with `pip install 'zoomstudio[dask]'`\n"
    )
    assert errors.count("Traceback") == 1
