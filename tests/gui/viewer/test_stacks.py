import threading

import numpy as np
import pytest
import tifffile
from PIL import Image
from PySide6.QtCore import QLineF, QPoint, Qt
from PySide6.QtWidgets import QApplication

from zoomstudio import zoom
from zoomstudio.engine.jobs.job import Job
from zoomstudio.files.read import input_file
from zoomstudio.gui.model.screen_pixels import pixels_of
from zoomstudio.gui.work.worker_thread import Request

PEAKS = np.array([300, 2000, 40000])


@pytest.fixture
def stack(app, tmp_path, rng):
    """Two times, twelve slices, and three channels of very different brightness, in 16 bits."""
    stack = (100 + rng.random((2, 12, 3, 30, 40)) * PEAKS[:, None, None]).astype(np.uint16)
    described = {
        "axes": "TZCYX",
        "unit": "um",
        "spacing": 1.5,
        "finterval": 30,
        "Labels": ["DAPI", "GFP", "Actin"] * 24,
    }
    tifffile.imwrite(tmp_path / "cells.tif", stack, imagej=True, resolution=(4, 4), metadata=described)
    app.use("linear")
    app.open(tmp_path / "cells.tif")
    app.do("actual")
    return stack


@pytest.fixture
def bar(app):
    return app.window.picture_bar


def enlarged(planes):
    return np.dstack([zoom(plane, 2, "linear") for plane in planes])


def test_a_16_bit_stack_opens_bright_with_a_slider_each_for_z_and_t(app, user, stack, bar):
    rows = bar.sliders.rows
    assert [line.words.text() for line in rows.values()] == ["7 of 12 · 9 µm", "1 of 2 · 0 s"]
    assert abs(user.sees() - 255 * (enlarged(stack[0, 6]) - 100.0) / PEAKS).max() < 3

    user.click(rows["depth"].slider, QPoint(round(rows["depth"].slider.x_of(2)), 8))
    rows["time"].slider.setFocus()
    user.press(Qt.Key.Key_Right)
    assert [line.words.text() for line in rows.values()] == ["3 of 12 · 3 µm", "2 of 2 · 30 s"]
    np.testing.assert_array_equal(app.pixels(), enlarged(stack[1, 2]))


def test_each_channel_has_its_own_colour_and_contrast_and_none_of_that_computes_again(
    app, user, stack, bar, monkeypatch
):
    panel, before, values = bar.contrast, user.sees(), app.pixels()
    monkeypatch.setattr(Job, "frames", lambda *_: pytest.fail("computed again"))
    names = [panel.channels.visualItemRect(panel.channels.item(number)) for number in range(3)]
    user.click(panel.channels.viewport(), QPoint(names[1].right() - 8, names[1].center().y()))
    histogram = panel.histogram
    white, wanted = (QPoint(round(histogram.x_of(value)), 10) for value in (2100, 1100))
    user.drag(white, wanted, histogram)
    tone = app.studio.display.tones[1]
    assert abs(tone.white - 1100) < 30
    assert panel.ends["white"].value() == tone.white
    green = (255 * (values[..., 1] - tone.black) / (tone.white - tone.black)).clip(0, 255)
    assert abs(user.sees() - np.dstack([before[..., 0], green, before[..., 2]])).max() <= 0.51

    user.click(panel.auto)
    app.choose(panel.color, "Cyan")
    for number in (0, 2):
        panel.channels.setFocus()
        panel.channels.setCurrentRow(number)
        user.press(Qt.Key.Key_Space)
    seen = user.sees().astype(int)
    assert (seen[..., 0].max(), abs(seen[..., 1:] - before[..., 1:2]).max() < 4) == (0, True)


def test_what_is_copied_is_the_composite(app, user, stack):
    image = app.comparison.painter_of(1)(user.view.whole, Request(0, None, lambda *_: None))
    np.testing.assert_array_equal(pixels_of(image, 3), user.sees())
    app.do("copy")
    np.testing.assert_array_equal(pixels_of(QApplication.clipboard().image(), 3), user.sees())


def test_the_scale_bar_and_positions_are_in_the_files_unit(app, user, stack):
    app.studio.cropper.set_crop(app.studio.cropper.crop._replace(x=8, width=20))
    app.do("actual")
    user.qtbot.mouseMove(user.canvas, user.at(7, 19))
    dapi = enlarged(stack[0, 6])[19, 23, 0]
    assert app.window.status.readout.text().startswith(f"x 7, y 19 (2.9 µm, 2.4 µm)    Result: DAPI {dapi}, GFP")
    assert user.canvas.ruler.bar(130) == (80, "10 µm")
    line = pixels_of(user.canvas.grab().toImage(), 3)[-15, -140:]
    assert abs((line.min(axis=1) == 255).sum() - 80) <= 1


