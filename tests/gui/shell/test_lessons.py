"""Walks every step of every lesson, and checks on the real window what its text claims."""

import numpy as np
import pytest

from zoomstudio import zoom
from zoomstudio.core.metrics import contour_roughness, overshoot
from zoomstudio.experiments.samples import disk, particles
from zoomstudio.gui.panels.profile import along
from zoomstudio.gui.shell.lessons import lessons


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

    def excess(self, pane):
        return overshoot(np.array([0, 1]), self.app.studio.recipe(pane).job(particles() / 255).run())

    @property
    def note(self):
        return self.app.window.adjust.method_panel.note

    @property
    def figures(self):
        return self.app.window.lab.page.figures

    def cell(self, name, column):
        return float(next(row[column] for row in self.figures.table if row[0] == name))

    def curve(self, name, chart=0):
        return next(np.asarray(curve.y) for curve in self.figures.charts[chart].curves if curve.name == name)

    def on_map(self, tau, alpha):
        return self.figures.charts[0].heat[2][round(alpha * 20), round(tau * 40)]


CLAIMS = {
    "checkerboard": [
        lambda s: (
            s.grey(0) == 0 < s.grey(1) and s.rough(1) > 1.3 * contour_roughness(zoom(disk(), 8, "edge-forming"), 127.5)
        ),
        lambda s: (
            max(s.grey(0), s.grey(1)) < np.count_nonzero(abs(zoom(disk(), 8, "linear") - 127.5) < 102)
            and min(s.rough(0), s.rough(1)) > 0.95 * contour_roughness(zoom(disk(), 8, "linear"), 127.5)
        ),
        lambda s: s.rough(1) < 0.75 * s.rough(0),
        lambda s: (
            s.drift(1, 8) == 0
            and s.app.comparison.view.zoom >= 12
            and s.app.pixels()[s.app.comparison.view.visible.within(s.app.comparison.view.whole)].std() > 50
        ),
    ],
    "ringing": [
        lambda s: s.halo(1) == 0 < s.halo(0),
        lambda s: s.halo(1) > 2 * s.halo(0) - 1,
        lambda s: s.curve("cubic", 1)[:50].max() > 1.02 and s.cell("cubic", 3) == 0.493,
        lambda s: s.psnr(0) > s.psnr(1),
    ],
    "forming": [
        lambda s: s.grey(1) > 1.3 * s.grey(0),
        lambda s: s.rough(1) < 0.8 * s.rough(0),
        lambda s: s.grey(1) < s.grey(0),
        lambda s: (
            np.diff(s.curve("iteration 10")).max() > 1.1 * np.diff(s.curve("start")).max()
            and abs(s.curve("iteration 10")[::8] - s.curve("samples")).max() < 0.004
        ),
    ],
    "stability": [
        lambda s: s.note.kind == "good" and s.rough(1) < 0.75 * contour_roughness(zoom(disk(), 4, "cubic"), 127.5),
        lambda s: (
            "(3.21) is broken" in s.note.text() and abs(s.app.pixels(0) - s.app.pixels(1).astype(int)).mean() < 0.5
        ),
        lambda s: "diverged" in s.app.comparison.active.error,
        lambda s: s.app.comparison.active.error is None and s.drift(1, 4) > 10 and s.drift(0, 4) < 1,
    ],
    "shifted": [
        lambda s: s.cell("shifted-linear", 1) > s.cell("linear", 1) + 3,
        lambda s: s.cell("shifted-linear", 1) > 25 and s.cell("linear", 1) == 0,
        lambda s: 0 == s.cell("two-generator, even", 1) < s.cell("two-generator, odd", 1) < s.cell("shifted-linear", 1),
        lambda s: (
            min(s.on_map(0.2, 1), s.on_map(0.225, 0.55)) > s.on_map(0.2, 0.8) + 1
            and max(s.on_map(0.2, 0.05), s.on_map(0.45, 1)) < 10
        ),
        lambda s: s.excess(0) > s.excess(1) > 0,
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
            and "blur" in s.app.comparison.active.summary.found
            and [shot.label for shot in s.app.comparison.active.shots[:2]] == ["input as it is", "input restored"]
        ),
        lambda s: s.psnr(1) > s.psnr(0) + 1 and "sharpening" in s.app.comparison.active.summary.found,
        lambda s: s.psnr(1) > s.psnr(0) + 1 and not s.app.window.adjust.restore.strength.isHidden(),
        lambda s: np.array_equal(s.app.pixels(0), s.app.pixels(1)),
    ],
}


@pytest.mark.parametrize("name", lessons())
def test_every_step_shows_what_it_claims(app, name):
    app.do(f"lesson {name}")
    assert len(CLAIMS[name]) == len(lessons()[name].steps)
    for number, claim in enumerate(CLAIMS[name]):
        if number:
            app.window.lesson_bar.next.click()
            app.settle()
        assert claim(Seen(app)), app.window.lesson_bar.text.text()
        assert all(row.isEnabled() for row in app.rows.values())
