"""Walks every step of every lesson, and checks on the real window what its text claims."""

import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest

from zoomstudio import zoom
from zoomstudio.core.metrics import contour_roughness, psnr
from zoomstudio.engine.jobs.recipe import Crop
from zoomstudio.experiments import repeated_rotation
from zoomstudio.experiments.samples import disk, sign, text
from zoomstudio.gui.lessons.files import built_in_lessons as lessons
from zoomstudio.gui.model.screen_pixels import pixels_of
from zoomstudio.gui.panels.profile import along

LEFT = Qt.MouseButton.LeftButton


class Seen:
    def __init__(self, app):
        self.app = app

    def rough(self, pane):
        return contour_roughness(self.app.pixels(pane), 127.5)

    def grey(self, pane):
        return np.count_nonzero((self.app.pixels(pane) > 25) & (self.app.pixels(pane) < 230))

    def drift(self, pane, k):
        return abs(self.app.pixels(pane)[::k, ::k].astype(int) - disk()).max()

    def halo(self, pane):
        """Below the shapes' ground of 30, along the profile line."""
        return 30 - np.min(
            along(self.app.comparison.canvas.line, self.app.pixels(pane), self.app.comparison.view.whole)[1]
        )

    def psnr(self, pane):
        return self.app.comparison.previews[pane].summary.scores.psnr

    def fit(self, pane):
        return self.app.comparison.previews[pane].summary.fit.decibels

    def rim_of_plate(self, pane):
        return self.app.pixels(pane)[:20]

    def rim(self, pane):
        """Of the triangle, which is 170 on 30."""
        return np.maximum(self.app.pixels(pane)[20:165, 190:340].astype(int) - 170, 0)

    def off_the_text(self, pane):
        return abs(self.app.pixels(pane)[::4, ::4].astype(int) - text()[30:, :100]).max()

    def outside(self, pane):
        """The mean power beyond the Nyquist limit in the spectrum that is shown, in dB."""
        (layer,) = self.app.comparison._redisplay.difference(("spectrum", pane))
        y, x = np.ix_(*(abs(np.fft.fftshift(np.fft.fftfreq(side))) for side in layer.pixels.shape))
        is_beyond = np.maximum(y, x) > 0.6 * self.app.studio.subject.axes[0].step
        return 10 * np.log10((10 ** (layer.pixels[is_beyond] / 10)).mean())

    def star(self, pane, part=np.s_[185:240, 420:475]):
        return psnr(sign()[part], self.app.pixels(pane)[part])

    def print_(self, pane):
        return self.star(pane, np.s_[325:385, 40:480])

    def flips(self, pane):
        """The share of the screen's pane where black lies beside white."""
        canvas, step = self.app.comparison.canvas, int(self.app.comparison.view.zoom)
        seen = pixels_of(canvas.grab(canvas.cells()[pane]).toImage(), 3)[40:-100:step, ::step, 1].astype(int)
        return (abs(np.diff(seen)) > 200).mean()

    def shows_cell(self, row, column):
        table = self.app.window.lab.page.table
        return table.viewport().visibleRegion().contains(table.visualItemRect(table.item(row, column)).center())

    @property
    def note(self):
        return self.app.window.adjust.method_panel.stability

    @property
    def figures(self):
        return self.app.window.lab.page.figures

    def cell(self, name, column):
        return float(next(row[column] for row in self.figures.table if row[0] == name))

    def curve(self, name, chart=0):
        return next(np.asarray(curve.y) for curve in self.figures.charts[chart].curves if curve.name == name)

    def on_map(self, tau, alpha):
        return self.figures.charts[0].heat[2][round(alpha * 10), round(tau * 20)]