def test_a_typed_nodata_value_is_left_out_of_the_contrast(app, user):
    heights = np.tile(np.linspace(100, 200, 60, dtype=np.float32), (40, 1))
    heights[:10] = -9999
    app.use("linear")
    user.open(heights, "heights.npy")
    app.do("actual")
    assert user.sees()[40:].min() > 250
    app.studio.tune({"nodata": -9999})
    app.settle()
    assert user.sees()[40, [0, -1], 0].tolist() == [0, 255]
    assert app.comparison.histograms.of_channels[0].span == (100, 200)


def test_a_deep_photograph_keeps_its_own_white(app, user, bar):
    user.open(np.linspace(9000, 30000, 1200).reshape(20, 20, 3).astype(np.uint16), "deep.npy")
    assert (app.studio.display.tone.black, app.studio.display.tone.white, bar.isVisible()) == (0, 65535, True)
    app.studio.open_sample("disk")
    assert bar.isHidden()


def test_an_animation_plays_every_frame_and_computes_each_once(app, user, bar, tmp_path, monkeypatch):
    frames = [Image.new("L", (12, 12), grey) for grey in (10, 120, 240)]
    frames[0].save(tmp_path / "blink.gif", save_all=True, append_images=frames[1:], duration=40, loop=0)
    app.use("linear")
    runs, seen, run = [], [], Job.run
    monkeypatch.setattr(Job, "run", lambda job, *rest: runs.append(job.method.name) or run(job, *rest))
    preview = app.comparison.active
    app.window.importer.open(tmp_path / "blink.gif")

    def note():
        if preview.summary and app.studio.path and (grey := preview.layer.pixels.flat[0]) not in seen[-1:]:
            seen.append(grey)

    preview.changed.connect(note)
    app.until(lambda: len(seen) >= 9)
    assert seen[seen.index(10) :][:6] == [10, 120, 240] * 2
    assert runs.count("linear") <= 4  # the first may have been for a view that was not yet settled
    user.click(bar.sliders.rows["frame"].play)
    frame = app.studio.frame
    app.wait_at_least(60)  # longer than a frame lasts
    assert (app.studio.frame, bar.sliders.playing) == (frame, None)
    bar.sliders.rows["frame"].play.click()
    assert bar.sliders.playing == "frame"
    user.press(Qt.Key.Key_P)
    assert bar.sliders.playing is None


def test_pages_that_are_not_alike_each_get_a_contrast(app, user, bar, tmp_path):
    with tifffile.TiffWriter(tmp_path / "mixed.tif") as file:
        file.write(np.full((8, 8, 3), 90, np.uint8), metadata=None)
        file.write(np.linspace(5, 9, 120, dtype=np.float32).reshape(10, 12), metadata=None)
    app.use("nearest")
    app.open(tmp_path / "mixed.tif")
    (line,) = bar.sliders.rows.values()
    line.slider.setValue(1)
    app.do("actual")
    assert (user.sees().min(), user.sees().max()) == (0, 255)
    line.slider.setValue(0)
    app.settle()
    assert set(user.sees().ravel()) == {90}


def test_the_profile_is_of_the_selected_channel_in_the_files_unit(app, user, stack, bar):
    bar.contrast.channels.setCurrentRow(2)
    user.canvas.set_line(QLineF(0.5, 3.5, 40.5, 3.5))
    app.until(lambda: app.window.profile.chart.curves)
    chart = app.window.profile.chart
    assert (chart.x_label[-4:], chart.y_label, chart.curves[1].x[-1]) == ("(µm)", "Actin", 5)
    assert set(chart.curves[1].y) == set(enlarged(stack[0, 6])[3, :41, 2])


def test_after_a_lesson_the_plane_its_contrast_and_the_view_are_back(app, user, stack, bar):
    bar.sliders.rows["time"].slider.setValue(1)
    bar.contrast.ends["white"].setValue(250)
    app.do("closer")
    before = user.sees()
    app.do("lesson checkerboard")
    app.studio.workspace.end_lesson()
    app.settle()
    np.testing.assert_array_equal(user.sees(), before)


def test_no_frame_of_a_stack_on_disk_is_read_by_the_event_loop(app, user, stack, bar, tmp_path, monkeypatch):
    monkeypatch.setattr(input_file, "KEPT_BYTES", 1)
    app.open(tmp_path / "cells.tif")
    readers = []
    for page, frame in enumerate(app.studio.picture.arrays):
        frame.read = lambda page=page, read=frame.read: readers.append((page, threading.current_thread())) or read()
    bar.sliders.rows["depth"].slider.setValue(3)
    for command in ("line", "difference", "side", "reference"):
        app.do(command)
    app.studio.show(shows_error=True)
    user.click(bar.contrast.auto)
    assert {9, 10, 11} <= {page for page, _ in readers}
    assert threading.main_thread() not in {thread for _, thread in readers}
