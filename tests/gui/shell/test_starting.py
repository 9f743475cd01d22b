"""The first screen, and the work that a restart brings back."""

import json
import os
import random
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import QEvent, QObject
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QApplication

from zoomstudio import zoom
from zoomstudio.engine.jobs.recipe import Crop
from zoomstudio.experiments.samples import disk, photograph, shapes
from zoomstudio.files.picture.printing import PrintSize
from zoomstudio.files.write.writing import SaveOptions
from zoomstudio.gui.commands.remembering import Memory
from zoomstudio.gui.model.pane_input import SharedSetup, Subject
from zoomstudio.gui.model.remembered import recall
from zoomstudio.gui.model.screen_pixels import as_image

PHOTO = photograph("astronaut")[60:108, 170:234]


def stored(name):
    return Path(os.environ["ZOOMSTUDIO_CONFIG"], name)


@pytest.fixture
def photo(app, tmp_path):
    Image.fromarray(PHOTO).save(tmp_path / "photo.png")
    app.open(tmp_path / "photo.png")
    return tmp_path / "photo.png"


def is_first_screen(app):
    shown = app.window.sample_strip.isVisible() and app.window.adjust.isVisible()
    return shown and app.studio.source.sample == "shapes" and app.studio.method == "edge-forming"


def test_the_first_screen_plays_edges_forming_and_leads_on(app, tmp_path, endless_replay):
    app.close()
    stored("work.json").unlink()
    app.launch()
    preview, strip = app.comparison.active, app.window.sample_strip
    assert (is_first_screen(app), preview.is_playing, app.studio.history.past) == (True, True, [])
    np.testing.assert_array_equal(app.pixels(0), zoom(shapes(), 9, "cubic"))
    app.do("save", tmp_path / "out.png")  # in mid-play
    for pixels in (Image.open(tmp_path / "out.png"), app.pixels()):
        np.testing.assert_array_equal(pixels, zoom(shapes(), 9, "edge-forming", iterations=15))

    assert not any(thumbnail.icon().isNull() for thumbnail in strip.samples.values())
    app.click(strip.samples["disk"])
    app.settle()
    assert (app.studio.source.sample, strip.isVisible()) == ("disk", True)
    Image.fromarray(PHOTO).save(tmp_path / "photo.png")
    app.answers.append([tmp_path / "photo.png"])
    app.click(strip.drop)
    app.settle()
    np.testing.assert_array_equal(app.pixels(), zoom(PHOTO, 2, "learned"))
    assert not strip.isVisible()


def test_a_restart_brings_back_the_file_the_panes_the_size_and_the_crop(app, photo):
    for command in ("dark", "grid", "pane 3", "result"):
        app.do(command)
    app.studio.tune({"lobes": 5, "nodata": "nan"})
    app.studio.change(app.studio.setup.sized(PrintSize(1.5, 1, "cm")))
    app.studio.cropper.set_ratio(1.5)
    app.settle()
    setup, pixels = app.studio.setup, app.pixels()
    app.restart()
    assert (app.studio.path, app.studio.setup, app.studio.layout) == (photo, setup, "grid")
    np.testing.assert_array_equal(app.pixels(), pixels)
    assert app.window.preferences.recent == [photo]
    assert app.window.palette().color(QPalette.ColorRole.Window).lightness() < 80


def test_the_work_is_written_down_while_the_window_is_open(app, photo):
    app.studio.cropper.set_crop(Crop(1, 2, 30, 20))
    app.until(lambda: (last := recall()) and last.setup.crop == (1, 2, 30, 20))
    assert recall().path == photo


def test_a_file_named_at_the_start_gets_the_settings_but_not_the_crop(app, photo, tmp_path):
    app.use("linear")
    app.studio.cropper.set_crop(Crop(1, 2, 30, 20))
    Image.fromarray(disk()).save(tmp_path / "other.png")
    app.restart(tmp_path / "other.png")
    np.testing.assert_array_equal(app.pixels(), zoom(disk(), 2, "linear"))


def test_a_pasted_picture_comes_back_and_is_forgotten_once_it_is_replaced(app):
    QApplication.clipboard().setImage(as_image(PHOTO).copy())
    app.do("paste")
    QApplication.clipboard().clear()
    app.restart()
    np.testing.assert_array_equal(app.studio.picture.frames[0], PHOTO)
    app.do("sample disk")
    app.restart()
    assert not stored("pasted.npy").exists()


def test_a_file_that_has_gone_or_changed_is_a_notice(app, photo):
    app.studio.cropper.set_crop(Crop(30, 20, 30, 20))
    Image.fromarray(PHOTO[:20, :20]).save(photo)
    app.restart()
    assert (app.studio.subject.shape, app.notices[-1][0]) == ((40, 40), "info")
    Image.fromarray(PHOTO).save(photo)
    app.studio.cropper.set_crop(Crop(2, 2, 9, 9))
    app.restart()
    assert (app.studio.setup.crop, "has changed" in app.notices[-1][1]) == (None, True)
    photo.unlink()
    app.restart()
    kind, text = app.notices[-1]
    assert (is_first_screen(app), kind, text.startswith("photo.png, which was open last time")) == (True, "info", True)


def test_work_that_has_ended_two_starts_is_not_opened_a_third_time(app, photo, monkeypatch):
    with monkeypatch.context() as crashing:
        crashing.setattr(Memory, "_note_survival", lambda _: None)
        for _ in range(2):
            app.restart()
            assert app.studio.path == photo
        app.restart()
    assert (is_first_screen(app), "failed twice" in app.notices[-1][1]) == (True, True)
    app.open(photo)
    app.restart()
    assert app.studio.path == photo


