import numpy as np
import pytest
import tifffile
from PIL import Image
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication
from scipy import ndimage

from zoomstudio import diagnose, zoom
from zoomstudio.core.restoration.faults import NOTICEABLE
from zoomstudio.core.restoration.restorer import Restorer
from zoomstudio.engine.jobs.job import Job
from zoomstudio.engine.jobs.recipe import Crop
from zoomstudio.engine.methods.options import DAMAGE
from zoomstudio.experiments.reference import Degradation
from zoomstudio.experiments.samples import photograph
from zoomstudio.gui.model.screen_pixels import pixels_of
from zoomstudio.gui.parts.parameter_row import SliderScale
from zoomstudio.gui.work import live_preview

TRUTH = photograph("astronaut")[:256, 100:356]
GRAINY = Degradation(damage="low-light").apply(TRUTH, 2)[0]


@pytest.fixture
def open_pixels(app, tmp_path):
    def open_them(pixels, name="in.png"):
        Image.fromarray(pixels).save(tmp_path / name)
        app.open(tmp_path / name)

    return open_them


def caption(app):
    return " ".join(f"{line.text} {line.tip}" for line in app.comparison.sheet(1).details)


def test_the_pane_says_what_was_removed_and_other_sliders_do_not_restore_again(app, qtbot, monkeypatch, open_pixels):
    open_pixels(GRAINY)
    app.use("edge-fit")
    assert "noise of about" in caption(app)
    assert "Departs from the file by" in caption(app)
    assert "Faithful" not in caption(app)
    np.testing.assert_array_equal(app.pixels(), zoom(GRAINY, 2))
    weaker, off = zoom(GRAINY, 2, restore=0.99, sharpen=0.0), zoom(GRAINY, 2, restore="off", sharpen=0.0)

    monkeypatch.setattr(Restorer, "correction", None)  # would fail the render
    adjust = app.window.adjust
    qtbot.keyClick(adjust.options.rows["sharpen"].slider, Qt.Key.Key_Home)
    qtbot.keyClick(adjust.restore.strength.slider, Qt.Key.Key_Left)
    app.settle()
    np.testing.assert_array_equal(app.pixels(), weaker)

    adjust.restore.switch.click()
    app.settle()
    np.testing.assert_array_equal(app.pixels(), off)
    assert "restored" not in caption(app).lower()
    assert [row.isHidden() for row in adjust.restore.rows.values()] == [True] * 5
    assert not adjust.restore.switch.isChecked()


def test_a_slider_starts_at_the_estimate_and_has_ways_back(app, open_pixels):
    app.window.appearance.set_adjusting(True)
    open_pixels(GRAINY)
    noise, automatic = app.window.adjust.restore.rows["restore_noise"], app.pixels()
    estimate = noise.box.value()
    assert 4 < estimate < 9
    assert noise.flag.isChecked()

    app.enter(noise.box, "30")
    app.settle()
    np.testing.assert_array_equal(app.pixels(), zoom(GRAINY, 2, "learned", restore_noise=30))
    assert not noise.flag.isChecked()
    assert "less noise than was stated" in caption(app)
    app.do("command")
    assert "--restore-noise=30" in QApplication.clipboard().text()

    for go_back in (lambda: app.do("undo"), lambda: app.click(noise.flag), lambda: open_pixels(GRAINY, "other.png")):
        app.studio.tune({"restore_noise": 30.0})
        go_back()
        app.settle()
        np.testing.assert_array_equal(app.pixels(), automatic)
        assert (noise.box.value(), noise.flag.isChecked()) == (estimate, True)


def test_a_key_shows_what_was_taken_away(app, open_pixels):
    open_pixels(GRAINY)
    app.comparison.canvas.setFocus()
    app.press("R")
    app.settle()
    sheet = app.comparison.sheet(1)
    assert "took away" in sheet.title
    removed = zoom(GRAINY, 2, "cubic").astype(int) - zoom(GRAINY, 2, "cubic", restore=1)
    assert abs(pixels_of(sheet.layers[0].image, 3) - (127.5 + 4 * removed).clip(0, 255)).max() <= 1
    app.do("copy")
    assert "took away" not in app.comparison.sheet(1).title


def test_a_calibrated_file_is_restored_only_when_asked(app, tmp_path):
    grey = GRAINY[..., 1]
    tifffile.imwrite(tmp_path / "cells.tif", grey, imagej=True, resolution=(2, 2), metadata={"unit": "um"})
    app.open(tmp_path / "cells.tif")
    panel = app.window.adjust.restore
    assert "measurements" in panel.note.text()
    np.testing.assert_array_equal(app.pixels(), zoom(grey, 2, measurement=True))
    panel.rows["restore_noise"].box.setValue(9)
    app.settle()
    np.testing.assert_array_equal(app.pixels(), zoom(grey, 2, restore_noise=9, measurement=True))
    assert panel.note.isHidden()


