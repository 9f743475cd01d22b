"""The panes of the Zoom tab: which renders they need, and what each of them shows."""

import re
from collections.abc import Callable, Hashable
from functools import partial
from typing import Any

from PySide6.QtCore import QLineF, QObject, QPoint, QPointF, Qt, Signal
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QMenu

from zoomstudio.core.errors import FunctionError
from zoomstudio.core.wording import sentence
from zoomstudio.engine.jobs.tiling import Region
from zoomstudio.engine.methods.options import LAST_STEP
from zoomstudio.engine.methods.registry import DEFAULT, find_method
from zoomstudio.gui.model.choices import PANE_NAMES, Pane
from zoomstudio.gui.model.pane_input import SectionSubject
from zoomstudio.gui.model.ruler import Ruler
from zoomstudio.gui.model.screen_pixels import Display
from zoomstudio.gui.model.stepping import ShownStep
from zoomstudio.gui.model.studio import Studio
from zoomstudio.gui.model.volume import SECTIONS
from zoomstudio.gui.parts.timers import one_shot
from zoomstudio.gui.viewer import framing
from zoomstudio.gui.viewer.canvas import Canvas
from zoomstudio.gui.viewer.captions import Caption, captions_of, describe, merged, step_words
from zoomstudio.gui.viewer.crop_frame import CropFrame
from zoomstudio.gui.viewer.painting import PaneContent
from zoomstudio.gui.work.backdrop import InputPreview
from zoomstudio.gui.work.histograms import Histograms
from zoomstudio.gui.work.inputs import Inputs, Jobs, missing_value
from zoomstudio.gui.work.layers import Layer
from zoomstudio.gui.work.live_preview import Preview
from zoomstudio.gui.work.pane_render import Render, RenderPlan, area, contains
from zoomstudio.gui.work.redisplay import Derived, Difference, Redisplay
from zoomstudio.gui.work.spectra import Spectrum
from zoomstudio.gui.work.worker_thread import Request, Worker

RegionPainter = Callable[[Region, Request], QImage]

_REST_MS = 40
_AROUND_A_CROP = 20  # so that its handles can be reached
_REVEALED_GAIN = 4
_REVEALED = {"removed": ("what restoring took away", "R"), "invented": ("difference from Edge-fit", "I")}
_FURTHEST = 1e9  # pixels; a stored position beyond this is damaged
_NYQUIST = Caption(
    "The dashed square is the input's Nyquist limit",
    "What lies outside it is finer than the input's pixels: false copies, or detail that a method has added. "
    "The spectrum is that of the part in view, on one scale for all panes. Press S to go back.",
)
_FAR_OUT = Caption(
    "Overview: double-click to see the result at 100%",
    "From so far out no method can be told from another, so the input stands in for most of the result.",
)


