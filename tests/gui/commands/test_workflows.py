import csv
import shlex
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QApplication
from skimage.metrics import peak_signal_noise_ratio

from zoomstudio import zoom
from zoomstudio.experiments.samples import disk, photograph
from zoomstudio.gui.dialogs.sweep import SweepDialog
from zoomstudio.gui.lab.pages import PAGES
from zoomstudio.gui.model.screen_pixels import as_image, pixels_of

GREY = photograph("camera")[100:220, 180:300]


@pytest.fixture
def grey(app, tmp_path):
    Image.fromarray(GREY).save(tmp_path / "grey.png")
    app.open(tmp_path / "grey.png")
    return tmp_path / "grey.png"


def test_reference_mode_scores_each_pane_and_step(app, grey):
    app.do("reference")
    app.choose(app.window.adjust.reference.reduction, "points")
    app.settle()
    expected = zoom(GREY[::2, ::2], 2, "cubic", grid="samples")
    np.testing.assert_array_equal(app.pixels(0), expected)
    assert (
        f"PSNR {peak_signal_noise_ratio(GREY[2:-2, 2:-2], expected[2:-2, 2:-2]):.2f} dB"
        in app.comparison.sheets()[0].details[0]
    )
    shots = app.comparison.active.shots
    assert len({shot.psnr for shot in shots}) == len(shots) >= 10
    app.window.adjust.reference.error.click()
    error = pixels_of(app.comparison.sheets()[0].layers[0].image)
    assert set(np.unique(error[::2, ::2])) <= {127, 128}
    assert error.std() > 10


def test_a_truth_file_sets_the_size(app, grey, tmp_path):
    Image.fromarray(GREY).reduce(3).save(tmp_path / "small.png")
    app.do("truth", [tmp_path / "small.png"])
    assert "smaller" in app.notices[-1][1]
    app.open(tmp_path / "small.png")
    app.do("truth", [grey])
    cubic, fitted = (preview.summary.scores.psnr for preview in app.comparison.previews[:2])
    assert (app.pixels().shape, fitted > cubic > 20) == (GREY.shape, True)


def test_sweep_shows_real_results_and_a_click_adopts(app):
    app.use("edge-forming")
    app.do("sweep")
    dialog = app.window.findChild(SweepDialog)
    assert len(dialog.cells) == 15
    cell = dialog.cells[-1]
    cell.click()
    app.settle()
    assert app.studio.recipe().changed == {"q": 2.1, "epsilon": 0.3}
    assert abs(pixels_of(cell.image) - app.pixels()[130:350, 130:350].astype(int)).max() <= 1


@pytest.mark.parametrize("with_reference", [True, False])
def test_auto_tune_gains_and_is_undone_in_one_step(app, grey, with_reference):
    app.use("cubic")
    app.studio.tune({"a": -3.0})
    if with_reference:
        app.do("reference")
    app.do("tune")
    assert "gained +" in app.notices[-1][1]
    assert app.studio.settings("cubic")["a"] > -2
    app.do("undo")
    app.window.auto_tune.run()
    app.window.auto_tune.cancel.click()
    app.settle()
    assert app.studio.settings("cubic")["a"] == -3


def test_presets_go_from_the_window_to_the_command_line(app, grey, cli):
    def pick(text, *answers):
        app.answers += answers
        app.window.presets.rebuild()
        next(action for action in app.window.presets.menu.actions() if action.text() == text).trigger()
        app.settle()

    pick("Cha and Kim")
    app.studio.tune({"q": 2.0})
    pick("Save as my preset…", "Mine & best")
    tuned = app.pixels()
    pick("Photograph")
    pick("Mine && best")
    np.testing.assert_array_equal(app.pixels(), tuned)
    assert cli("zoom", grey, "-o", "out.png", "--preset", "mine-best")[0] == 0
    np.testing.assert_array_equal(Image.open("out.png"), tuned)


def test_clipboard(app, grey, cli, tmp_path):
    app.studio.tune({"sharpen": 0.3})
    app.do("command")
    assert cli(*shlex.split(QApplication.clipboard().text())[1:])[0] == 0
    np.testing.assert_array_equal(Image.open(tmp_path / "grey_zoomed.png"), app.pixels())
    app.do("copy")
    np.testing.assert_array_equal(pixels_of(QApplication.clipboard().image()), app.pixels())
    QApplication.clipboard().setImage(as_image(disk(21)).copy())
    app.do("paste")
    np.testing.assert_array_equal(app.studio.picture.frames[0], disk(21))
    QApplication.clipboard().clear()


