import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt
from PySide6.QtGui import QContextMenuEvent, QHelpEvent
from PySide6.QtWidgets import QApplication, QMenu, QToolTip

from zoomstudio import zoom
from zoomstudio.engine.jobs.job import Job
from zoomstudio.experiments.samples import photograph
from zoomstudio.gui.model.screen_pixels import pixels_of
from zoomstudio.gui.work import pane_render


def roles(app):
    return [sheet.role for sheet in app.comparison.sheets()]


def test_dragging_the_left_pane_pans_and_the_result_is_still_what_is_saved(app, user, photo, tmp_path):
    before = user.view.center
    user.drag(user.at(100, 90), user.at(60, 70))
    assert (user.view.center - before - QPointF(40, 20)).manhattanLength() < 1.5
    user.click(user.canvas, user.at(100, 90))
    assert (roles(app), app.studio.active) == (["", "Result"], 1)
    app.do("save", tmp_path / "out.png")
    np.testing.assert_array_equal(Image.open(tmp_path / "out.png"), zoom(photo, 2, "learned"))


def test_a_title_chooses_the_pane_to_adjust_and_only_a_command_moves_the_result(app, user, photo):
    user.canvas.repaint()
    assert [sheet.title for sheet in app.comparison.sheets()] == ["A · Cubic", "B · Learned"]
    user.click(user.canvas, user.canvas.overlays[0][0].place.center().toPoint())
    assert (roles(app), app.studio.active) == (["", "Result"], 0)
    QApplication.sendEvent(user.canvas, QContextMenuEvent(QContextMenuEvent.Reason.Mouse, QPoint(90, 90), QPoint()))
    menu = user.canvas.findChild(QMenu)
    user.click(menu, menu.actionGeometry(menu.actions()[1]).center())
    assert roles(app) == ["Result", ""]


def test_the_caption_is_in_words_and_its_tooltip_has_the_decibels(app, user, photo):
    app.studio.tune({"restore": "off"})
    app.settle()
    assert user.reads() == ["Faithful to the input"]
    user.canvas.repaint()
    spot = user.canvas.overlays[1][1].place.center().toPoint()
    QApplication.sendEvent(user.canvas, QHelpEvent(QEvent.Type.ToolTip, spot, spot))
    assert f"{app.comparison.active.summary.fit.decibels:.1f} dB" in QToolTip.text()
    QToolTip.hideText()


def test_a_score_says_what_it_is_of(app, user, photo, monkeypatch):
    app.use("linear")
    app.do("reference")
    assert "over the whole image" in app.comparison.sheet(1).details[0].tip
    monkeypatch.setattr(pane_render, "LIVE_SIDE", 150)
    user.open(np.tile(photograph("camera")[:90], (1, 3)), "long.npy")
    app.do("reference")
    assert app.pixels().shape == (90, 512)
    assert user.reads()[0].endswith("512×90 pixels around the view")


@pytest.mark.parametrize(
    ("method", "settings"),
    [("edge-forming", {"theta": 0, "dt": 0.2}), ("regularized", {"solver": "iterative", "eta": 60})],
)
def test_a_diverging_run_shows_its_blow_up(app, user, method, settings):
    app.use(method)
    calm = app.pixels().astype(int)
    app.studio.tune(settings)
    app.settle()
    assert app.comparison.sheets()[1].problem.startswith("Diverged: ")
    assert (abs(app.pixels() - calm) > 128).mean() > 0.01
    assert app.studio.stepping.shown is None


@pytest.mark.parametrize(("layout", "shown"), [("side", "side"), ("wipe", "wipe"), ("single", "wipe")])
def test_the_input_stands_beside_the_result_until_the_method_is_put_back(app, photo, layout, shown):
    app.studio.show(active=0)
    app.studio.tune({"deblur": 1.0})
    app.do(layout)
    app.press("B")
    app.settle()
    assert (app.studio.layout, app.comparison.sheet(0).title) == (shown, "A · Input")
    np.testing.assert_array_equal(app.pixels(0), photo.repeat(2, 0).repeat(2, 1))
    app.do("input")
    assert app.comparison.sheet(0).title == "A · Cubic, deblur = 1"


def test_choosing_a_pane_without_steps_moves_nothing(app, user, photo):
    app.window.adjust.parameters.unfold(True)
    app.settle()
    size = user.canvas.size()
    app.do("pane 0")
    assert (user.canvas.size(), app.window.timeline.count.text()) == (size, "A · No steps")


