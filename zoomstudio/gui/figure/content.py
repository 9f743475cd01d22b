"""The pictures and words of a figure: taken from the panes on the GUI thread, and computed on a worker."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QPointF, QSizeF, Qt
from PySide6.QtGui import QImage, QPainter

from zoomstudio.core.grid import Pixels
from zoomstudio.engine.jobs.recipe import Recipe
from zoomstudio.engine.jobs.tiling import Region
from zoomstudio.engine.methods.registry import find_method
from zoomstudio.experiments.reference import Scorer
from zoomstudio.gui.figure.methods_sentence import methods_sentence, networks_sentence, shown_in_words
from zoomstudio.gui.model.pane_input import Subject
from zoomstudio.gui.model.screen_pixels import Color
from zoomstudio.gui.model.studio import Studio
from zoomstudio.gui.viewer.comparison import Comparison
from zoomstudio.gui.viewer.painting import PaneContent, draw_layers
from zoomstudio.gui.viewer.view import View
from zoomstudio.gui.work.inputs import Inputs, Jobs
from zoomstudio.gui.work.worker_thread import Request

_OVERVIEW_SIDE = 1200
_SQUARE = 0.02


@dataclass(frozen=True)
class Panel:
    """The detail of one pane, as a figure shows it."""

    label: str
    score: str
    merged: QImage
    channels: tuple[QImage, ...]
    """The detail in each shown channel of a composite, alone."""


@dataclass(frozen=True)
class Content:
    detail: Region
    panels: tuple[Panel, ...]
    sentence: str


def _overview(subject: Subject, comparison: Comparison) -> QImage:
    """Returns all of the input or the truth as it lies under the result, with at most its own number of pixels."""
    view = View(comparison)
    finest = 1 if subject.is_scored else max(axis.step for axis in subject.axes)
    view.shape, view.zoom = subject.shape, min(finest, _OVERVIEW_SIDE / max(subject.shape))
    height, width = (max(1, round(side * view.zoom)) for side in subject.shape)
    image = QImage(width, height, QImage.Format.Format_RGB32)
    view.cell, view.center = QSizeF(image.size()), QPointF(*subject.shape[::-1]) / 2
    view.cell += QSizeF(1, 1)  # rounding must not move it a pixel out of the image
    image.fill(Qt.GlobalColor.white)
    with QPainter(image) as painter:
        draw_layers(painter, view, PaneContent("", comparison.unenlarged.placed()))
    view.deleteLater()
    return image


class FigureSource:
    """All that a worker needs to compute a figure's pictures. It is made on the GUI thread."""

    def __init__(self, studio: Studio, comparison: Comparison, sweep: Mapping[str, Recipe] | None = None) -> None:
        """Collects a figure of the panes, or else of the settings of a `sweep`, by their labels."""
        self._inputs, self._display, self._precompiler = Inputs.of(studio), studio.display, studio.precompiler
        self._planned, self._result = studio.planned, studio.result
        self._recipes = {pane: studio.recipe(pane) for pane in studio.shown_panes}
        self._result_recipe = studio.recipe(studio.result)
        plane = f", {studio.section.upper()}" * studio.is_upright
        self.labels = {pane: comparison.name_of(pane) + plane for pane in studio.shown_panes}
        if sweep:
            self._recipes, self.labels = dict(enumerate(sweep.values())), dict(enumerate(sweep))
            self._result_recipe = studio.recipe()
        self._is_sweep = bool(sweep)
        self.whole, self.ruler = comparison.view.whole, comparison.canvas.ruler
        self.is_scored = studio.subject.is_scored
        self.is_stretched = bool(
            self.ruler and not math.isclose(self.ruler.length(1, 0), self.ruler.length(0, 1), rel_tol=_SQUARE)
        )
        """Whether the scale differs down and across."""
        self._shown = shown_in_words(studio, self._inputs.index, self.is_stretched)
        self.overview = _overview(studio.subject, comparison)
        tones = studio.display.tones if studio.display.is_composite else ()
        self._channels = [number for number, tone in enumerate(tones) if tone.is_shown]
        if self.is_scored and tones and studio.plane.has_channel_pages:  # only the selected one is scored
            self._channels = [studio.display.current]
        self.channels: list[tuple[str, Color]] = [(tones[n].name, tones[n].color) for n in self._channels]

    def content(self, detail: Region, request: Request) -> Content:
        subject, panels, scorer = self._inputs.subject, [], None
        for recipe in (*self._recipes.values(), self._result_recipe):
            self._precompiler.wait_for(find_method(recipe.method).module, request.cancelled)
        if (truth := subject.truth) is not None:
            truth = truth[detail.within(self.whole)]
            span = self._result_recipe.job(subject.load()).levels.span
            scorer = Scorer(truth, subject.axes[1].factor, span)
            panels.append(self._panel("Truth", "", truth))
        for pane, recipe in self._recipes.items():
            pixels, score = Jobs(self._inputs, recipe).run(detail, request.cancelled), ""
            if scorer:
                scores = scorer.scores(pixels)
                score = f"{scores.psnr:.2f} dB" + f", SSIM {scores.ssim:.3f}" * (not math.isnan(scores.ssim))
            panels.append(self._panel(self.labels[pane], score, pixels))
        job = Jobs(self._inputs, self._result_recipe).first
        parts = [methods_sentence(self._planned, self._result_recipe, job.analysis), networks_sentence(job.networks)]
        for pane, recipe in self._recipes.items():
            if pane != self._result and not self._is_sweep:
                parts.append(networks_sentence(Jobs(self._inputs, recipe).first.networks, self.labels[pane]))
        parts.append("In each panel, its label takes the place of those settings." * self._is_sweep)
        return Content(detail, tuple(panels), " ".join(filter(None, [*parts, self._shown])))

    def _panel(self, label: str, score: str, pixels: Pixels) -> Panel:
        display, held, planes = self._display, self._inputs.channels, np.atleast_3d(pixels)
        alone: tuple[QImage, ...] = ()
        if len(self._channels) > 1:
            places = {channel: held.index(channel) if held else channel for channel in self._channels}
            alone = tuple(display.image(planes[..., [place]], [channel]).copy() for channel, place in places.items())
        return Panel(label, score, display.image(pixels, held).copy(), alone)