def test_crop_sheet_and_animation(app, tmp_path):
    app.use("edge-forming")
    view = app.comparison.view
    view.look_at(QPointF(110, 130), 4)
    app.do("visible", tmp_path / "crop.png")
    crop = app.pixels()[view.visible.within(view.whole)]
    np.testing.assert_array_equal(Image.open(tmp_path / "crop.png"), crop)
    app.do("sheet", tmp_path / "sheet.png")
    assert crop[70].repeat(4).tobytes() in Image.open(tmp_path / "sheet.png").convert("L").tobytes()
    app.do("animation", tmp_path / "steps.gif")
    assert Image.open(tmp_path / "steps.gif").n_frames == 12


def test_closing_asks_before_abandoning_an_export(app, tmp_path):
    app.do("sample camera")
    app.studio.choose_method("self-similar")
    app.studio.tune({"iterations": 200})
    app.window.save()
    app.confirm_sheet(tmp_path / "out.tif")
    app.answers += [False, True]
    assert not app.window.close()
    assert app.window.close()
    assert list(tmp_path.iterdir()) == []


def test_batch_applies_the_tuned_setting(app, grey, tmp_path):
    (tmp_path / "bad.png").write_text("no")
    app.studio.tune({"sharpen": 0.3})
    dialog = app.window.open_batch([tmp_path])
    dialog.start.click()
    app.settle()
    assert dialog.note.text() == "1 done, 0 skipped, 1 failed"
    np.testing.assert_array_equal(Image.open(tmp_path / "enlarged" / "grey_x2.png"), app.pixels())


@pytest.mark.parametrize("name", PAGES)
def test_lab_pages_draw_and_export(app, tmp_path, name):
    app.do("lab")
    page = app.window.lab.pages[name]
    if hasattr(page, "image"):
        page.image.select("")
    app.window.lab.open_page(name)
    app.settle()
    chart = page.plots[0].chart
    for kind in ("png", "svg", "csv"):
        app.do("save", tmp_path / f"plot.{kind}")
    assert np.asarray(Image.open(tmp_path / "plot.png")).std() > 10
    words = "".join(ElementTree.parse(tmp_path / "plot.svg").getroot().itertext())
    assert chart.x_label in words.replace("\n", "")
    rows = list(csv.reader((tmp_path / "plot.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert float(rows[1][6 if chart.heat else 5]) == (chart.heat[2][0, 0] if chart.heat else chart.curves[0].y[0])


def test_lab_follows_the_panel_the_map_and_dragged_samples(app, qtbot):
    lab = app.window.lab
    app.do("lab")
    app.use("cubic")
    app.rows["a"].box.setValue(0)
    app.settle()
    assert ["cubic", "0.0"] in [row[:2] for row in lab.page.figures.table]

    def place(x, y):
        plot = lab.page.plots[0]
        return plot.mapFromScene(plot.plotItem.vb.mapViewToScene(QPointF(x, y)))

    lab.pages["map"].image.select("")
    lab.open_page("map")
    app.settle()
    lab.grab()
    qtbot.mouseClick(lab.page.plots[0].viewport(), Qt.MouseButton.LeftButton, pos=place(0.3, 0.7))
    assert (app.rows["tau"].box.value(), app.rows["alpha"].box.value()) == pytest.approx((0.3, 0.7), abs=0.01)

    lab.open_page("line")
    app.settle()
    lab.grab()  # a plot finds its range as it is painted
    surface, start, end = lab.page.plots[0].viewport(), place(3, 0.3), place(3.4, 0.7)
    qtbot.mousePress(surface, Qt.MouseButton.LeftButton, pos=start)
    for point in (start - QPoint(0, 12), end):
        qtbot.wait(30)  # pyqtgraph drops moves that come too fast
        held = Qt.MouseButton.NoButton, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
        QApplication.sendEvent(surface, QMouseEvent(QEvent.Type.MouseMove, point, surface.mapToGlobal(point), *held))
    qtbot.mouseRelease(surface, Qt.MouseButton.LeftButton, pos=end)
    app.settle()
    assert lab.page.figures.charts[0].curves[0].y[3 * 8] == pytest.approx(0.7, abs=0.02)
