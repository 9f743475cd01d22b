import os
import subprocess
import sys
import threading
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageCms
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractSlider,
    QAbstractSpinBox,
    QApplication,
    QComboBox,
    QLineEdit,
    QScrollBar,
    QTabBar,
    QWidget,
)

from zoomstudio import methods, zoom
from zoomstudio.experiments.samples import disk, photograph
from zoomstudio.gui.model.screen_pixels import pixels_of
from zoomstudio.gui.panels.sidebar.explanation import Equation
from zoomstudio.gui.work.worker_thread import Worker

PHOTO = photograph("astronaut")[60:150, 170:290]
LEFT = Qt.MouseButton.LeftButton


@pytest.fixture
def photo(app, tmp_path):
    Image.fromarray(PHOTO).save(tmp_path / "photo.png", dpi=(100, 100))
    app.open(tmp_path / "photo.png")
    return tmp_path / "photo.png"


def on_screen(app, cell=0):
    """What the canvas really paints where the result lies."""
    canvas, view = app.comparison.canvas, app.comparison.view
    corner = view.origin.toPoint() + canvas.cells()[cell].topLeft()
    height, width = (round(side * view.zoom) for side in view.shape)
    return pixels_of(canvas.grab().toImage(), 3)[corner.y() : corner.y() + height, corner.x() : corner.x() + width]


def drag(qtbot, widget, start, end, modifier=Qt.KeyboardModifier.NoModifier):
    qtbot.mousePress(widget, LEFT, modifier, start)
    qtbot.mouseMove(widget, (start + end) / 2)
    qtbot.mouseMove(widget, end)
    qtbot.mouseRelease(widget, LEFT, modifier, end)


def test_opens_enlarged_and_saves_what_it_shows(app, photo, tmp_path):
    np.testing.assert_array_equal(app.pixels(0), zoom(PHOTO, 2, "cubic"))
    np.testing.assert_array_equal(app.pixels(1), zoom(PHOTO, 2, "learned"))
    app.do("save", tmp_path / "out.png")
    np.testing.assert_array_equal(Image.open(tmp_path / "out.png"), app.pixels(1))
    assert round(Image.open(tmp_path / "out.png").info["dpi"][0]) == 100
    assert app.notices[-1] == ("info", "Saved out.png, 240 × 180")


def test_the_screen_is_never_smoothed(app, photo):
    app.do("actual")
    np.testing.assert_array_equal(on_screen(app, 1), app.pixels(1))
    app.do("closer")
    np.testing.assert_array_equal(on_screen(app), app.pixels(0).repeat(2, 0).repeat(2, 1))


def test_a_bad_file_leaves_the_picture_and_a_drop_opens(app, photo, tmp_path):
    (tmp_path / "bad.png").write_text("no")
    app.open(tmp_path / "bad.png")
    assert app.studio.path == photo
    assert "bad.png: not an image" in app.window.banner.note.text()
    app.do("sample disk")
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(photo)])
    app.window.dropEvent(QDropEvent(QPointF(), Qt.DropAction.CopyAction, data, LEFT, Qt.KeyboardModifier.NoModifier))
    app.settle()
    assert app.pixels().shape == (180, 240, 3)


