"""Images that are made from pixels already computed: under another contrast, as a difference, or as a spectrum."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from PySide6.QtCore import QObject, Signal

from zoomstudio.core.grid import Pixels
from zoomstudio.engine.jobs.tiling import Region
from zoomstudio.gui.model.screen_pixels import Display
from zoomstudio.gui.work.layers import Layer
from zoomstudio.gui.work.pane_render import area
from zoomstudio.gui.work.spectra import Spectrum
from zoomstudio.gui.work.worker_thread import Request, Worker

_UNSEEN_AT_ONCE = 3  # so that what is seen never waits long


@dataclass(frozen=True, eq=False)
class Difference:
    layer: Layer
    other: Pixels
    other_region: Region
    gain: float
    display: Display

    def is_like(self, old: object) -> bool:
        if not isinstance(old, Difference):
            return False
        has_same_pixels = self.layer is old.layer and self.other is old.other
        return has_same_pixels and (self.gain, self.display) == (old.gain, old.display)

    def make(self) -> Layer | None:
        region = self.layer.region.intersection(self.other_region)
        if not area(region):
            return None
        first = self.layer.pixels[region.within(self.layer.region)]
        second = self.other[region.within(self.other_region)]
        return Layer(region, first, self.display.difference(first, second, self.gain, self.layer.channels))


Derived = Difference | Spectrum


class Redisplay(QObject):
    """Remakes stale images. It never cancels, so a drag keeps showing some; `idle` asks for what is left."""

    changed = Signal()
    idle = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._made: dict[Hashable, tuple[Derived, Layer | None]] = {}
        self.worker = Worker(self, self._deliver)
        self.worker.finished.connect(self.idle)

    def difference(self, slot: Hashable) -> list[Layer]:
        """Returns the difference that was last made for that slot, if any."""
        _, layer = self._made.get(slot, (None, None))
        return [layer] if layer else []

    def catch_up(
        self,
        display: Display,
        seen: Sequence[Layer],
        unseen: Sequence[Layer],
        differences: Mapping[Hashable, Derived],
    ) -> None:
        self._made = {slot: made for slot, made in self._made.items() if slot in differences}
        if self.worker.busy:
            return
        due = {
            slot: wanted
            for slot, wanted in differences.items()
            if slot not in self._made or not wanted.is_like(self._made[slot][0])
        }

        def stale(layers: Sequence[Layer]) -> list[Layer]:
            return [layer for layer in dict.fromkeys(layers) if layer.display and layer.display != display]

        layers = stale(seen) or ([] if due else stale(unseen)[:_UNSEEN_AT_ONCE])

        def work(_: Request) -> list[Callable[[], object]]:
            return [  # in one delivery, so that all panes change together
                *(partial(self._keep, slot, wanted, wanted.make()) for slot, wanted in due.items()),
                *(partial(old.take_images, Layer.of(old.region, old.pixels, display, old.channels)) for old in layers),
            ]

        if due or layers:
            self.worker.call(work)

    def _keep(self, slot: Hashable, difference: Derived, layer: Layer | None) -> None:
        self._made[slot] = difference, layer

    def _deliver(self, steps: list[Callable[[], object]]) -> None:
        for step in steps:
            step()
        self.changed.emit()
