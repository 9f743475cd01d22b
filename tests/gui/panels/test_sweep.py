import re
import threading

import numpy as np
import pytest
import tifffile
from PIL import Image
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest

from zoomstudio.engine.jobs.recipe import Crop
from zoomstudio.experiments.samples import photograph
from zoomstudio.gui.commands import setting_scorer
from zoomstudio.gui.model.screen_pixels import pixels_of
from zoomstudio.gui.work import pane_render

LEFT, CONTROL = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.ControlModifier


def press(app, key):
    QTest.keyClick(app.window, key, CONTROL)
    app.settle()
    return app.window.sweep


def marked(sweep, word):
    return [cell for cell in sweep.cells if word in cell.marks]


def open_photograph(app, tmp_path, pixels):
    Image.fromarray(pixels).save(tmp_path / "photo.png", compress_level=0)
    app.open(tmp_path / "photo.png")


def test_cells_can_be_told_apart_and_a_click_uses_one(app):
    app.use("edge-forming")
    app.studio.tune({"q": 1.45, "iterations": 10})
    sweep = press(app, Qt.Key.Key_E)
    assert [cell.text() for cell in sweep.cells] == ["q 0.9", "q 1.2", "q 1.45", "q 1.8", "q 2.1"]
    assert marked(sweep, "Current") == [sweep.cells[2]]
    assert marked(sweep, "Best PSNR") == [max(sweep.cells, key=lambda cell: cell.score)]
    assert "the whole image, reduced once more" in sweep.remark.text()
    first, last = (pixels_of(cell.grab().toImage(), 3)[30:-30, 5:-5].astype(int) for cell in sweep.cells[::4])
    height, width = np.minimum(first.shape, last.shape)[:2]
    assert (abs(first[:height, :width] - last[:height, :width]) > 15).mean() > 0.02

    canvas, cell = app.comparison.canvas, sweep.cells[-1]
    assert canvas.visibleRegion().boundingRect().height() > sweep.height()
    QTest.mouseClick(cell, LEFT)
    app.settle()
    assert (app.studio.settings("edge-forming")["q"], marked(sweep, "Current")) == (2.1, [cell])
    assert sweep.cells[2].text() == "q 1.45"
    assert abs(pixels_of(cell.image) - app.pixels()[48:432, 48:432].astype(int)).max() <= 1
    press(app, Qt.Key.Key_Z)
    assert marked(sweep, "Current") == [sweep.cells[2]]
    QTest.mouseClick(sweep.close_button, LEFT)
    assert sweep.isHidden()


def test_a_second_parameter_a_diverging_cell_and_another_method(app):
    app.use("edge-forming")
    sweep = press(app, Qt.Key.Key_E)
    app.pick(sweep.down.choice, "stencil")
    app.pick(sweep.across.choice, "theta")
    app.until(lambda: not sweep.is_busy)
    assert (len(sweep.cells), sweep.cells[0].text()) == (10, "θ 0, Stencil d1")
    assert [cell.has_diverged for cell in sweep.cells[:5:4]] == [True, False]
    app.use("cubic")
    assert [cell.text()[0] for cell in sweep.cells] == ["a"] * 5
    app.use("linear")
    assert sweep.isHidden()


@pytest.mark.parametrize("case", ["whole", "cropped", "searched in part", "large"])
def test_auto_tune_the_sweep_and_the_pane_agree(app, tmp_path, monkeypatch, case):
    open_photograph(app, tmp_path, np.tile(photograph("camera")[100:260, :400], (1, 4 if case == "large" else 1)))
    app.use("cubic")
    app.studio.tune({"a": -3.0})
    if case == "cropped":
        app.studio.cropper.set_crop(Crop(200, 20, 120, 100))
    if case == "searched in part":
        monkeypatch.setattr(setting_scorer, "_QUICK_SIDE", 100)
    if case == "large":
        monkeypatch.setattr(pane_render, "LIVE_SIDE", 300)
        app.comparison.view.look_at(QPointF(200, 100), 8)
    app.do("reference")
    before = app.comparison.active.summary.scores.psnr
    sweep = press(app, Qt.Key.Key_E)
    press(app, Qt.Key.Key_T)
    details = app.comparison.sheets()[1].details[0]
    score, region = re.search(r"PSNR (\S+) dB .* on luma, over (.*?)\. ", f"{details.text} {details.tip}").groups()
    assert (region == "the whole image") == (case != "large")
    assert f"from {before:.2f} to {score} dB over {region}." in app.notices[-1][1]
    assert (f"{marked(sweep, 'Current')[0].score:.2f}", f"PSNR of {region}." in sweep.remark.text()) == (score, True)


def test_auto_tune_without_a_truth_is_undone_in_one_step_and_can_be_cancelled(app, tmp_path, monkeypatch):
    open_photograph(app, tmp_path, photograph("camera")[100:200, 200:320])
    app.use("cubic")
    app.studio.tune({"a": -3.0})
    press(app, Qt.Key.Key_T)
    assert "over the whole image, reduced once more" in app.notices[-1][1]
    assert app.studio.settings("cubic")["a"] > -2
    press(app, Qt.Key.Key_Z)
    clicked = threading.Event()  # or the search might be over before the click
    monkeypatch.setattr(app.studio.precompiler, "wait_for", lambda *_: clicked.wait())
    app.window.auto_tune.run()
    QTest.mouseClick(app.window.auto_tune.cancel, LEFT)
    clicked.set()
    app.settle()
    assert app.studio.settings("cubic")["a"] == -3


def test_a_tiny_picture_is_swept_but_not_scored(app):
    app.do("sample shapes")
    sweep, before = press(app, Qt.Key.Key_E), app.studio.setup
    assert all(cell.image is not None and cell.score is None for cell in sweep.cells)
    press(app, Qt.Key.Key_T)
    assert "too small to be scored" in sweep.remark.text()
    assert ("too small to be scored" in app.notices[-1][1], app.studio.setup) == (True, before)


def test_a_stack_is_swept_in_the_colours_of_its_pane(app, tmp_path):
    channels = np.stack([photograph("camera")[top : top + 60, 200:260] for top in (100, 300)]).astype(np.uint16) * 9
    tifffile.imwrite(tmp_path / "cells.tif", channels, imagej=True, metadata={"axes": "CYX"})
    app.open(tmp_path / "cells.tif")
    app.use("cubic")
    (cell,) = marked(press(app, Qt.Key.Key_E), "Current")
    np.testing.assert_array_equal(pixels_of(cell.image, 3), pixels_of(app.comparison.active.layer.image, 3))