def test_pan_readout_flip_wipe_and_difference(app, photo, qtbot):
    canvas, view = app.comparison.canvas, app.comparison.view
    app.do("actual")
    drag(qtbot, canvas, QPoint(900, 300), QPoint(930, 290))
    assert view.center == QPointF(90, 100)
    qtbot.mouseMove(canvas, view.to_cell(QPointF(7, 9)).toPoint())
    assert app.window.status.readout.text().startswith("x 7, y 9")
    assert "Result: {} {} {}".format(*app.pixels(1)[9, 7]) in app.window.status.readout.text()

    qtbot.keyPress(canvas, Qt.Key.Key_Space)
    np.testing.assert_array_equal(on_screen(app), app.pixels(1))
    qtbot.keyRelease(canvas, Qt.Key.Key_Space)

    app.do("wipe")
    drag(qtbot, canvas, QPoint(canvas.width() // 2, 50), QPoint(int(view.origin.x()) + 60, 50))
    np.testing.assert_array_equal(on_screen(app)[:, :35], app.pixels(0)[:, :35])
    np.testing.assert_array_equal(on_screen(app)[:, 85:], app.pixels(1)[:, 85:])

    app.do("difference")
    expected = (127.5 + 8 * (app.pixels(1).astype(int) - app.pixels(0))).clip(0, 255)
    assert abs(on_screen(app) - expected).max() <= 1


def test_profile_plots_every_pane(app, qtbot):
    app.do("grid")
    app.do("actual")
    view = app.comparison.view
    ends = [view.to_cell(QPointF(x, 240)).toPoint() for x in (60, 100)]
    drag(qtbot, app.comparison.canvas, *ends, Qt.KeyboardModifier.ShiftModifier)
    app.until(lambda: len(app.window.profile.chart.curves) == 4)
    for pane, curve in enumerate(app.window.profile.chart.curves):
        assert set(curve.y) == set(app.pixels(pane)[240, 60:101])


def test_every_method_has_its_panel_and_equations(app):
    app.studio.open_sample("shapes")
    app.size.factor.setValue(2)
    app.do("explain")
    for method in methods():
        app.use(method.name)
        app.until(lambda: any(part.isVisible() for part in app.window.explanation.findChildren(Equation)))
        assert list(app.rows) == [parameter.name for parameter in method.parameters if not parameter.is_secondary]
        assert {parameter.name for parameter in method.parameters} <= {*app.rows, *app.window.adjust.options.rows}
        for name, row in app.rows.items():
            for position in (row.slider.maximum(), 0) if row.parameter.range else ():
                row.slider.setValue(position)
                end = row.parameter.range[bool(position)]
                assert app.studio.settings(method.name)[name] == pytest.approx(end, rel=0.01)


def test_a_drag_is_one_undo_step_and_never_blanks_the_pane(app):
    app.use("edge-forming")
    before, shown, slider = app.pixels(), [], app.rows["q"].slider
    app.comparison.changed.connect(lambda: shown.append(app.comparison.active.layer))
    slider.setSliderDown(True)
    for position in range(150, 251, 10):
        slider.setValue(position)
        if position % 30 == 0:  # some values get as far as a picture, and others are overtaken
            app.until(lambda: app.studio.settings("edge-forming")["q"] == app.rows["q"].box.value())
            app.until(lambda: len(app.comparison.active.shots) > 1)
    slider.setSliderDown(False)
    app.settle()
    assert None not in shown
    np.testing.assert_array_equal(app.pixels(), zoom(disk(), 8, "edge-forming", q=2.5))
    app.do("undo")
    np.testing.assert_array_equal(app.pixels(), before)
    app.do("redo")
    assert app.rows["q"].box.value() == 2.5


def test_number_boxes_take_what_people_type(app, qtbot):
    app.use("regularized")
    box = app.rows["lam"].box
    for typed, value in ("1e-5", 1e-5), ("0,25", 0.25), ("e", 0.25), ("5000", 100):
        box.selectAll()
        qtbot.keyClicks(box, typed + "\r")
        assert app.studio.settings("regularized")["lam"] == value


def test_a_large_result_is_computed_where_it_is_seen(app, tmp_path):
    image = np.tile(photograph("camera"), (3, 4))
    np.save(tmp_path / "large.npy", image)
    app.use("linear")
    app.open(tmp_path / "large.npy")
    whole, view = zoom(image, 2, "linear"), app.comparison.view
    for center in (view.center, QPointF(10, 3000)):
        view.look_at(center, 1)
        app.settle()
        layer = app.comparison.active.layer
        assert layer.pixels.size < whole.size / 4
        assert layer.region.intersection(view.visible) == view.visible
        np.testing.assert_array_equal(layer.pixels, whole[layer.region.within(view.whole)])
    app.do("fit")
    preview = app.comparison.active
    assert sum(np.prod(layer.region.shape) for layer in [preview.layer, *preview.surroundings]) >= whole.size


def test_stack_contrast(app, tmp_path, rng):
    stack = rng.integers(100, 900, (3, 20, 20), np.uint16)
    tifffile.imwrite(tmp_path / "stack.tif", stack, imagej=True, metadata={"axes": "ZYX"})
    app.open(tmp_path / "stack.tif")
    app.do("actual")
    app.studio.show(frame=2)
    for end, value in ("black", 0), ("white", 1000):
        app.window.picture_bar.contrast.ends[end].setValue(value)
    app.settle()
    np.testing.assert_array_equal(app.pixels(0), zoom(stack[2], 2, "cubic"))
    assert abs(on_screen(app)[..., 0] - (app.pixels(0) * 0.255).clip(0, 255)).max() <= 0.51


def test_a_wide_gamut_image_is_shown_colour_managed(app, tmp_path):
    Image.new("RGB", (9, 9), (60, 160, 80)).save(tmp_path / "wide.png", icc_profile=imagecodecs.cms_profile("adobergb"))
    (tmp_path / "wide.icc").write_bytes(imagecodecs.cms_profile("adobergb"))
    expected = ImageCms.profileToProfile(
        Image.open(tmp_path / "wide.png"), str(tmp_path / "wide.icc"), ImageCms.createProfile("sRGB")
    )
    app.open(tmp_path / "wide.png")
    app.do("actual")
    assert tuple(on_screen(app)[9, 9]) == expected.getpixel((0, 0)) != tuple(app.pixels(0)[9, 9])


def test_every_control_has_a_name_and_all_fits_1280_by_720(app):
    for action in ("explain", "grid", "reference", "sweep", "save", "batch", "lab", "zoom"):
        app.do(action)
        assert app.window.size().toTuple() == (1280, 720)
    kinds = (QAbstractButton, QAbstractSlider, QAbstractSpinBox, QComboBox, QLineEdit, QTabBar)
    ours = [w for w in app.window.findChildren(QWidget) if isinstance(w, kinds) and not isinstance(w, QScrollBar)]
    ours = [
        w
        for w in ours
        if not isinstance(w.parent(), kinds) and not w.objectName().startswith("qt_") and type(w) is not QAbstractButton
    ]
    assert len(ours) > 100
    assert [w for w in ours if not w.accessibleName() or w.focusPolicy() == Qt.FocusPolicy.NoFocus] == []
    keys = [
        key.toString()
        for action in app.window.menus.actions.values()
        for key in action.shortcuts()
        if not key.isEmpty()
    ]
    assert len(keys) == len(set(keys))


def test_presentation_mode(app, qtbot):
    size = app.window.font().pointSizeF()
    app.do("dark")
    app.do("present")
    assert app.window.isFullScreen()
    assert all(
        control.font().pointSizeF() > 1.3 * size for control in (app.window.adjust.method, app.window.top_bar.save)
    )
    for open_a_menu in (lambda: app.press("Alt+L"), lambda: app.click(app.window.top_bar.menu)):
        app.activate()
        open_a_menu()
        app.until(QApplication.activePopupWidget)
        QApplication.activePopupWidget().close()
    qtbot.keyClick(app.comparison.canvas, Qt.Key.Key_Escape)
    app.settle()
    assert (app.window.isFullScreen(), app.window.font().pointSizeF()) == (False, size)


def test_worker_reports_only_the_newest_request(app):
    worker, heard, gate = Worker(app.window), [], threading.Event()
    for name in ("yielded", "finished", "failed", "cancelled"):
        getattr(worker, name).connect(lambda *values, name=name: heard.append((name, *values)))

    def slow(request):
        yield "early"
        gate.set()
        request.stop.wait()
        yield "late"

    worker.submit(slow)
    gate.wait()
    worker.submit(lambda _: iter([[1]]))
    app.settle()
    worker.submit(lambda _: iter([zoom([[1]], -1)]))
    app.settle()
    worker.submit(slow)
    worker.cancel()
    app.settle()
    assert heard[:2] == [("yielded", [1]), ("finished",)]
    assert (heard[2][0], heard[-1]) == ("failed", ("cancelled",))


def test_first_start_shows_a_picture_while_it_prepares_and_closes_cleanly(run_app, tmp_path):
    script = """
module.Precompiler._finish = lambda *_: None  # the compiler never wins the race against the first picture
def step(window):
    sheet = window.comparison.sheets()[1]
    if sheet.layers:
        print(sheet.details, len(sheet.layers), "numba" in sys.modules)
        window.close()
"""
    run = run_app(script, ZOOMSTUDIO_CACHE=str(tmp_path))
    assert (run.returncode, "Preparing" in run.stdout, run.stdout.split()[-2:]) == (0, True, ["1", "False"])


def test_at_display_scale_1_5_a_pixel_is_a_pixel_and_closing_in_mid_run_exits_with_0(run_app):
    script = """
from zoomstudio.gui.model.screen_pixels import pixels_of
from zoomstudio.gui.work.pane_render import Render
def run_until_stopped(render, *rest, run=Render.run):
    yield from run(render, *rest)
    if render.recipe.method == "self-similar":
        rest[-1].stop.wait()
Render.run = run_until_stopped
def step(window):
    comparison = window.comparison
    if window.studio.method == "self-similar":
        if len(comparison.active.shots) > 2:
            print(comparison.active.worker.busy)
            window.close()
    elif window.studio.picture.name != "zone-plate.png":
        window.resize(1281, 719)
        window.studio.open_sample("zone-plate")
        comparison.view.set_zoom(1)
    elif not comparison.is_busy:
        screen = pixels_of(window.grab().toImage(), 3)[..., 0]
        row = comparison.active.layer.pixels[256].tobytes()
        print(window.devicePixelRatioF(), screen.tobytes().count(row))
        window.studio.methods.choose("self-similar")
        window.studio.tune({"iterations": 200})
"""
    run = run_app(script, QT_SCALE_FACTOR="1.5")
    ratio, copies, was_busy = run.stdout.split()
    assert (run.returncode, ratio, int(copies) > 0, was_busy) == (0, "1.5", True, "True")


@pytest.mark.posix("SIGHUP")
def test_a_closed_terminal_ends_the_window_in_mid_export_and_leaves_no_file(run_app, tmp_path):
    script = f"""
import pathlib, signal
from zoomstudio.gui.parts import asking
signal.signal(signal.SIGHUP, signal.SIG_DFL)
sys.stdout = sys.stderr = None
folder = pathlib.Path({str(tmp_path)!r})
def step(window):
    if window.studio.picture.name != "camera.png":
        window.studio.open_sample("camera")
        window.exporter.start("Saving", save)
    elif any(folder.iterdir()):
        signal.raise_signal(signal.SIGHUP)
def save(request):
    from zoomstudio.core.cancelling import Cancelled
    from zoomstudio.files.write.atomic import atomic_file
    with atomic_file(folder / "out.tif"):
        request.stop.wait()
        raise Cancelled
    yield
"""
    run = run_app(script)
    assert (run.returncode, list(tmp_path.iterdir())) == (0, [])
    assert (Path(os.environ["ZOOMSTUDIO_CONFIG"]) / "window.ini").exists()


@pytest.mark.skipif(sys.platform != "linux", reason="X11 and Wayland")
@pytest.mark.parametrize(("platform", "cause"), [("", "no display"), ("absent", "Qt cannot start")])
def test_without_a_display_it_says_so(platform, cause):
    environment = {**os.environ, "QT_QPA_PLATFORM": platform, "DISPLAY": "", "WAYLAND_DISPLAY": ""}
    run = subprocess.run([sys.executable, "-m", "zoomstudio"], env=environment, capture_output=True, text=True)
    assert (run.returncode, run.stderr.count("\n"), cause in run.stderr) == (1, 1, True)