def test_damaged_work_gives_the_first_screen(app, photo):
    app.close()
    stored("work.json").write_bytes(stored("work.json").read_bytes()[:200])
    app.launch()
    assert is_first_screen(app)


def test_whatever_is_wrong_in_the_stored_work_it_is_refused_or_can_be_used(app, photo):
    app.studio.tune({"passes": 2, "deblur": 0.5})
    app.studio.change(app.studio.setup.sized(PrintSize(1.5, 1, "cm")))
    app.studio.cropper.set_ratio(1.5)
    app.do("reference")
    app.restart()
    sound, chance, refused = stored("work.json").read_text(), random.Random(3), 0
    for _ in range(200):
        holder = table = json.loads(sound)
        key = chance.choice(list(table))
        while isinstance(holder[key], dict | list) and holder[key] and chance.random() < 0.85:
            holder = holder[key]
            key = chance.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
        holder[key] = chance.choice([None, -1, 0, 2.5, 1e300, float("nan"), "x", [], [1, 2], {}, {"a": 1}, True])
        stored("work.json").write_text(json.dumps(table))
        if (last := recall()) is None:
            refused += 1
            continue
        for pane in range(4):
            last.setup.recipe(pane).checked()
        Subject(app.studio.picture, 0, SharedSetup(last.setup.target, last.setup.grid))
        app.studio.workspace.resume(last.with_pictures(app.studio.source))
    assert 100 < refused < 190
    stored("work.json").write_text(sound.replace('"version": 2', '"version": 3'))
    assert recall() is None


def test_the_settings_that_the_first_release_wrote_open_whole(app):
    """It was closed 500 pixels high, dark, with four panes, How it works open and Adjust closed."""
    app.close()
    stored("work.json").unlink()
    shutil.copy(Path(__file__).with_name("window-version-1.ini"), stored("window.ini"))
    heights = []
    app.start(lambda window: (heights.append(window.height()), window.start()))
    for _ in range(2):
        window, preferences = app.window, app.window.preferences
        assert (app.studio.layout, window.explanation.isVisible(), window.adjust.isVisible()) == ("grid", True, False)
        assert window.palette().color(QPalette.ColorRole.Window).lightness() < 80
        assert preferences.save_options == SaveOptions(True, 80, strip=True, keep_dpi=False, background="#336699")
        assert preferences.recent == [Path("/pictures/b, with a comma.tif"), Path("/pictures/å.png")]
        assert preferences.folder == Path("/pictures")
        app.restart()
    assert heights == [500]


def test_the_work_that_a_release_wrote_opens_whole_also_after_it_is_written_again(app, tmp_path):
    released = json.loads(Path(__file__).with_name("work-version-1.json").read_bytes())
    released["path"] = str(path := tmp_path / Path(released["path"]).name)
    Image.fromarray(PHOTO[..., 1].astype(np.uint16) * 257).save(path)
    app.close()
    stored("work.json").write_text(json.dumps(released))
    app.launch()
    studio, canvas, lab = app.studio, app.comparison.canvas, app.window.lab
    assert studio.path == path
    assert (studio.cropper.crop, studio.setup.print_size, studio.result) == ((4, 2, 45, 30), PrintSize.parse("A6"), 2)
    assert (studio.display.tone.white, canvas.wipe, canvas.view.zoom, lab.page.title) == (50000, 0.25, 6, "Kernel")
    assert lab._page("rotation", False).values == {"image": "", "steps": 15, "degrees": -24}
    before = recall()
    app.restart()
    assert json.loads(stored("work.json").read_bytes())["version"] == 2
    assert replace(recall(), kept={}) == replace(before, kept={})


def test_work_that_was_on_the_rotate_tab_opens_in_the_lab(app):
    released = json.loads(Path(__file__).with_name("work-version-1.json").read_bytes())
    released |= {"path": None, "sample": "disk", "shape": [60, 60], "studied": {"rotate": "spline", "lab": "cubic"}}
    released["view"]["tab"] = "rotate"
    app.close()
    stored("work.json").write_text(json.dumps(released))
    app.launch()
    page = app.window.lab.page
    assert (app.studio.tab, page.title, list(page.compared)) == ("lab", "Rotation", ["spline"])
    assert (page.figures.charts[0].title, len(page.figures.charts[0].curves[0].y)) == ("Rotations by -24°", 15)


class StrayWindows(QObject):
    """Notes each widget that is shown before it has a parent. It would flash up, and take the keys."""

    def __init__(self):
        super().__init__()
        self.found = []

    def eventFilter(self, watched, event):
        is_stray = event.type() == QEvent.Type.Show and watched.isWidgetType() and watched.parent() is None
        if is_stray and not watched.inherits("QMainWindow"):
            self.found.append(type(watched).__name__)
        return False


def test_no_control_flashes_up_as_a_window_of_its_own(app):
    strays = StrayWindows()
    QApplication.instance().installEventFilter(strays)
    try:
        app.restart()
        app.window._prepare()
        for command in ("lab", "zoom", "crop", "crop", "reference", "sweep", "explain", "batch", "figure"):
            app.do(command)
    finally:
        QApplication.instance().removeEventFilter(strays)
    assert strays.found == []


def test_damaged_settings_do_no_harm(app):
    app.close()
    stored("work.json").unlink()
    stored("window.ini").write_text(
        "[General]\nlayout=7\ngeometry=x\ndocks=3\nquality=high\nbackground=plaid\nrecent=\ntheme=a,b\nsave_folder=\\0\n\x00"
    )
    app.launch()
    app.window.menus.submenus["recent"].aboutToShow.emit()
    assert (is_first_screen(app), app.studio.layout, app.open_sheet().order.options.quality) == (True, "side", None)