CLAIMS = {
    "checkerboard": [
        lambda s: (
            s.grey(0) == 0 < s.grey(1) and s.rough(1) > 1.3 * contour_roughness(zoom(disk(), 8, "edge-forming"), 127.5)
        ),
        lambda s: (
            max(s.grey(0), s.grey(1)) < np.count_nonzero(abs(zoom(disk(), 8, "linear") - 127.5) < 102)
            and min(s.rough(0), s.rough(1)) > 0.95 * contour_roughness(zoom(disk(), 8, "linear"), 127.5)
        ),
        lambda s: s.rough(1) < 0.75 * s.rough(0) and s.app.window.timeline.isVisible(),
        lambda s: (
            s.drift(1, 8) <= 1
            and s.app.comparison.view.zoom >= 12
            and s.app.pixels()[s.app.comparison.view.visible.within(s.app.comparison.view.whole)].std() > 50
        ),
    ],
    "ringing": [
        lambda s: s.halo(1) == 0 < s.halo(0),
        lambda s: 30 > s.halo(1) > 3.6 * s.halo(0),
        lambda s: s.curve("Cubic", 1)[:50].max() > 1.1 and s.cell("Cubic", 3) == 0.493 and s.shows_cell(0, 3),
        lambda s: s.psnr(0) > s.psnr(1),
    ],
    "forming": [
        lambda s: s.grey(1) > 1.3 * s.grey(0),
        lambda s: s.grey(1) < 0.8 * s.grey(0) and s.rough(1) < 0.8 * contour_roughness(zoom(disk(), 4, "cubic"), 127.5),
        lambda s: s.grey(1) < 0.5 * s.grey(0),
        lambda s: (
            np.diff(s.curve("30 iterations")).max() > 2 * np.diff(s.curve("Start")).max()
            and abs(s.curve("30 iterations")[::8] - s.curve("Samples")).max() < 0.004
        ),
    ],
    "stability": [
        lambda s: s.note.text() == "Stable" and s.rough(1) < 0.75 * contour_roughness(zoom(disk(), 4, "cubic"), 127.5),
        lambda s: s.note.kind == "warning" and abs(s.app.pixels(0) - s.app.pixels(1).astype(int)).mean() < 0.5,
        lambda s: (
            s.app.comparison.active.has_diverged
            and s.note.text().startswith("Diverged")
            and s.flips(1) > 0.02 > 4 * s.flips(0)
        ),
        lambda s: s.note.text().startswith("Stable") and s.off_the_text(1) > 100 and s.off_the_text(0) <= 1,
    ],
    "shifted": [
        lambda s: s.cell("Shifted linear", 1) > s.cell("Linear", 1) + 3,
        lambda s: s.cell("Shifted linear", 1) > 25 and s.cell("Linear", 1) == 0,
        lambda s: 0 == s.cell("Two-generator, even", 1) < s.cell("Two-generator, odd", 1) < s.cell("Shifted linear", 1),
        lambda s: (
            min(s.on_map(0.2, 1), s.on_map(0.2, 0.6)) > s.on_map(0.2, 0.8) + 1
            and max(s.on_map(0.2, 0.1), s.on_map(0.45, 1)) < 10
        ),
        lambda s: s.rim(0).sum() > 1.5 * s.rim(1).sum() and s.rim(0).max() > s.rim(1).max() > 0,
    ],
    "inverse": [
        lambda s: s.psnr(1) > s.psnr(0),
        lambda s: s.psnr(1) > s.psnr(0),
        lambda s: s.psnr(1) < s.psnr(0),
        lambda s: s.psnr(1) > s.psnr(0) + 0.5 and s.app.comparison.active.summary.fit.decibels > 50,
    ],
    "restoring": [
        lambda s: abs(s.psnr(1) - s.psnr(0)) < 0.5,
        lambda s: (
            s.psnr(1) > s.psnr(0) + 2
            and "blur" in s.app.comparison.active.summary.analysis.found
            and [shot.label for shot in s.app.comparison.active.shots[:2]] == ["input as it is", "input restored"]
        ),
        lambda s: s.psnr(1) > s.psnr(0) + 1 and "sharpening" in s.app.comparison.active.summary.analysis.found,
        lambda s: s.psnr(1) > s.psnr(0) + 1 and s.app.window.adjust.restore.rows["restore_noise"].box.value() > 3,
        lambda s: (
            s.psnr(1) < s.psnr(0) - 0.5 and "less noise" in s.app.comparison.active.summary.analysis.contradiction
        ),
        lambda s: np.array_equal(s.app.pixels(0), s.app.pixels(1)),
    ],
    "networks": [
        lambda s: s.psnr(1) > s.psnr(0) + 0.5,
        lambda s: s.rim_of_plate(1).std() > s.rim_of_plate(0).std() and s.psnr(1) < 20,
        lambda s: s.fit(0) < 34 < s.fit(1),  # where the caption turns from Departs to Close
        lambda s: s.fit(1) > 45,
    ],
    "aliasing": [
        lambda s: s.app.pixels(1)[:40, :40].std() > 50,
        lambda s: max(s.psnr(0), s.psnr(1)) < 10,
        lambda s: s.outside(0) > s.outside(1) + 6,
        lambda s: s.outside(0) > s.outside(1) + 2,
        lambda s: s.curve("Lanczos", 1)[30] > 0.95 > 0.8 > s.curve("Linear", 1)[30],
        lambda s: s.outside(1) > s.outside(0) + 3,
    ],
    "frames": [
        lambda s: s.star(1) < 20,
        lambda s: s.app.studio.setup.frames.reference == 1,
        lambda s: s.star(1) > s.star(0) + 1,
        lambda s: s.star(1) > s.star(0) + 1.5,
        lambda s: s.outside(1) > s.outside(0) + 6,
        lambda s: s.print_(1) > s.print_(0) + 1.2,
    ],
}


