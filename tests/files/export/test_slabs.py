"""`--volume` in slabs. Blocks and budgets are set so low that a small stack needs many, and scratch files."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil
import pytest
import tifffile
from scipy import ndimage

from zoomstudio.core.cancelling import Cancelled
from zoomstudio.engine.jobs import tiling
from zoomstudio.engine.jobs.recipe import Recipe, Target
from zoomstudio.engine.jobs.volume import VolumeJob
from zoomstudio.engine.large import slabs
from zoomstudio.files.export.enlarging import Export, enlarge_to_file
from zoomstudio.files.formats.tiff import writing
from zoomstudio.files.read import input_file
from zoomstudio.files.read.reading import read_picture

NOISE = np.random.default_rng(5).normal(size=(14, 40, 22))
CELLS = np.where(ndimage.gaussian_filter(NOISE, 2) > 0, 200, 40).astype(np.uint8)


@pytest.fixture(autouse=True)
def little_memory(monkeypatch, tmp_path):
    monkeypatch.setattr(input_file, "KEPT_BYTES", 1)
    monkeypatch.setattr(slabs, "IN_MEMORY_BYTES", 4000)
    monkeypatch.setattr(tiling, "BLOCKS", replace(tiling.BLOCKS, usual_side=27, largest_side=27))
    monkeypatch.setattr(tiling, "FLAT_BLOCKS", replace(tiling.FLAT_BLOCKS, largest_side=40, most_slices=10))
    monkeypatch.setattr(tiling, "EVOLVING_BLOCKS", replace(tiling.EVOLVING_BLOCKS, largest_side=27))
    monkeypatch.chdir(tmp_path)


def scratch_files():
    links = (link.readlink() for link in Path("/proc/self/fd").iterdir() if link.exists())
    return [link for link in links if link.parent == Path.cwd() and link.name.endswith("(deleted)")]


@pytest.mark.parametrize(
    ("method", "factor", "settings"),
    [
        ("edge-forming", (2, 2, 2), {}),
        ("edge-fit", (1.5, 2, 1), {"iterations": 1}),
        ("lanczos", (2, 2, 2), {"border": "wrap"}),
        ("cubic", (2.5, 1, 2), {"nodata": 7, "deblur": 0.5}),
        ("cubic", (0.3, 0.5, 1.5), {}),
        ("nearest", (3, 1.5, 2), {}),
    ],
)
def test_slabs_equal_the_whole(method, factor, settings):
    volume = CELLS.copy()
    volume[:8, 10:] = 7
    tifffile.imwrite("in.tif", volume, compression="zlib")
    export = Export(Recipe(method, settings, Target(factor)), volume=True)
    enlarge_to_file(read_picture(Path("in.tif")), Path("out.tif"), export)
    whole = VolumeJob(volume, factor, method, settings=settings, tile_side=1000).run()
    assert abs(tifffile.imread("out.tif").astype(int) - whole).max() <= (method != "nearest")
    assert sorted(path.name for path in Path().iterdir()) == ["in.tif", "out.tif"]


def test_channels_and_times_take_turns_and_progress_only_rises():
    stack = np.stack([[CELLS, 255 - CELLS], [CELLS[::-1], CELLS[:, ::-1]]]).swapaxes(1, 2)  # TZCYX
    tifffile.imwrite("in.tif", stack, imagej=True, metadata={"axes": "TZCYX"})
    shares = []
    enlarge_to_file(
        read_picture(Path("in.tif")), Path("out.tif"), Export(Recipe("nearest"), volume=True), shares.append
    )
    np.testing.assert_array_equal(tifffile.imread("out.tif"), stack.repeat(2, 1).repeat(2, 3).repeat(2, 4))
    assert shares == sorted(set(shares))
    assert shares[-1] == 1


def test_a_slab_decodes_each_slice_once(monkeypatch):
    np.save("in.npy", CELLS)
    reads, read = [], input_file.InputFile._read
    monkeypatch.setattr(input_file.InputFile, "_read", lambda *arguments: reads.append(1) or read(*arguments))
    monkeypatch.setattr(input_file, "_FEWEST_KEPT", 0)
    picture = read_picture(Path("in.npy"))
    reads.clear()
    enlarge_to_file(picture, Path("out.npy"), Export(Recipe("linear"), volume=True))
    assert len(CELLS) <= len(reads) <= len(CELLS) + 2 * 6  # and the halos of two borders between three slabs


@pytest.mark.skipif(not psutil.LINUX, reason="needs Linux: /proc")
def test_scratch_files_lie_beside_the_result_and_go_when_it_is_cancelled():
    np.save("in.npy", CELLS)
    seen, export = [], Export(Recipe("linear"), volume=True)
    with pytest.raises(Cancelled):
        enlarge_to_file(
            read_picture(Path("in.npy")),
            Path("out.npy"),
            export,
            lambda _: seen.append(scratch_files()),
            lambda: len(seen) >= 6,
        )
    assert all(seen)
    assert not scratch_files()
    assert list(Path().iterdir()) == [Path("in.npy")]


def test_trouble_with_the_scratch_file_is_explained(cli, room_for, monkeypatch):
    np.save("in.npy", CELLS)
    call = "zoom", "in.npy", "-o", "out.npy", "--volume", "-m", "nearest"
    with room_for(20_000):
        status, _, errors = cli(*call)
    assert status == 1
    assert f"scratch file in {Path.cwd()}: File too large; set ZOOMSTUDIO_SCRATCH" in errors
    monkeypatch.setenv("ZOOMSTUDIO_SCRATCH", "absent")
    assert "scratch file in absent: No such file" in cli(*call)[2]
    assert list(Path().iterdir()) == [Path("in.npy")]


def test_infinity_in_a_late_volume_is_refused_before_any_work():
    stack = np.zeros((3, 4, 8, 8), np.float32)
    stack[-1, -1, 0, 0] = np.inf
    tifffile.imwrite("in.tif", stack, imagej=True, metadata={"axes": "TZYX"})
    shares = []
    with pytest.raises(ValueError, match="1 NaN or infinite"):
        enlarge_to_file(
            read_picture(Path("in.tif")), Path("o.tif"), Export(Recipe("cubic"), volume=True), shares.append
        )
    assert not shares


def test_past_four_gigabytes_imagej_gets_its_own_layout_and_the_others_bigtiff(enlarge, monkeypatch):
    monkeypatch.setattr(writing, "_BIGTIFF_FROM", CELLS.nbytes)
    metadata = {"axes": "ZYX", "spacing": 3.0, "unit": "um", "Labels": ["a"] * len(CELLS)}
    tifffile.imwrite("in.tif", CELLS, imagej=True, metadata=metadata)
    expected = CELLS.repeat(2, 0).repeat(2, 1).repeat(2, 2)
    for name, is_big, pages in (("out.tif", False, 1), ("out.ome.tif", True, len(expected))):
        enlarge("in.tif", name, "--volume")
        with tifffile.TiffFile(name) as tiff:
            assert (tiff.is_bigtiff, len(tiff.pages)) == (is_big, pages)
            np.testing.assert_array_equal(tiff.asarray(), expected)
        back = read_picture(Path(name))
        assert back.metadata.stacks[0].axis("depth").step.value == 1.5
        np.testing.assert_array_equal(list(back.frames), expected)
