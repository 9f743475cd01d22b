"""A stack that stays in its file, in the window."""

import os
import threading

import numpy as np
import pytest
import tifffile

from zoomstudio import zoom_volume
from zoomstudio.files.read import input_file

STACK = np.random.default_rng(4).integers(0, 3000, (8, 20, 24), np.uint16)


@pytest.fixture
def stack(tmp_path, monkeypatch):
    monkeypatch.setattr(input_file, "KEPT_BYTES", 1)
    tifffile.imwrite(tmp_path / "cells.tif", STACK, imagej=True, metadata={"axes": "ZYX"})
    return tmp_path / "cells.tif"


def test_opening_shows_progress_and_it_is_saved_as_a_volume_over_itself(app, stack):
    shown = []
    app.window.importer.reading.connect(shown.append)
    app.open(stack)
    assert "cells.tif, 50%" in shown
    app.use("lanczos")
    app.studio.edit(z_factor=2.0)
    sheet = app.open_sheet()
    app.until(lambda: not sheet.is_busy)
    app.confirm_sheet(stack)
    app.settle()
    np.testing.assert_array_equal(tifffile.imread(stack), zoom_volume(STACK, 2, "lanczos"))
    np.testing.assert_array_equal(list(app.studio.picture.frames), STACK)


def test_a_newer_wish_stops_the_pass(app, stack, monkeypatch):
    gate, reads, read = threading.Event(), [], input_file.InputFile._read
    monkeypatch.setattr(input_file.InputFile, "_read", lambda *call: (reads.append(1), gate.wait(60), read(*call))[2])
    app.window.importer.open(stack)
    app.until(lambda: reads)
    app.window.importer.open_sample("disk")
    gate.set()
    app.settle()
    assert len(reads) == 1


def test_a_change_on_the_disk_is_explained(app, stack):
    app.open(stack)
    app.use("linear")
    os.truncate(stack, 500)
    app.studio.show(frame=0)
    app.settle()
    assert "open it again" in app.comparison.canvas._sheets()[0].problem
    app.do("save", stack.with_name("out.tif"))
    assert "changed since it was opened" in app.notices[-1][1]
    assert not stack.with_name("out.tif").exists()
    for tab in ("lab", "zoom"):  # neither may raise in a slot, which the fixture would report
        app.studio.show(tab=tab)
        app.settle()
