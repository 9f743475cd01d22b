import shlex
import threading

import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import QPointF
from PySide6.QtWidgets import QApplication
from skimage.metrics import peak_signal_noise_ratio

from zoomstudio import zoom
from zoomstudio.engine.jobs.recipe import Target
from zoomstudio.experiments.samples import disk, photograph
from zoomstudio.gui.commands.setting_scorer import SettingScorer
from zoomstudio.gui.model.screen_pixels import as_image, pixels_of
from zoomstudio.gui.work.worker_thread import Request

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
        in app.comparison.sheets()[0].details[0].text
    )
    shots = app.comparison.active.shots
    assert len({shot.psnr for shot in shots}) == len(shots) == 4
    app.window.adjust.reference.error.click()
    app.settle()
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


@pytest.mark.parametrize("truth", [GREY.astype(np.uint16), np.dstack([GREY] * 3)], ids=["depth", "channels"])
def test_a_truth_of_another_kind_is_refused(app, grey, tmp_path, truth):
    Image.fromarray(truth).save(tmp_path / "truth.png")
    app.do("truth", [tmp_path / "truth.png"])
    assert (app.studio.truth, "depth or channels differ" in app.notices[-1][1]) == (None, True)


def test_a_result_of_over_100_megapixels_is_not_copied(app, grey):
    app.use("nearest")
    app.comparison.view.set_zoom(8)
    app.studio.change(app.studio.setup.sized(Target(width=10_001, height=10_000)))
    QApplication.clipboard().setText("as it was")
    app.do("copy")
    assert (QApplication.clipboard().text(), "too large to copy" in app.notices[-1][1]) == ("as it was", True)


def test_auto_tune_does_not_overwrite_what_is_set_meanwhile(app, grey):
    app.use("cubic")
    app.window.auto_tune.run()
    app.studio.tune({"a": -0.123})  # before the event loop can deliver anything
    app.settle()
    assert app.studio.settings("cubic")["a"] == -0.123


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
    pick("Photograph, fast")
    pick("Mine && best")
    np.testing.assert_array_equal(app.pixels(), tuned)
    assert cli("zoom", grey, "-o", "out.png", "--preset", "mine-best")[0] == 0
    np.testing.assert_array_equal(Image.open("out.png"), tuned)


def test_clipboard(app, grey, cli, tmp_path):
    app.studio.tune({"passes": 2})
    app.do("command")
    assert cli(*shlex.split(QApplication.clipboard().text())[1:])[0] == 0
    np.testing.assert_array_equal(Image.open(tmp_path / "grey_x2.png"), app.pixels())
    app.do("copy")
    np.testing.assert_array_equal(pixels_of(QApplication.clipboard().image()), app.pixels())
    QApplication.clipboard().setImage(as_image(disk(21)).copy())
    app.do("paste")
    np.testing.assert_array_equal(app.studio.picture.frames[0], disk(21))
    QApplication.clipboard().clear()


def test_the_part_in_view_and_the_animation(app, tmp_path):
    app.use("edge-forming")
    view = app.comparison.view
    view.look_at(QPointF(110, 130), 4)
    app.do("visible", tmp_path / "crop.png")
    crop = app.pixels()[view.visible.within(view.whole)]
    np.testing.assert_array_equal(Image.open(tmp_path / "crop.png"), crop)
    app.do("animation", tmp_path / "steps.gif")
    assert Image.open(tmp_path / "steps.gif").n_frames == 12


def test_closing_asks_before_abandoning_an_export(app, tmp_path, monkeypatch):
    app.do("sample camera")
    app.use("linear")
    app.window.save()
    is_under_way = threading.Event()

    def stalling_request(number, work, progress):
        request = Request(number, work, lambda _: (is_under_way.set(), request.stop.wait()))
        return request

    monkeypatch.setattr("zoomstudio.gui.work.worker_thread.Request", stalling_request)
    app.confirm_sheet(tmp_path / "out.tif")
    app.until(lambda: is_under_way.is_set() and any(tmp_path.iterdir()))
    app.answers += [False, True]
    assert not app.window.close()
    assert app.window.close()
    assert list(tmp_path.iterdir()) == []


def test_a_box_with_the_focus_takes_pasted_text_but_not_a_picture(app):
    app.click(app.size.factor)
    app.press("Ctrl+A")
    QApplication.clipboard().setText("3")
    app.press("Ctrl+V")
    assert app.size.factor.cleanText() == "3"
    QApplication.clipboard().setImage(as_image(disk(21)).copy())
    app.press("Ctrl+V")
    app.settle()
    QApplication.clipboard().clear()
    np.testing.assert_array_equal(app.studio.picture.frames[0], disk(21))


def test_auto_tune_keeps_a_setting_for_a_gain_that_its_message_would_not_show(app, grey, monkeypatch):
    for score in ("score", "quick_score"):
        monkeypatch.setattr(SettingScorer, score, lambda _, recipe, cancelled: 24.66 + recipe.complete["a"] / 100)
    app.use("cubic")
    app.do("tune")
    assert (app.studio.recipe().changed, "nothing better" in app.notices[-1][1]) == ({}, True)
