"""The events that only macOS sends: files from the Finder, and gestures on a trackpad."""

import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import QPointF, Qt, QUrl
from PySide6.QtGui import QFileOpenEvent, QNativeGestureEvent, QPointingDevice
from PySide6.QtWidgets import QApplication

from zoomstudio.gui.dialogs.batch import BatchDialog

GESTURE = Qt.NativeGestureType


@pytest.fixture
def files(tmp_path, qapp):
    paths = [tmp_path / name for name in ("å b.png", "second.png", "third.png")]
    for number, path in enumerate(paths):
        Image.new("L", (8, 6), 50 * number).save(path)
    yield paths
    qapp.send_files_to(None)


def open_in_finder(*paths):
    for path in paths:
        QApplication.sendEvent(QApplication.instance(), QFileOpenEvent(QUrl.fromLocalFile(path)))


def test_a_file_from_the_finder_opens_and_brings_a_minimized_window_back(app, qapp, files):
    qapp.send_files_to(app.window.open_from_system)
    app.window.showMinimized()
    QApplication.sendEvent(qapp, QFileOpenEvent(QUrl("mailto:nobody")))  # which names no file
    open_in_finder(files[0])
    app.until(lambda: app.studio.path == files[0])
    assert (app.window.isMinimized(), app.window.findChild(BatchDialog)) == (False, None)
    open_in_finder(files[0].with_name("gone.png"))
    app.until(lambda: app.notices)
    assert (app.notices[-1][0], "gone.png" in app.notices[-1][1], app.studio.path) == ("error", True, files[0])


def test_a_file_that_arrives_before_there_is_a_window_wins_over_the_last_picture(app, qapp, files):
    app.open(files[0])
    app.close()
    open_in_finder(files[1])
    app.wait_at_least(100)
    app.start(lambda window: (window.start(), qapp.send_files_to(window.open_from_system)))
    app.until(lambda: app.studio.path == files[1])
    app.settle()
    assert app.studio.path == files[1]
    np.testing.assert_array_equal(app.pixels(), np.full((12, 16), 50))


def test_several_files_at_once_go_to_the_batch_queue_as_a_drop_does(app, qapp, files):
    qapp.send_files_to(app.window.open_from_system)
    open_in_finder(*files)
    app.until(lambda: app.window.findChild(BatchDialog))
    app.settle()
    queue = app.window.findChild(BatchDialog).queue
    assert [queue.item(number).text() for number in range(queue.count())] == [str(path) for path in files]
    assert app.studio.path is None


def gesture(app, kind, at, value=0.0):
    """Sends it to the native window, as the system does. `at` is on the canvas."""
    canvas, device = app.window.canvas, QPointingDevice.primaryPointingDevice()
    in_window, on_screen = canvas.mapTo(app.window, at), canvas.mapToGlobal(at)
    event = QNativeGestureEvent(kind, device, 2, in_window, in_window, on_screen, value, QPointF())
    QApplication.sendEvent(app.window.windowHandle(), event)


def test_a_pinch_zooms_about_the_pointer(app):
    canvas, view = app.window.canvas, app.window.canvas.view
    point, before = QPointF(view.shape[1] / 4, view.shape[0] / 3), view.zoom
    in_cell = view.to_cell(point)
    at = in_cell + QPointF(canvas.cells()[1].topLeft())
    gesture(app, GESTURE.BeginNativeGesture, at)
    for _ in range(20):
        gesture(app, GESTURE.ZoomNativeGesture, at, 0.05)
        gesture(app, GESTURE.RotateNativeGesture, at, 3)
    gesture(app, GESTURE.EndNativeGesture, at)
    assert view.zoom == pytest.approx(before * 1.05**20)
    assert (view.to_cell(point) - in_cell).manhattanLength() < 4


@pytest.mark.parametrize(("value", "limit"), [(-1, 0.5), (-0.5, 0.5), (3, 128)])
def test_a_pinch_past_the_limit_leaves_the_picture_where_it_is(app, value, limit):
    view = app.comparison.view
    view.look_at(view.center, 1)
    for _ in range(6):
        gesture(app, GESTURE.ZoomNativeGesture, QPointF(200, 200), value)
    center = view.center
    gesture(app, GESTURE.ZoomNativeGesture, QPointF(200, 200), value)
    assert (view.zoom, view.center) == (pytest.approx(limit, rel=0.2), center)


def test_smart_zoom_goes_close_and_back(app):
    view, at = app.comparison.view, QPointF(200, 200)
    point, whole = view.to_result(at), view.zoom
    gesture(app, GESTURE.SmartZoomNativeGesture, at)
    assert (view.zoom > whole, (view.to_cell(point) - at).manhattanLength() < 3) == (True, True)
    gesture(app, GESTURE.SmartZoomNativeGesture, at)
    assert (view.zoom, view.fits) == (whole, True)


def test_the_program_itself_takes_a_file_that_is_sent_before_its_window_exists(run_app, files):
    script = f"""
from PySide6.QtGui import QFileOpenEvent
from PySide6.QtWidgets import QApplication
def send_and_open(*arguments):
    QApplication.sendEvent(QApplication.instance(), QFileOpenEvent({str(files[1])!r}))
    return opened(*arguments)
module.open_window = send_and_open
def step(window):
    if window.studio.path:
        print(window.studio.path.name)
        window.close()
"""
    run = run_app(script)
    assert (run.returncode, run.stdout.split()) == (0, ["second.png"])