def test_blocks_are_named_and_can_be_kept_for_this_picture(app, open_pixels):
    blocky = TRUTH[::4, ::4].repeat(3, 0).repeat(3, 1)
    open_pixels(blocky)
    assert "blocks of 3×3" in caption(app)
    app.click(app.window.blocks_offer.accept)
    app.settle()
    np.testing.assert_array_equal(app.pixels(), blocky.repeat(2, 0).repeat(2, 1))
    assert app.window.blocks_offer.isHidden()
    open_pixels(GRAINY, "next.png")
    assert app.studio.method == "learned"


@pytest.mark.parametrize("option", DAMAGE, ids=lambda option: option.name)
def test_most_of_a_slider_goes_to_amounts_that_can_be_seen(option):
    least_seen = getattr(NOTICEABLE, option.name.removeprefix("restore_"))
    assert SliderScale(option).share(least_seen) < 0.25


def test_a_photograph_s_panel_fits_a_small_screen_and_the_rest_unfolds(app, tmp_path):
    Image.fromarray(GRAINY).save(tmp_path / "photo.png")
    app.open(tmp_path / "photo.png")
    adjust, timeline = app.window.adjust, app.window.timeline
    assert (app.window.side.adjust.verticalScrollBar().maximum(), app.comparison.view.fits) == (0, True)
    assert (app.rows["sensor"].isVisible(), timeline.isVisible(), adjust.restore.texture.isVisible()) == (
        False,
        False,
        True,
    )
    adjust.parameters.unfold(True)
    assert (app.rows["sensor"].isVisible(), timeline.isVisible()) == (True, True)
    app.use("cubic")
    assert (app.rows["a"].isVisible(), adjust.restore.texture.isVisible()) == (True, False)


def test_the_switch_also_turns_it_on_where_auto_is_off_and_one_button_resets_it(app, tmp_path):
    deep = GRAINY[..., 1].astype(np.uint16) * 257
    for name in ("scan.png", "other.png"):
        Image.fromarray(deep).save(tmp_path / name)
    app.open(tmp_path / "scan.png")
    panel = app.window.adjust.restore
    app.click(panel.switch)
    app.settle()
    np.testing.assert_array_equal(app.pixels(), zoom(deep, 2, restore=1))
    app.open(tmp_path / "other.png")
    assert not panel.switch.isChecked()
    app.studio.tune({"restore_blur": 1.0, "restore_noise": 5.0, "restore_texture": 0.1})
    app.click(panel.reset)
    assert app.studio.recipe().changed == {}


def test_the_sliders_can_be_set_from_the_part_in_view(app, tmp_path):
    sharp = photograph("astronaut")[:256, 100:356]
    soft = ndimage.gaussian_filter(sharp, (1.5, 1.5, 0))
    Image.fromarray(np.hstack([sharp, soft])).save(tmp_path / "half.png")
    app.open(tmp_path / "half.png")
    app.studio.cropper.set_crop(Crop(256, 0, 256, 256))
    app.settle()
    app.click(app.window.adjust.restore.estimate)
    app.settle()
    assert app.studio.recipe().complete["restore_blur"] == pytest.approx(diagnose(soft).blur, abs=0.05)
    assert len(app.comparison.sheet(app.studio.result).details) == 1


def test_a_dragged_slider_shows_sketches_and_ends_at_the_exact_result(app, monkeypatch, open_pixels):
    monkeypatch.setattr(live_preview, "_MOVING_SECONDS", np.inf)
    open_pixels(GRAINY[:101, :77])
    app.use("edge-fit")
    sketches, sketch = [], Job.sketch
    monkeypatch.setattr(Job, "sketch", lambda *all: sketches.append(sketch(*all)) or sketches[-1])
    app.studio.tune({"restore_noise": 30})
    app.settle()
    exact = zoom(GRAINY[:101, :77], 2, restore_noise=30)
    np.testing.assert_array_equal(app.pixels(), exact)
    unrestored = zoom(GRAINY[:101, :77], 2, "lanczos")
    assert np.abs(sketches[0] - exact.astype(int)).mean() < 0.4 * np.abs(unrestored - exact.astype(int)).mean()
    app.studio.tune({"sharpen": 0.5})
    app.settle()
    assert len(sketches) == 1
