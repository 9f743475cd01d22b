import numpy as np
import pytest
import tifffile
from PIL import Image
from PySide6.QtCore import Qt

from zoomstudio import zoom
from zoomstudio.core.restoration.restorer import Restorer
from zoomstudio.experiments.reference import Degradation
from zoomstudio.experiments.samples import photograph


@pytest.fixture
def grainy():
    return Degradation(damage="low-light").apply(photograph("astronaut")[:256, 100:356], 2)[0]


def caption(app):
    return " ".join(f"{line.text} {line.tip}" for line in app.comparison.sheet(1).details)


def test_the_pane_says_what_was_found_and_sliders_do_not_restore_again(app, qtbot, tmp_path, monkeypatch, grainy):
    Image.fromarray(grainy).save(tmp_path / "grainy.png")
    app.open(tmp_path / "grainy.png")
    assert "noise of about" in caption(app)
    assert "matches the restored input" in caption(app)
    np.testing.assert_array_equal(app.pixels(), zoom(grainy, 2))
    weaker, off = zoom(grainy, 2, restore=0.99, sharpen=0.0), zoom(grainy, 2, restore="off", sharpen=0.0)

    monkeypatch.setattr(Restorer, "correction", None)  # would fail the render
    panel = app.window.adjust.restore
    qtbot.keyClick(app.rows["sharpen"].slider, Qt.Key.Key_Home)
    app.choose(panel.mode, "set")
    qtbot.keyClick(panel.strength.slider, Qt.Key.Key_Left)
    app.settle()
    assert panel.mode.key == "set"
    np.testing.assert_array_equal(app.pixels(), weaker)

    app.choose(panel.mode, "off")
    app.settle()
    np.testing.assert_array_equal(app.pixels(), off)
    assert "restored" not in caption(app).lower()
    assert not panel.strength.isVisible()


def test_a_calibrated_file_is_restored_only_when_asked(app, tmp_path, grainy):
    grey = grainy[..., 1]
    tifffile.imwrite(tmp_path / "cells.tif", grey, imagej=True, resolution=(2, 2), metadata={"unit": "um"})
    app.open(tmp_path / "cells.tif")
    panel = app.window.adjust.restore
    assert "calibrated" in panel.note.text()
    np.testing.assert_array_equal(app.pixels(), zoom(grey, 2, restore="off"))
    app.choose(panel.mode, "set")
    app.settle()
    np.testing.assert_array_equal(app.pixels(), zoom(grey, 2, restore=1))
