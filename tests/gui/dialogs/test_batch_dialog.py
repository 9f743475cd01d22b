from dataclasses import replace

import numpy as np
import pytest
import tifffile
from PIL import Image
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from zoomstudio import zoom
from zoomstudio.engine.jobs.recipe import Target
from zoomstudio.files.picture.printing import PrintSize
from zoomstudio.gui.dialogs.batch import BatchDialog

LEFT = Qt.MouseButton.LeftButton
LOGO = np.random.default_rng(0).integers(0, 256, (10, 15), np.uint8)


@pytest.fixture
def dialog(app, tmp_path):
    (tmp_path / "in" / "deeper").mkdir(parents=True)
    for name in ("logo.png", "deeper/icon.png"):
        Image.fromarray(LOGO).save(tmp_path / "in" / name)
    (tmp_path / "in" / "notes.txt").write_text("no picture")
    app.use("lanczos")
    QTest.keyClick(app.window, Qt.Key.Key_B, Qt.KeyboardModifier.ControlModifier)
    dialog = app.window.findChild(BatchDialog)
    dialog.add([tmp_path / "in"])
    app.settle()
    return dialog


def test_a_folder_is_counted_and_a_width_gives_a_sensible_name(app, dialog, tmp_path):
    app.studio.change(app.studio.setup.sized(Target(width=90)))
    app.studio.show(active=0)  # the Result is what counts, not the pane that is being adjusted
    assert dialog.setting.text() == "Enlarge with Lanczos, to a width of 90 pixels"
    assert dialog.queue.item(0).text().endswith("2 pictures")
    QTest.mouseClick(dialog.start, LEFT)
    app.settle()
    assert dialog.note.text() == "2 done, 1 skipped, 0 failed"
    saved = Image.open(tmp_path / "in" / "enlarged" / "logo_w90.png")
    np.testing.assert_array_equal(saved, zoom(LOGO, size=(60, 90), method="lanczos"))

    for expected in ("1 picture", "2 pictures"):  # and never the results
        QTest.keyClick(dialog.subfolders, Qt.Key.Key_Space)
        app.settle()
        assert dialog.start.text() == f"Enlarge {expected}"


def test_a_print_size_a_bad_template_and_a_bad_file(app, dialog, tmp_path):
    (tmp_path / "in" / "bad.png").write_text("no")
    app.studio.change(replace(app.studio.setup.sized(PrintSize.parse("A6")), dpi=10))
    QTest.keyClicks(dialog.template, "{")
    QTest.mouseClick(dialog.start, LEFT)
    assert "name template" in dialog.note.text()
    QTest.keyClick(dialog.template, Qt.Key.Key_Backspace)
    assert dialog.example.text() == "such as photo_A6.jpg"
    QTest.mouseClick(dialog.start, LEFT)
    app.settle()
    assert dialog.note.text() == "2 done, 1 skipped, 1 failed"
    saved = Image.open(tmp_path / "in" / "enlarged" / "logo_A6.png")
    assert (saved.width, round(saved.info["dpi"][0])) == (58, 10)


def test_a_photograph_keeps_its_dpi_and_a_calibration_follows_the_pixels(app, dialog, tmp_path):
    Image.fromarray(LOGO).save(tmp_path / "in" / "logo.png", dpi=(300, 300))
    tifffile.imwrite(tmp_path / "in" / "cells.tif", LOGO, imagej=True, resolution=(4, 4), metadata={"unit": "um"})
    app.studio.change(app.studio.setup.sized(Target(2.0)))
    QTest.mouseClick(dialog.start, LEFT)
    app.settle()
    assert round(Image.open(tmp_path / "in" / "enlarged" / "logo_x2.png").info["dpi"][0]) == 300
    with tifffile.TiffFile(tmp_path / "in" / "enlarged" / "cells_x2.tif") as file:
        assert file.pages[0].resolution == (8, 8)


def test_an_early_failure_ends_up_in_sight(app, dialog, tmp_path):
    (tmp_path / "in" / "a.png").write_text("broken")
    QTest.mouseClick(dialog.start, LEFT)
    app.settle()
    assert [dialog.table.item(row, 1).text() == "Failed" for row in range(4)] == [True, False, False, False]
