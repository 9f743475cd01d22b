"""Fusing in the window, from opening the frames to the saved file."""

import shlex

import numpy as np
import pytest
import tifffile
from PIL import Image
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from benchmarks.bursts import Burst
from zoomstudio import fuse, zoom
from zoomstudio.engine.jobs.recipe import Crop
from zoomstudio.experiments.samples import photograph

FRAMES = Burst(2, 6, 0.25, 2).of(photograph("astronaut")[40:200, 130:322])


@pytest.fixture
def files(tmp_path):
    for number, frame in enumerate(FRAMES):
        Image.fromarray(frame).save(tmp_path / f"{number}.png")
    return [tmp_path / f"{number}.png" for number in range(len(FRAMES))]


def click_on_frame(app, index, on_its_tick=False):
    frames = app.window.frame_strip.frames
    cell = frames.visualItemRect(frames.item(index))
    at = cell.topRight() + QPoint(-10, 10) if on_its_tick else cell.center()
    QTest.mouseClick(frames.viewport(), Qt.MouseButton.LeftButton, pos=at)
    app.settle()


def test_several_pictures_are_offered_for_fusing_and_the_result_is_saved_and_copied(app, files, cli, tmp_path):
    app.do("open", files)
    batch = app.window.open_batch([])
    app.activate(batch)
    app.click(batch.fuse)
    app.activate()
    app.settle()
    np.testing.assert_array_equal(app.pixels(), fuse(FRAMES))

    click_on_frame(app, 1)
    click_on_frame(app, 4, on_its_tick=True)
    app.studio.cropper.set_crop(Crop(10, 8, 60, 50))
    app.settle()
    wanted = fuse([*FRAMES[:4], FRAMES[5]], reference=1, crop=(10, 8, 60, 50))
    np.testing.assert_array_equal(app.pixels(), wanted)
    np.testing.assert_array_equal(app.pixels(0), zoom(FRAMES[1], 2, "learned", crop=(10, 8, 60, 50)))
    assert "you left it out" in app.window.frame_strip.frames.item(4).toolTip()

    app.do("save", tmp_path / "saved.png")
    app.do("command")
    assert cli(*shlex.split(QApplication.clipboard().text())[1:])[0] == 0
    app.do("python")
    exec(QApplication.clipboard().text(), names := {"frames": FRAMES})
    for result in (Image.open(tmp_path / "saved.png"), Image.open(tmp_path / "1_x2.png"), names["result"]):
        np.testing.assert_array_equal(result, wanted)

    app.restart()
    np.testing.assert_array_equal(app.pixels(), wanted)


def test_undo_takes_back_a_choice_of_frames(app, files):
    app.do("fuse", files)
    first = app.pixels()
    click_on_frame(app, 0)
    np.testing.assert_array_equal(app.pixels(), fuse(FRAMES, reference=0))
    app.do("undo")
    np.testing.assert_array_equal(app.pixels(), first)


def test_a_stack_offers_it_and_stopping_brings_the_stack_back(app, tmp_path):
    tifffile.imwrite(tmp_path / "stack.tif", np.stack(FRAMES))
    app.open(tmp_path / "stack.tif")
    before = app.studio.setup.panes
    app.click(app.window.picture_bar.sliders.fuse)
    app.settle()
    np.testing.assert_array_equal(app.pixels(), fuse(FRAMES))
    assert [shot.label for shot in app.comparison.active.shots] == ["start", "round 1", "round 2"]
    assert app.rows["noise"].box.value() == pytest.approx(2, abs=0.6)
    app.click(app.window.frame_strip.leave)
    app.settle()
    assert (len(app.studio.picture.arrays), app.studio.setup.panes) == (6, before)
    assert app.window.frame_strip.isHidden()


def test_the_overlay_is_red_where_only_the_reference_shows_something(app, files):
    frame = FRAMES[2].copy()
    frame[20:60, 10:45] = photograph("coffee")[100:140, 200:235]
    Image.fromarray(frame).save(files[2])
    app.do("fuse", files)
    click_on_frame(app, 2)
    app.do("helped")
    *_, tint = app.comparison.sheet(app.studio.result).layers
    alone, helped = (tint.image.pixelColor(x, 40) for x in (27, 75))
    assert alone.red() > alone.green()
    assert helped.red() < helped.green()
    assert tint.turn.mapRect(tint.image.rect()).size().toTuple() == (192, 160)


def test_in_a_video_the_user_picks_the_moment(app, film, tmp_path):
    frames = Burst(2, 70, 0.25, 2).of(photograph("astronaut")[60:160, 170:290])
    app.open(film(frames, tmp_path / "clip.mov"))
    np.testing.assert_array_equal(app.pixels(), fuse(frames[20:51]))
    app.studio.cropper.set_crop(Crop(5, 5, 40, 30))
    app.window.frame_strip.moment.setValue(66)
    app.until(lambda: app.studio.source.frames.footage.first == 39)
    app.settle()
    reference = app.studio.source.frames.suggested.reference - 39
    wanted = fuse(frames[39:], reference=reference, crop=(5, 5, 40, 30))
    np.testing.assert_array_equal(app.pixels(), wanted)
    app.do("command")
    assert "--frames 39-69" in QApplication.clipboard().text()
    app.restart()
    np.testing.assert_array_equal(app.pixels(), wanted)


def test_frames_that_have_gone_are_a_notice(app, files):
    app.do("fuse", files)
    files[0].unlink()
    app.restart()
    assert any("0.png" in text for _, text in app.notices)
    assert app.studio.source.frames is None
    assert all(pane.method != "fuse" for pane in app.studio.setup.panes)
