"""The panes of the Zoom tab: which renders they need, and what each of them shows."""

import math
from collections.abc import Callable, Hashable
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QObject, QPointF, QTimer, Signal

from zoomstudio.engine.declaration import Parameter
from zoomstudio.engine.recipe import Recipe
from zoomstudio.engine.table import OPTIONS, find_method
from zoomstudio.engine.tiling import Region
from zoomstudio.files.picture import Pixels
from zoomstudio.gui.model.choices import PANE_NAMES
from zoomstudio.gui.model.screen_pixels import Display
from zoomstudio.gui.model.state import Studio
from zoomstudio.gui.viewer.canvas import Canvas
from zoomstudio.gui.viewer.painting import Sheet
from zoomstudio.gui.work.live_preview import Preview
from zoomstudio.gui.work.pane_render import Layer, Render, area, plan_regions

_BACKDROP_SIDE = 900
_NAMED_CHANGES = 3  # in a pane's title
_REST_MS = 40


def describe(recipe: Recipe) -> str:
    """The method, and the first settings that are not its defaults."""
    symbols = {parameter.name: parameter.symbol for parameter in find_method(recipe.method).parameters + OPTIONS}
    changes = [f"{symbols[name]} {Parameter.shown(value)}" for name, value in recipe.changed.items()]
    if len(changes) > _NAMED_CHANGES:
        changes = [*changes[:_NAMED_CHANGES], "…"]
    return ", ".join([recipe.method, *changes])


def thinned_layer(pixels: Pixels, region: Region, display: Display) -> Layer:
    """Stretched over `region`, and small enough to be made on the GUI thread."""
    step = math.ceil(math.sqrt(pixels.shape[0] * pixels.shape[1]) / _BACKDROP_SIDE)
    return Layer(region, pixels[::step, ::step], display.image(pixels[::step, ::step]))


