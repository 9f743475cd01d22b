"""A stack's factor for Z, and its upright sections."""

import shlex

import numpy as np
import pytest
import tifffile
from PySide6.QtCore import QPointF
from PySide6.QtWidgets import QApplication
from scipy import ndimage

from zoomstudio import zoom_volume
from zoomstudio.engine.jobs.recipe import Crop
from zoomstudio.engine.jobs.volume import VolumeJob
from zoomstudio.gui.commands.saveable import proposed_name

CELLS = (ndimage.gaussian_filter(np.random.default_rng(0).random((6, 2, 30, 40)), (1, 0, 2, 2)) * 9000).astype("u2")


@pytest.fixture
def sliders(app, tmp_path):
    metadata = {"axes": "ZCYX", "unit": "um", "spacing": 0.75}
    tifffile.imwrite(tmp_path / "cells.tif", CELLS, imagej=True, resolution=(2, 2), metadata=metadata)
    app.window.appearance.set_adjusting(True)
    app.open(tmp_path / "cells.tif")
    app.use("edge-forming")
    app.click(app.window.adjust.slice_controls.cubic)
    app.settle()
    return app.window.picture_bar.sliders


def saved_volume(app, path):
    """As (Z, H, W, C)."""
    app.do("save", path)
    return np.moveaxis(tifffile.imread(path), 1, 3)


def test_cubic_voxels_follow_the_size_and_the_file_states_their_spacing(app, sliders, tmp_path):
    controls = app.window.adjust.slice_controls
    assert (controls.factor.value(), controls.summary.text()) == (3, "6 → 18 slices, 0.25 µm apart")
    app.size.factor.setValue(4)
    assert saved_volume(app, tmp_path / "out.tif").shape == (36, 120, 160, 2)
    with tifffile.TiffFile(tmp_path / "out.tif") as file:
        assert (file.imagej_metadata["spacing"], file.pages.first.resolution) == (0.125, (8, 8))
    app.enter(controls.factor, "1")
    assert (controls.cubic.isChecked(), app.studio.subject is app.studio.planned) == (False, True)


@pytest.mark.parametrize(("method", "turn"), [("edge-forming", 0), ("edge-fit", 0), ("lanczos", 12), ("cubic", 90)])
def test_each_section_is_that_plane_of_the_saved_volume(app, sliders, tmp_path, method, turn):
    app.use(method)
    app.studio.cropper.set_turn(turn)
    app.studio.cropper.set_crop(Crop(3, 2, 20, 16))
    volume = saved_volume(app, tmp_path / "out.tif")
    np.testing.assert_allclose(app.pixels(), volume[10], atol=1)
    for section, plane in (("xz", volume[:, 7]), ("yz", volume[:, :, 7])):
        app.click(sliders.section.buttons[section])
        sliders.rows[section].slider.setValue(7)
        app.settle()
        np.testing.assert_allclose(app.pixels(), plane, atol=1)
        assert app.comparison.canvas.ruler.length(3, 4) == pytest.approx(5 * 0.25, rel=0.01)


def test_a_section_goes_through_what_is_looked_at_for_both_panes_and_alone(app, sliders, monkeypatch):
    view, blocks, block = app.comparison.view, [], VolumeJob.block
    view.look_at(QPointF(50.5, 20.5), 16)
    app.settle()
    monkeypatch.setattr(VolumeJob, "block", lambda job, spans, *_: blocks.append(spans) or block(job, spans))
    app.click(sliders.section.buttons["xz"])
    app.settle()
    assert (view.center, {len(rows) for _, rows, _ in blocks}) == (QPointF(50.5, 10.5), {1})
    np.testing.assert_allclose(app.pixels(0)[..., 1], zoom_volume(CELLS[:, 1], (3, 2, 2), "cubic")[:, 20], atol=1)
    np.testing.assert_array_equal(app.comparison.original.overview.pixels, np.moveaxis(CELLS[:, :, 10], 1, 2))
    view.look_at(QPointF(12.5, 1.5), 16)
    app.restart()
    app.comparison.show_section("xy")
    assert (app.studio.plane.index("depth"), app.comparison.view.center) == (0, QPointF(12.5, 20.5))


def test_the_copied_command_and_python_give_the_volume(app, sliders, tmp_path, cli):
    app.studio.cropper.set_turn(5)
    volume, copy = saved_volume(app, tmp_path / "out.tif"), tmp_path / proposed_name(app.studio)
    app.do("command")
    assert cli(*shlex.split(QApplication.clipboard().text())[1:])[0] == 0
    np.testing.assert_array_equal(np.moveaxis(tifffile.imread(copy), 1, 3), volume)
    copy.unlink()
    app.do("python")
    exec(QApplication.clipboard().text())
    np.testing.assert_array_equal(np.moveaxis(tifffile.imread(copy), 1, 3), volume)


def test_the_tools_work_in_a_section_and_a_photograph_has_none(app, sliders):
    app.click(sliders.section.buttons["yz"])
    for command in ("sweep", "sweep", "line", "difference", "copy", "reference", "reference", "crop", "crop"):
        app.do(command)
    assert (QApplication.clipboard().image().size().toTuple(), app.studio.subject.shape) == ((60, 18), (18, 60))
    app.do("sample disk")
    assert (app.window.adjust.slice_controls.isHidden(), app.studio.section, app.studio.setup.cubic_voxels) == (
        True,
        "xy",
        False,
    )


def test_channels_without_names_are_no_slices(app, tmp_path):
    tifffile.imwrite(tmp_path / "channels.tif", CELLS[0], imagej=True, metadata={"axes": "CYX"})
    app.open(tmp_path / "channels.tif")
    assert app.window.adjust.slice_controls.isHidden()
