"""Stacks that stay in their file. The budget is set so low that small ones do."""

import gc
import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import psutil
import pytest
import tifffile

import zoomstudio
from zoomstudio.core.cancelling import Cancelled
from zoomstudio.engine.inputs.on_demand import OnDemand
from zoomstudio.engine.jobs.recipe import Recipe
from zoomstudio.files.export.enlarging import Export, enlarge_to_file
from zoomstudio.files.picture.picture import FileError
from zoomstudio.files.read import input_file
from zoomstudio.files.read.reading import read_picture
from zoomstudio.files.write.writing import SaveOptions

STACK = np.random.default_rng(3).integers(0, 3000, (12, 20, 24), np.uint16)
GREY = {"photometric": "minisblack"}
WRITERS = {
    "plain.tif": lambda path: tifffile.imwrite(path, STACK, metadata=None, **GREY),
    "packed.tif": lambda path: tifffile.imwrite(path, STACK, compression="zlib", tile=(16, 16), **GREY),
    "imagej.tif": lambda path: tifffile.imwrite(path, STACK, imagej=True, metadata={"axes": "ZYX"}),
    "one-directory.tif": lambda path: tifffile.imwrite(path, STACK, imagej=True, truncate=True, byteorder=">"),
    "cells.ome.tif": lambda path: tifffile.imwrite(path, STACK, metadata={"axes": "ZYX", "SignificantBits": 12}),
    "deep-page.tif": lambda path: tifffile.imwrite(path, STACK, volumetric=True, **GREY),
    "deep-tiles.tif": lambda path: tifffile.imwrite(path, STACK, volumetric=True, tile=(4, 16, 16), **GREY),
    "turned.tif": lambda path: tifffile.imwrite(
        path, np.rot90(STACK, 1, (1, 2)), extratags=[(274, "H", 1, 6, False)], metadata=None, **GREY
    ),
    "array.npy": lambda path: np.save(path, STACK),
    "big-endian.npy": lambda path: np.save(path, STACK.astype(">u2")),
}


@pytest.fixture(autouse=True)
def little_memory(monkeypatch, tmp_path):
    monkeypatch.setattr(input_file, "KEPT_BYTES", 3 * STACK[0].nbytes)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def reads(monkeypatch):
    """Grows by one for each frame that is decoded."""
    places, read = [], input_file.InputFile._read
    monkeypatch.setattr(
        input_file.InputFile, "_read", lambda self, frame, place: places.append(place) or read(self, frame, place)
    )
    return places


def opened(name):
    WRITERS[name](name)
    return read_picture(Path(name))


@pytest.mark.parametrize("name", WRITERS)
def test_opening_is_one_pass_and_frames_come_on_demand(name, reads):
    picture = opened(name)
    assert all(isinstance(frame, OnDemand) for frame in picture.arrays)
    assert {(frame.shape, frame.dtype) for frame in picture.arrays} == {((20, 24), np.dtype(np.uint16))}
    assert picture.display_range == (0, 4095)
    assert {Recipe("cubic").job(source).levels.span for source in picture.sources} == {4095}
    assert len(reads) == len(STACK)
    np.testing.assert_array_equal(list(picture.frames), STACK)
    assert len(reads) == 2 * len(STACK)  # none was kept from the start of the pass


def test_fortran_order_is_read_whole():
    np.save("in.npy", np.asfortranarray(STACK))
    np.testing.assert_array_equal(list(read_picture(Path("in.npy")).frames), STACK)


def test_threads_get_the_right_frames(rng):
    picture, order = opened("packed.tif"), rng.integers(0, len(STACK), 300)
    with ThreadPoolExecutor(6) as pool:
        np.testing.assert_array_equal(list(pool.map(picture.frames.__getitem__, order)), STACK[order])


@pytest.mark.parametrize("flags", [(), ("--nodata", 7), ("--border", "wrap"), ("--crop", "3,2,10,9")])
def test_pages_come_out_as_they_do_from_memory(flags, enlarge, monkeypatch):
    holed = STACK.copy()
    holed[2:5, :, :18] = 7
    np.save("in.npy", holed)
    enlarge("in.npy", "paged.npy", *flags, method="cubic")
    monkeypatch.setattr(input_file, "KEPT_BYTES", STACK.nbytes)
    enlarge("in.npy", "held.npy", *flags, method="cubic")
    assert Path("paged.npy").read_bytes() == Path("held.npy").read_bytes()