class Comparison(QObject):
    """GUI thread only."""

    changed = Signal()

    def __init__(self, studio: Studio, parent: QObject) -> None:
        super().__init__(parent)
        self._studio = studio
        self._made: dict[Hashable, tuple[tuple[object, ...], Layer]] = {}
        self.canvas = Canvas("Enlarged image", self.sheets)
        self.view = self.canvas.view
        self.previews = [Preview(studio.preparation, self) for _ in PANE_NAMES]
        for preview in self.previews:
            preview.changed.connect(self.changed)
        self.changed.connect(self.canvas.update)
        # While the view moves, renders wait for it to rest.
        self._rest = QTimer(self, singleShot=True, interval=_REST_MS)
        self._rest.timeout.connect(self._request)
        self.view.changed.connect(self._rest.start)
        self.canvas.pane_clicked.connect(self._activate)
        studio.changed.connect(self._follow)
        studio.opened.connect(self.frame_picture)

    @property
    def active(self) -> Preview:
        return self.previews[self._studio.active]

    @property
    def is_busy(self) -> bool:
        return self._rest.isActive() or any(preview.worker.busy for preview in self.previews)

    def _activate(self, cell: int) -> None:
        if self._studio.layout != "difference" and (pane := self._studio.shown_panes[cell]) != self._studio.active:
            self._studio.show(active=pane)

    def frame_picture(self) -> None:
        """Fitted, but not below 100%, where the enlargement could not be judged."""
        self.canvas.set_line(None)
        self.view.fit(at_least=1)
        self._request()

    def _follow(self) -> None:
        studio = self._studio
        self.canvas.axes = studio.subject.axes
        count = 1 if studio.layout == "difference" else len(studio.shown_panes)
        self.canvas.arrange(studio.subject.shape, count, studio.layout == "wipe")
        self._request()

    def _request(self) -> None:
        self._rest.stop()
        studio = self._studio
        live, overview = plan_regions(self.view.whole, self.view.visible)
        wanted = {*studio.shown_panes, self._other(studio.active)} if studio.tab == "zoom" and area(live) else set()
        for index, preview in enumerate(self.previews):
            recipe = studio.recipe(index)
            render = Render(studio.subject, recipe, studio.display, self.view.visible, live, overview, self._thinning)
            preview.request(render if index in wanted else None)

    @property
    def _thinning(self) -> int:
        """The screen shows only every so-manyth pixel."""
        return max(1, int(1 / self.view.zoom))

    @staticmethod
    def _other(pane: int) -> int:
        return 0 if pane else 1

    def _cached(self, slot: Hashable, sources: tuple[object, ...], make: Callable[[], Layer]) -> Layer:
        """Arrays count by identity; all else by value."""
        old, layer = self._made.get(slot, ((), None))
        same = len(old) == len(sources) and all(
            a is b or (not isinstance(a, np.ndarray) and a == b) for a, b in zip(old, sources, strict=True)
        )
        if layer is None or not same:
            layer = make()
            self._made[slot] = sources, layer
        return layer

    def _original(self) -> list[Layer]:
        """The visible part of the truth, or else of the input, as it is."""
        studio, subject, visible = self._studio, self._studio.subject, self.view.visible
        if (pixels := subject.truth) is not None:
            window, region = visible, visible
        else:
            pixels = subject.original
            down, across = self.view.shape[0] / pixels.shape[0], self.view.shape[1] / pixels.shape[1]
            window = Region(
                int(visible.top / down),
                int(visible.left / across),
                math.ceil(visible.bottom / down),
                math.ceil(visible.right / across),
            )
            region = Region(*(round(edge * scale) for edge, scale in zip(window, (down, across) * 2, strict=True)))
        part = pixels[window.top : window.bottom, window.left : window.right]
        if not part.size or not area(region):
            return []
        sources = subject, studio.display, window
        return [self._cached("original", sources, lambda: thinned_layer(part, region, studio.display))]

    def _difference(
        self, slot: Hashable, first: Layer | None, second: Pixels | None, second_region: Region
    ) -> list[Layer]:
        if first is None or second is None:
            return []
        region = first.region.intersection(second_region).intersection(self.view.visible)
        if not area(region):
            return []
        studio, step = self._studio, self._thinning

        def make() -> Layer:
            a = first.pixels[region.within(first.region)][::step, ::step]
            b = second[region.within(second_region)][::step, ::step]
            return Layer(region, a, studio.display.difference(a, b, studio.gain))

        identity = second if second.base is None else second.base  # a truth is a new view every time
        sources = first.pixels, identity, studio.subject, region, step, studio.gain, studio.display
        return [self._cached(slot, sources, make)]

    def sheet(self, pane: int) -> Sheet:
        studio, preview = self._studio, self.previews[pane]
        layer, visible = preview.layer, self.view.visible
        title = f"{PANE_NAMES[pane]}  {describe(studio.setup.recipe(pane))}"
        details = self._details(preview)
        outline = None
        if studio.shows_error and studio.subject.is_scored:
            title += f": error ×{studio.gain:g}"
            layers = self._difference(pane, layer, studio.subject.truth, self.view.whole)
        elif layer and layer.region.intersection(visible) == visible:
            layers = [layer]
        else:
            layers = self._patchwork(preview)
            if layer and preview.position is not None:
                outline = layer.region
            elif layer and preview.summary and preview.render and preview.render.overview == preview.render.live:
                outline = layer.region
                details.append("Only the outlined part is computed: zoom in, or save")
        is_active = pane == studio.active and studio.layout != "single"
        return Sheet(title, layers, details, preview.error, outline, is_active)

    def _patchwork(self, preview: Preview) -> list[Layer]:
        """Whatever there is of a pane, from the bottom up, while no one layer fills the view."""
        # A truth that showed through would pass for the method's result.
        layers = [] if self._studio.subject.is_scored else self._original()
        layers += preview.surroundings
        if preview.summary:
            layers.append(preview.summary.layer)
        if preview.layer:
            layers.append(preview.layer)
        return layers

    def _details(self, preview: Preview) -> list[str]:
        if preview.is_preparing:
            return ["Preparing: the first start compiles the methods for this computer…"]
        if not preview.shots:
            return ["working…"] if preview.worker.busy and preview.layer is None else []
        shot, summary = preview.shots[preview.index], preview.summary
        if summary is None or preview.position is not None:
            if len(preview.shots) == 1:
                return []
            return [shot.label if shot.psnr is None else f"{shot.label} · PSNR {shot.psnr:.2f} dB"]
        lines = []
        if scores := summary.scores:
            lines.append(f"PSNR {scores.psnr:.2f} dB · SSIM {scores.ssim:.4f}")
            lines.append(f"edge correlation {scores.edge_correlation:.4f} · {summary.seconds * 1000:,.0f} ms")
        reports = [summary.found, str(summary.fit) if summary.fit and summary.fit.count else ""]
        return [*lines, *(report[0].upper() + report[1:] for report in reports if report)]

    def sheets(self) -> list[Sheet]:
        studio, held = self._studio, self.canvas.held
        if held == "original":
            title = "Truth" if studio.subject.is_scored else "Original pixels"
            return [Sheet(title, self._original())] * len(studio.shown_panes)
        if studio.layout == "difference":
            if held:
                return [self.sheet(studio.active)]
            a, b = self.previews[:2]
            layers = self._difference(
                "A-B", b.layer, a.layer.pixels if a.layer else None, a.layer.region if a.layer else self.view.whole
            )
            names = " minus ".join(describe(studio.setup.recipe(pane)) for pane in (1, 0))
            return [
                replace(
                    self.sheet(studio.active),
                    title=f"B − A, ×{studio.gain:g}:  {names}",
                    layers=layers,
                    details=["Mid-grey is where they agree"],
                    problem=a.error or b.error,
                )
            ]
        return [self.sheet(self._other(pane) if held else pane) for pane in studio.shown_panes]

    def values_at(self, point: QPointF) -> str:
        """For the status bar."""
        x, y = math.floor(point.x()), math.floor(point.y())
        if not area(spot := Region(y, x, y + 1, x + 1).intersection(self.view.whole)):
            return ""
        rows, columns = self._studio.subject.axes
        parts = [f"x {x}, y {y} (input {columns.origin + x * columns.step:.2f}, {rows.origin + y * rows.step:.2f})"]
        for pane in self._studio.shown_panes:
            if (layer := self.previews[pane].layer) and area(spot.intersection(layer.region)):
                values = layer.pixels[spot.within(layer.region)].ravel()[:4]
                parts.append(f"{PANE_NAMES[pane]}: " + " ".join(f"{float(value):.5g}" for value in values))
        return "    ".join(parts)