class Comparison(QObject):
    """Requests the panes' renders, and tells the canvas what to paint. GUI thread only."""

    changed = Signal()

    def __init__(self, studio: Studio, parent: QObject) -> None:
        super().__init__(parent)
        self._studio = studio
        self.plays_frames = False
        self._titles: dict[int, tuple[Pane, str]] = {}
        self._subject = studio.subject
        self._framed: Hashable = None
        self._looks: tuple[object, ...] = ()
        self.histograms = Histograms(studio, self)
        self.previews = [Preview(studio.precompiler, self) for _ in PANE_NAMES]
        self._baseline = Preview(studio.precompiler, self)
        """The preview from which a network's departure is measured. It is never painted itself."""
        self._baseline.changed.connect(self._announce)
        self.original, self.truth = InputPreview(self), InputPreview(self, is_truth=True)
        self._painted: list[Preview | InputPreview] = [*self.previews, self.original, self.truth]
        self._redisplay = Redisplay(self)
        self.canvas = Canvas("Enlarged image", self.sheets, lambda: self.unenlarged.placed()[:2])
        self.view = self.canvas.view
        # Opaque, it is spared when a pane is painted.
        self.canvas.navigator.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        for source in (self.original.changed, self.truth.changed, self._redisplay.changed):
            source.connect(self.canvas.navigator.update)
        self.crop_frame = CropFrame(studio, self.view, self.canvas.devicePixelRatioF)
        self._is_requesting = False
        for part in self._painted:
            part.changed.connect(partial(self._announce, part))
        self._redisplay.changed.connect(self.canvas.update)
        self._redisplay.idle.connect(self._update_images)
        # While the view moves, renders wait for it to rest.
        self._rest = one_shot(self, _REST_MS, self._request)
        self.view.changed.connect(self._rest.start)
        self.canvas.title_clicked.connect(lambda cell: studio.show(active=studio.shown_panes[cell]))
        self.canvas.menu_wanted.connect(self._offer_menu)
        studio.code_changed.connect(self._titles.clear)
        studio.changed.connect(self._follow)
        studio.opened.connect(self._frame_picture)
        studio.end_wanted.connect(lambda: self.previews[studio.result].go_to_the_end())
        studio.workspace.keep("view", self._kept_view, self._restore_view)

    @property
    def active(self) -> Preview:
        return self.previews[self._studio.active]

    @property
    def is_busy(self) -> bool:
        return self._rest.isActive() or any(worker.busy for worker in self.findChildren(Worker))

    @property
    def has_results(self) -> bool:
        """Whether every pane that is seen has come to its end."""
        previews = [self.previews[pane] for pane in self._studio.shown_panes]
        return not (self.original.worker.busy or any(preview.is_running for preview in previews))

    def set_playing_frames(self, on: bool) -> None:
        """Starts or ends playing a stack or an animation.

        Meanwhile only results are computed, and kept for the next round.
        """
        self.plays_frames = on
        self._request()

    def _frame_picture(self) -> None:
        self.canvas.set_line(None)
        self.view.fit()
        self._request()

    def show_section(self, section: str, point: QPointF | None = None) -> None:
        self.canvas.set_line(None)
        framing.cut_through(self._studio, self.view, section, point)

    def painter_of(self, pane: int, step: int | None = None) -> RegionPainter:
        """Returns a function that paints any region of a pane's result as it is shown, for use on a worker."""
        studio = self._studio
        inputs, recipe, display = Inputs.of(studio), studio.recipe(pane), studio.display
        recipe = recipe if step is None else recipe.with_settings(last_step=step)

        def paint(region: Region, request: Request) -> QImage:
            pixels = Jobs(inputs, recipe).run(region, request.cancelled, request.progress)
            return display.image(pixels, inputs.channels).copy()

        return paint

    def _kept_view(self) -> dict[str, list[float]]:
        view, line, kept = self.view, self.canvas.line, {"wipe": [self.canvas.wipe]}
        if not (view.fits or self._studio.is_cropping):
            kept["look"] = [view.center.x(), view.center.y(), view.zoom]
        if line and not self._studio.is_cropping:
            kept["line"] = [line.x1(), line.y1(), line.x2(), line.y2()]
        return kept

    def _restore_view(self, kept: Any) -> None:
        if not all(abs(number) < _FURTHEST for numbers in kept.values() for number in numbers):  # or NaN
            return
        self.canvas.move_wipe(*kept["wipe"])
        if "look" in kept:
            x, y, zoom = kept["look"]
            self.view.look_at(QPointF(x, y), zoom)
        else:
            self.view.fit()
        if "line" in kept:
            self.canvas.set_line(QLineF(*kept["line"]))

    def _offer_menu(self, cell: int, place: QPoint) -> None:
        studio = self._studio
        if studio.is_cropping or studio.layout == "difference":
            return
        pane, menu = studio.shown_panes[cell], QMenu(self.canvas)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addAction("Adjust this pane", lambda: studio.show(active=pane)).setEnabled(pane != studio.active)
        menu.addAction("Make this the Result", lambda: studio.make_result(pane)).setEnabled(pane != studio.result)
        if studio.has_sections and (volume := studio.planned.volume):
            point = self.canvas.point_at(place)
            for section in SECTIONS:
                words = f"Show {section.upper().replace('Z', volume.letter)} through this point"
                menu.addAction(words, partial(self.show_section, section, point)).setVisible(section != studio.section)
        menu.popup(place)

    # What is computed

    def _follow(self) -> None:
        studio, canvas = self._studio, self.canvas
        canvas.axes = studio.subject.axes if studio.subject.layout.is_exact and not studio.is_cropping else ()
        canvas.ruler = Ruler.of(studio.subject)
        canvas.shows_spectra = studio.reveals == "spectrum" and not studio.is_cropping
        canvas.tool = self.crop_frame if studio.is_cropping else None
        self.view.margin = _AROUND_A_CROP * canvas.devicePixelRatioF() if studio.is_cropping else 0
        count = 1 if studio.layout == "difference" else len(studio.shown_panes)
        canvas.arrange(studio.subject.shape, count, studio.layout == "wipe" and count > 1)
        if studio.subject is not self._subject:
            self._subject = studio.subject
            canvas.navigator.update()
        if (framed := (studio.is_cropping, studio.subject.crop, studio.subject.turn)) != self._framed:
            self._framed = framed
            self.view.fit()
        for pane, preview in enumerate(self.previews):
            if pane != studio.active:  # only the timeline says that a pane is on an earlier step
                preview.go_to_the_end()
        self._request()

    def _newest_display(self) -> Callable[[], Display]:
        """Returns a function that gives workers the newest contrast, unless another kind of page is shown by then."""
        studio, first = self._studio, self._studio.display
        return lambda: display if (display := studio.display).kind == first.kind else first

    def _request(self) -> None:
        self._rest.stop()
        studio, view, display = self._studio, self.view, self._newest_display()
        is_seen = studio.tab == "zoom" and studio.display.set_without is not None and area(view.visible) > 0
        inputs, nodata = Inputs.of(studio), missing_value(studio)
        plan = RenderPlan.of(view.whole, view.visible, view.zoom, 1 / min(axis.step for axis in studio.subject.axes))
        wanted = {*studio.shown_panes, self._other(studio.active)} if is_seen and not studio.is_cropping else set()
        self._is_requesting = True
        for pane in sorted(range(len(self.previews)), key=lambda pane: pane != studio.active):
            render = None
            if pane in wanted:
                render = Render(inputs, studio.recipe(pane), plan, not self.plays_frames, nodata)
            self.previews[pane].request(render, display)
        render = None
        if wanted and studio.reveals == "invented":
            recipe = studio.recipe(studio.network_panes[0]).with_method(DEFAULT)
            render = Render(inputs, recipe.with_settings(last_step=LAST_STEP.default), plan, False, nodata)
        self._baseline.request(render, display)
        self._is_requesting = False
        for backdrop, applies in ((self.original, True), (self.truth, studio.subject.is_scored)):
            if is_seen and applies:
                backdrop.request(inputs, view.visible, view.zoom, display, nodata)
            else:
                backdrop.clear()
        self._announce()

    def _other(self, pane: int) -> int:
        """Returns the pane that Space flips to."""
        first, second = self._studio.pair
        return second if pane == first else first

    def _announce(self, source: Preview | InputPreview | None = None) -> None:
        """Repaints after `source` has changed. Without one, anything may have changed."""
        if self._is_requesting:
            return
        preview = self.previews[self._studio.result]
        rests_early = preview.shots and preview.position is not None and not (preview.is_playing or preview.error)
        self._studio.stepping.show(
            ShownStep(preview.index, preview.shots[preview.index].label) if rests_early else None
        )
        if self.active.is_about_to_change and source in (None, self.active):
            return
        self._update_images()
        if self._only_active_changed() and source is self.active:
            self.canvas.update_cell(self._studio.shown_panes.index(self._studio.active))
        else:
            self.canvas.update()
        self.changed.emit()

    def _only_active_changed(self) -> bool:
        """Tells whether the pane being adjusted is all that needs painting since the last time."""
        studio, before = self._studio, self._looks
        others = [pane for index, pane in enumerate(studio.setup.panes) if index != studio.active]
        self._looks = others, studio.result, studio.active, studio.shows_error, studio.gain, studio.subject
        self._looks += (studio.reveals,)
        return self._looks == before and studio.layout in ("side", "grid") and not self.canvas.held

    def _update_images(self) -> None:
        seen = [layer for part in self._painted for layer in part.layers]
        unseen = [shot.layer for shot in self.active.shots if shot.layer]
        self._redisplay.catch_up(self._studio.display, seen, unseen, self._differences())

    def _differences(self) -> dict[Hashable, Derived]:
        studio, display = self._studio, self._studio.display
        found: dict[Hashable, Derived] = {}
        if studio.layout == "difference":
            first, second = (self.previews[pane].layer for pane in studio.pair)
            if first and second and first.channels == second.channels == Inputs.of(studio).channels:
                found["pair"] = Difference(second, first.pixels, first.region, studio.gain, display)
        for pane, preview in enumerate(self.previews):
            if studio.shows_error and preview.layer and (truth := self.truth.pixels) is not None:
                found[pane] = Difference(preview.layer, truth, self.view.whole, studio.gain, display)
            if studio.reveals == "spectrum" and preview.layer and pane in studio.shown_panes:
                found["spectrum", pane] = Spectrum(preview.layer, self.view.visible, display)
            if layers := self._revealed(preview):
                first, second = layers
                found["revealed", pane] = Difference(first, second.pixels, second.region, _REVEALED_GAIN, display)
        return found

    def _revealed(self, preview: Preview) -> list[Layer]:
        """Returns the two layers whose difference a pane shows in the place of its picture, or none."""
        if self._studio.reveals == "removed":
            return preview.before_and_after_restoring
        own, baseline = preview.layer, self._baseline.summary
        if (
            preview.shows_a_network
            and self._studio.reveals == "invented"
            and own
            and baseline
            and own.channels == baseline.layer.channels
        ):
            return [own, baseline.layer]
        return []

    # What is shown

    @property
    def unenlarged(self) -> InputPreview:
        return self.truth if self._studio.subject.is_scored else self.original

    def when_the_input_is_shown(self, act: Callable[[], object]) -> None:
        """Acts now, or once the input has been read for the panes."""
        if (worker := self.unenlarged.worker).busy:
            worker.ended.connect(act, Qt.ConnectionType.SingleShotConnection)
        else:
            act()

    def name_of(self, pane: int) -> str:
        setup = self._studio.setup
        if pane != setup.result and setup.panes[pane].shows_the_input:
            return "Input"
        if pane not in self._titles or self._titles[pane][0] is not setup.panes[pane]:
            self._titles[pane] = setup.panes[pane], describe(setup.recipe(pane))
        return self._titles[pane][1]

    def _title(self, pane: int) -> str:
        return f"{PANE_NAMES[pane]} · {self.name_of(pane)}"

    def sheet(self, pane: int) -> PaneContent:
        studio, preview, view = self._studio, self.previews[pane], self.view
        layer, is_result = preview.layer, pane == studio.result
        title, details = self._title(pane), captions_of(preview, view.whole, is_result)
        shows_error = studio.shows_error and studio.subject.is_scored
        outline = spectrum = None
        if studio.subject.is_scored and studio.plane.has_channel_pages:
            title += f": {studio.display.tone.name} alone"
        if is_result and isinstance(subject := studio.subject, SectionSubject) and not subject.normal:
            count = len(subject.volume_axes[0].outputs)
            details = [Caption(f"Slice {subject.index_at(studio.point) + 1} of the result's {count}"), *details]
        if shows_error:
            title += f": error ×{studio.gain:g}"
            layers = self._redisplay.difference(pane)
        elif studio.reveals == "spectrum":
            title, layers = f"{title}: spectrum", []
            details = [_NYQUIST, *details[: preview.is_running]]
            if made := self._redisplay.difference(("spectrum", pane)):
                spectrum = made[0].image, (studio.subject.axes[0].step, studio.subject.axes[1].step)
        elif studio.reveals == "helped" and preview.summary and preview.summary.support:
            layers = [*self.original.placed(), *preview.layers, *preview.summary.support]
            details = [Caption("Green is where the other frames helped, and red where they could not"), *details]
        elif studio.reveals and self._revealed(preview):
            words, key = _REVEALED[studio.reveals]
            title += f": {words}, amplified ×{_REVEALED_GAIN}"
            layers = self._redisplay.difference(("revealed", pane))
            details = [Caption(f"Mid-grey is where nothing changed. Press {key} to go back"), *details]
        else:
            if studio.reveals == "removed" and preview.summary and pane == studio.active:
                details = [Caption("Restoring took nothing away here"), *details]
            layers = [*self.original.placed(), *preview.layers]
        if layer and not contains(layer.region, view.visible) and not self._rest.isActive():
            if preview.position is not None or preview.error or studio.subject.is_scored:
                outline = layer.region  # what the caption speaks of
            if preview.render and preview.render.plan.is_partial and not shows_error and not spectrum:
                details = [*[_FAR_OUT] * (is_result or len(studio.shown_panes) == 1), *details]
        tip = find_method(studio.setup.panes[pane].method).description
        if is_result:
            tip += " This pane is what Save, Copy and Batch take."
        if pane != studio.active:
            tip += " Click to adjust it."
        is_marked = pane == studio.active and not is_result
        problem, role = self._problem(pane), "Result" * is_result
        return PaneContent(title, layers, merged(details), problem, outline, is_marked, role, tip, spectrum)

    def _problem(self, pane: int) -> str | None:
        preview = self.previews[pane]
        if not preview.error:
            return None
        if preview.has_diverged:
            remedy = re.sub(r"\w+ \((\w+)\)", r"\1", preview.error.rpartition(": ")[2])  # "theta (θ)" is for flags
            return f"Diverged: {remedy}"
        return preview.error if preview.worker.failure is FunctionError else sentence(preview.error)

    def _difference_sheet(self) -> PaneContent:
        studio = self._studio
        first, second = studio.pair
        names = [self._title(second), self._title(first)]
        names[first == studio.result] += " (the Result)"
        details = [Caption(f"Amplified {studio.gain:g} times. Mid-grey is where they agree")]
        if studio.display.is_composite:
            details.append(Caption(f"Of {studio.display.tone.name} alone"))
        if self.active.position is not None:
            details.append(Caption(f"{PANE_NAMES[studio.active]} is at {step_words(self.active).lower()}"))
        layers = self._redisplay.difference("pair")
        outline = next((layer.region for layer in layers if not contains(layer.region, self.view.visible)), None)
        problem = self._problem(first) or self._problem(second)
        return PaneContent("  minus  ".join(names), layers, merged(details), problem, outline)

    def sheets(self) -> list[PaneContent]:
        studio, held = self._studio, self.canvas.held
        if studio.is_cropping:
            return [PaneContent("", self.original.placed())]
        if held == "original":
            title = "The truth" if studio.subject.is_scored else "The input's own pixels"
            return [PaneContent(title, self.unenlarged.placed())] * len(studio.shown_panes)
        if studio.layout == "difference":
            return [self.sheet(studio.active) if held else self._difference_sheet()]
        return [self.sheet(self._other(pane) if held else pane) for pane in studio.shown_panes]