@pytest.mark.posix("replacing or deleting an open file")
@pytest.mark.parametrize("name", ["imagej.tif", "array.npy"])
def test_a_stack_may_be_replaced_by_its_own_result_or_vanish(name):
    picture, export = opened(name), Export(Recipe("nearest"), SaveOptions(overwrite=True))
    for _ in range(2):  # the second time it is still the old stack that is enlarged
        enlarge_to_file(picture, Path(name), export)
        np.testing.assert_array_equal(
            list(read_picture(Path(name)).frames), zoomstudio.zoom_volume(STACK, (1, 2, 2), "nearest")
        )
        Path(name).unlink()


@pytest.mark.skipif(os.name != "nt", reason="only Windows refuses to replace an open file")
def test_on_windows_an_open_stack_is_not_replaced_by_its_own_result(cli, monkeypatch):
    np.save("in.npy", STACK)
    call = "zoom", "in.npy", "-o", "in.npy", "-m", "nearest", "--overwrite"
    assert "in.npy: is open in a program" in cli(*call)[2]
    assert (list(Path().iterdir()), np.load("in.npy").shape) == ([Path("in.npy")], STACK.shape)
    monkeypatch.setattr(input_file, "KEPT_BYTES", STACK.nbytes)  # a small one is read at once, and closed
    assert (cli(*call)[0], np.load("in.npy").shape) == (0, (12, 40, 48))


@pytest.mark.parametrize("name", ["packed.tif", "array.npy"])
@pytest.mark.parametrize("change", ["rewritten", "cut short"])
def test_a_stack_that_changes_while_open_is_refused_and_the_old_result_stays(name, change):
    picture, result = opened(name), Path("out.tif")
    enlarge_to_file(picture, result, Export(Recipe("nearest")))
    before, content = result.read_bytes(), Path(name).read_bytes()
    Path(name).write_bytes(content[:-50] + bytes(50) if change == "rewritten" else content[:400])
    os.utime(name, (1, 1))  # the clock may not have ticked
    with pytest.raises(FileError, match=f"^{name}: it has been changed since it was opened; open it again$"):
        enlarge_to_file(picture, result, Export(Recipe("nearest"), SaveOptions(overwrite=True)))
    assert result.read_bytes() == before
    assert set(Path().iterdir()) == {Path(name), result}


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_a_damaged_late_page_is_named_before_anything_is_computed(dtype, cli):
    tifffile.imwrite("in.tif", STACK.astype(dtype), compression="zlib", **GREY)
    with tifffile.TiffFile("in.tif") as tiff:
        start = tiff.pages[10].dataoffsets[0]
    with Path("in.tif").open("r+b") as file:
        file.seek(start)
        file.write(bytes(40))
    with pytest.raises(FileError, match=r"^in\.tif: cannot read this TIFF file at page 11 of 12: "):
        read_picture(Path("in.tif"))
    assert cli("zoom", "in.tif", "-o", "out.tif", "-m", "nearest")[0] == 1
    assert list(Path().iterdir()) == [Path("in.tif")]


@pytest.mark.parametrize("name", WRITERS)
def test_a_stack_that_was_cut_short_is_refused(name):
    WRITERS[name](name)
    os.truncate(name, Path(name).stat().st_size * 2 // 3)
    with pytest.raises(FileError, match="truncated"):
        read_picture(Path(name))


def test_opening_reports_progress_and_can_be_cancelled(reads):
    np.save("in.npy", STACK)
    shares = []
    with pytest.raises(Cancelled):
        read_picture(Path("in.npy"), shares.append, lambda: len(shares) == 3)
    assert (shares, len(reads)) == ([1 / 12, 2 / 12, 3 / 12], 3)


def test_the_file_closes_with_its_picture(monkeypatch):
    def is_open():
        return any(file.path.endswith("imagej.tif") for file in psutil.Process().open_files())

    gc.collect()
    gc.disable()  # a batch must not wait for the collector
    try:
        picture = opened("imagej.tif")
        assert is_open()
        del picture
        assert not is_open()
        monkeypatch.setattr(input_file, "KEPT_BYTES", STACK.nbytes)
        small = opened("imagej.tif")
        assert not is_open()
        np.testing.assert_array_equal(small.frames[-1], STACK[-1])
    finally:
        gc.enable()