@pytest.mark.parametrize("name", lessons())
def test_every_step_shows_what_it_claims(app, name, monkeypatch):
    monkeypatch.setattr(repeated_rotation.knot_map, "__defaults__", (11,))  # every other row and column of the map
    app.window.menus.actions[f"lesson {name}"].trigger()
    assert len(CLAIMS[name]) == len(lessons()[name].steps)
    for number, claim in enumerate(CLAIMS[name]):
        if number:
            QTest.mouseClick(app.window.lesson_bar.next, LEFT)
        active = app.comparison.active
        assert active.is_playing == lessons()[name].steps[number]["play"]
        active.go_to_the_end()
        app.settle()
        assert claim(Seen(app)), app.window.lesson_bar.text.text()
        assert all(row.isEnabled() for row in app.rows.values())
        if parameter := lessons()[name].steps[number]["parameter"]:
            slider = app.rows[parameter].slider
            app.until(lambda slider=slider: not slider.visibleRegion().isEmpty())


def test_ending_a_lesson_brings_back_the_work_and_opening_a_file_ends_it(app, tmp_path):
    Image.fromarray(text()).save(tmp_path / "mine.png")
    app.open(tmp_path / "mine.png")
    app.use("lanczos")
    app.studio.cropper.set_crop(Crop(5, 5, 90, 60))
    view, bar, lab = app.comparison.view, app.window.lesson_bar, app.window.lab
    view.look_at(QPointF(40, 50), 6)
    app.settle()
    before = app.pixels()

    app.do("lesson ringing")
    for key in (Qt.Key.Key_PageDown,) * 3 + (Qt.Key.Key_PageUp,):
        QTest.keyClick(app.window, key)
    assert (bar.isVisible(), bar.index, lab.page.title) == (True, 2, "Kernel")
    QTest.mouseClick(bar.end, LEFT)
    app.settle()
    np.testing.assert_array_equal(app.pixels(), before)
    assert (bar.isVisible(), view.center, view.zoom, lab.page.title) == (False, QPointF(40, 50), 6, "Step")
    assert app.comparison.canvas.line is None

    app.do("lesson ringing")
    app.open(tmp_path / "mine.png")
    assert (bar.isVisible(), app.studio.method, app.comparison.canvas.line) == (False, "lanczos", None)


def test_a_detail_grows_with_the_window_until_the_user_moves_the_view(app):
    app.do("lesson forming")
    view = app.comparison.view
    small = view.zoom
    app.window.resize(1900, 1050)
    app.until(lambda: view.zoom > small)
    QTest.keyClick(app.window, Qt.Key.Key_Plus)
    chosen = view.zoom
    app.window.resize(1280, 720)
    app.settle()
    assert view.zoom == chosen
