"""The input as it is, or the truth: all of it averaged, and the part in view at the detail that the screen can show."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QTransform

from zoomstudio.core.grid import Pixels
from zoomstudio.engine.jobs.tiling import Region
from zoomstudio.engine.jobs.turn import Layout, bounds
from zoomstudio.files.picture.meaning.placement import Placement
from zoomstudio.gui.model.pane_input import SectionSubject
from zoomstudio.gui.model.screen_pixels import Display
from zoomstudio.gui.work.inputs import Inputs, joined
from zoomstudio.gui.work.layers import Layer, averaged, reduction_at
from zoomstudio.gui.work.pane_render import area, contains
from zoomstudio.gui.work.worker_thread import Request, Worker

_OVERVIEW_AREA = 600_000  # at least, and at most four times that
_SPARE_SHARE = 0.25  # around the view, for panning


@dataclass(frozen=True)
class _Detail:
    window: Region
    step: int


def _overview_step(whole: Region) -> int:
    return reduction_at(math.sqrt(_OVERVIEW_AREA / area(whole)))


def _unchanged(shape: tuple[int, int]) -> Layout:
    return Layout.of(shape, 1, None, "centers", None, False, 0)


class InputPreview(QObject):
    """The input's or the truth's layers, in its own pixels, so that they outlast a change of size. GUI thread only."""

    changed = Signal()

    def __init__(self, parent: QObject, is_truth: bool = False) -> None:
        super().__init__(parent)
        self._is_truth = is_truth
        self.pixels: Pixels | None = None
        """All pixels of the truth, once they are read."""
        self.overview: Layer | None = None
        self.detail: Layer | None = None
        self._layout = _unchanged((1, 1))
        self._scene: tuple[object, ...] = ()
        self._pages: tuple[object, ...] = ()
        self._wanted: _Detail | None = None
        self._is_current = False
        self.worker = Worker(self, self._receive)

    @property
    def layers(self) -> list[Layer]:
        return [layer for layer in (self.overview, self.detail) if layer]

    def placed(self) -> list[Layer]:
        """Returns its layers as they lie in the result, from the bottom up."""
        layout = self._layout
        if layout.degrees:
            (xx, xy, x), (yx, yy, y), _ = Placement.of_zoom(layout).reversed().matrix.tolist()
            return [self._turned(layer, QTransform(xx, yx, xy, yy, x, y)) for layer in self.layers]
        layers = [replace(layer, region=self._in_result(layer.region)) for layer in self.layers]
        if layers and layout.axes[0].grid == "samples":  # where the result goes on past the last sample's pixel
            top, left, bottom, right = layers[0].region
            rows, columns = (len(axis.outputs) for axis in layout.axes)
            layers.insert(0, replace(layers[0], region=Region(top, left, max(bottom, rows), max(right, columns))))
        return layers

    def _in_result(self, region: Region) -> Region:
        edges = zip(region, self._layout.axes * 2, strict=True)
        return Region(*(math.ceil((edge - 0.5 - axis.origin) / axis.step - 1e-6) for edge, axis in edges))

    @staticmethod
    def _turned(layer: Layer, to_result: QTransform) -> Layer:
        (top, left, _, _), (height, width), image = layer.region, layer.region.shape, layer.image
        to_input = QTransform(width / image.width(), 0, 0, height / image.height(), left, top)
        turn = to_input * to_result
        box = turn.mapRect(image.rect())
        return replace(layer, region=Region(box.top(), box.left(), box.bottom() + 1, box.right() + 1), turn=turn)

    def _under(self, visible: Region, spare: float, whole: Region) -> Region:
        rows, columns = bounds(self._layout.to_input, visible.spans)
        down, across = (1 + int(spare * len(span)) for span in (rows, columns))
        wide = Region(rows.start - down, columns.start - across, rows.stop + down, columns.stop + across)
        return wide.intersection(whole)

    def clear(self) -> None:
        self.worker.drop()
        self.pixels = self.overview = self.detail = self._wanted = None
        self._scene = self._pages = ()

    def request(
        self, inputs: Inputs, visible: Region, zoom: float, display: Callable[[], Display], nodata: float | None
    ) -> None:
        subject = inputs.subject
        self._layout = _unchanged(subject.shape) if self._is_truth else subject.layout
        whole = Region(0, 0, *(subject.shape if self._is_truth else subject.loaded_shape))
        scene = inputs.scene if subject.is_scored else (subject.picture, display().kind, whole)
        if isinstance(subject, SectionSubject) and subject.normal:
            scene += (subject.section, subject.crop, subject.turn)
        if scene != self._scene:
            self.clear()
            self._scene = scene
        is_new = (pages := (inputs.place, repr(nodata))) != self._pages
        if is_new:  # the old overview stays meanwhile, so that going through a stack does not flash
            self._pages, self._is_current, self._wanted, self.detail, self.pixels = pages, False, None, None, None

        step = reduction_at(zoom / min(axis.step for axis in self._layout.axes))
        old = self._wanted
        has_detail = old and old.step <= step and contains(old.window, self._under(visible, 0, whole))
        if step < _overview_step(whole) and not has_detail:
            self._wanted = _Detail(self._under(visible, _SPARE_SHARE, whole), step)
        elif not is_new:
            return
        overview = None if self._is_current else _Detail(whole, _overview_step(whole))
        parts = [part for part in (overview, self._wanted) if part]

        def work(request: Request) -> Iterator[tuple[bool, Layer, Pixels | None]]:
            truth = subject.truth if self._is_truth else None
            planes = inputs.planes() if truth is None else [truth]
            for part in parts:
                spans = part.window.within(whole)
                pixels = [averaged(p[spans], part.step, display().has_alpha, nodata, request.cancelled) for p in planes]
                yield part is overview, Layer.of(part.window, joined(pixels), display(), inputs.channels), truth

        self.worker.submit(work, gives_way=not self.overview)

    def _receive(self, item: tuple[bool, Layer, Pixels | None]) -> None:
        is_overview, layer, self.pixels = item
        if is_overview:
            self.overview, self._is_current = layer, True
        else:
            self.detail = layer
        self.changed.emit()