def test_a_large_picture_is_seen_whole_and_averaged(app, user):
    stripes = np.zeros((2400, 3600), np.uint8)
    stripes[:, ::2] = 200
    app.use("nearest")
    user.open(stripes, "stripes.npy")
    app.do("fit")
    assert user.view.visible == user.view.whole
    assert user.canvas.navigator.isHidden()
    assert user.reads() == ["Overview: double-click to see the result at 100%"]
    assert abs(user.sees()[5:-5, 5:-5].astype(int) - 100).max() < 20


def test_a_pane_says_that_it_is_unfinished_while_the_outer_tiles_come(app, user):
    seen = []
    app.comparison.changed.connect(lambda: seen.append((len(app.comparison.active.surroundings), user.reads())))
    app.use("linear")
    user.open(np.zeros((900, 1300), np.uint8))
    app.do("fit")
    assert {words[0].partition("…")[0] for tiles, words in seen if tiles == 1} == {"Filling in the rest"}
    assert user.reads() == []


@pytest.mark.parametrize("share", [0.13, 0.25, 0.3])
def test_below_100_percent_the_view_is_the_average_that_pillow_finds(app, user, share, rng):
    noise = rng.integers(0, 256, (200, 200), np.uint8)
    app.use("nearest")
    user.open(noise)
    user.view.look_at(user.view.center, 1)
    user.view.zoom = share
    seen = user.sees()[..., 0]
    fine = Image.fromarray(noise.repeat(20, 0).repeat(20, 1))
    assert abs(seen - np.array(fine.resize(seen.shape[::-1], Image.Resampling.BOX), int)).max() <= 5


def test_the_navigator_shows_where_one_is_and_goes_elsewhere(app, user):
    app.use("linear")
    image = np.zeros((1000, 1500), np.uint8)
    image[:500, 750:] = 250
    user.open(image, "corner.npy")
    app.do("fit")
    user.qtbot.mouseDClick(user.canvas, Qt.MouseButton.LeftButton, pos=user.at(500, 1500))
    app.settle()
    navigator = user.canvas.navigator
    assert (user.view.zoom, navigator.isVisible()) == (1, True)
    target = QPoint(navigator.width() * 3 // 4, navigator.height() // 4)
    dimmed = navigator.grab().toImage().pixelColor(target).red()
    user.click(navigator, target)
    assert (user.view.center - QPointF(2250, 500)).manhattanLength() < 60
    assert 100 < dimmed < navigator.grab().toImage().pixelColor(target).red() == 250


def test_a_drafted_view_is_computed_once_and_is_as_the_file(app, user, monkeypatch):
    image = photograph("camera")
    app.use("linear")
    user.open(image)
    app.use("edge-forming")
    user.view.look_at(QPointF(500, 400), 3)
    app.settle()
    calls = []
    for name in ("run", "frames"):
        real = getattr(Job, name)
        monkeypatch.setattr(Job, name, lambda job, *rest, real=real: calls.append(rest[0]) or real(job, *rest))
    app.studio.tune({"q": 1.7})
    app.settle()
    app.studio.show(gain=4)
    app.settle()
    layer = app.comparison.active.layer
    assert calls == [user.view.visible] * 2 == [layer.region] * 2  # the second time only its start
    monkeypatch.undo()
    saved = Job(image, 2, "edge-forming", settings={"q": 1.7}).run(layer.region)
    assert abs(layer.pixels.astype(int) - saved).max() <= 1
    user.drag(QPoint(100, 100), QPoint(130, 100))
    layer = app.comparison.active.layer
    np.testing.assert_array_equal(layer.pixels, Job(image, 2, "edge-forming", settings={"q": 1.7}).run(layer.region))


def test_holding_o_shows_the_inputs_own_pixels_also_of_a_crop(app, user, photo):
    app.studio.cropper.set_crop(app.studio.cropper.crop._replace(x=30, y=10, width=50, height=40))
    app.do("actual")
    user.qtbot.keyPress(user.canvas, Qt.Key.Key_O)
    np.testing.assert_array_equal(user.sees(), photo[10:50, 30:80].repeat(2, 0).repeat(2, 1))
    beside = pixels_of(user.canvas.grab().toImage(), 3)[user.at(0, 20).y(), user.at(0, 20).x() - 8 : user.at(0, 20).x()]
    assert len(np.unique(beside, axis=0)) == 1


def test_the_o_of_a_shortcut_is_not_held(app, user):
    user.qtbot.keyPress(user.canvas, Qt.Key.Key_O, Qt.KeyboardModifier.AltModifier)
    assert user.canvas.held is None
    user.qtbot.keyRelease(user.canvas, Qt.Key.Key_O, Qt.KeyboardModifier.AltModifier)
