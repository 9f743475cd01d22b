"""One pane's running render, and the steps that it has delivered."""

from functools import partial

from PySide6.QtCore import QObject, QTimer, Signal

from zoomstudio.engine.preparation import Preparation
from zoomstudio.engine.table import find_method
from zoomstudio.engine.tiling import Region
from zoomstudio.gui.work.pane_render import Layer, Render, Shot, Summary
from zoomstudio.gui.work.worker_thread import Worker

_HOLD_MS = 45
_TIMELINE_BYTES = 200 * 2**20
_MOST_SURROUNDINGS = 600  # tiles


class Preview(QObject):
    """GUI thread only.

    After a change the old picture stays until the new run has something better than its start to
    show, so that a quick method goes from result to result without flicker.
    """

    changed = Signal()

    def __init__(self, preparation: Preparation, parent: QObject) -> None:
        super().__init__(parent)
        self.render: Render | None = None
        self.shots: list[Shot] = []
        self.surroundings: list[Layer] = []
        self.summary: Summary | None = None
        self.error: str | None = None
        self.layer: Layer | None = None
        """What is on the screen."""
        self.position: int | None = None
        """The step that the user has moved to; None follows the newest."""
        self._preparation = preparation
        self._stride = 1
        self._only_result = False
        self._hold = QTimer(self, singleShot=True, interval=_HOLD_MS)
        self._hold.timeout.connect(self._show)
        self.worker = Worker(self)
        self.worker.yielded.connect(self._receive)
        self.worker.failed.connect(self._fail)
        self.worker.ended.connect(self._show)

    @property
    def index(self) -> int:
        return len(self.shots) - 1 if self.position is None else self.position

    @property
    def is_preparing(self) -> bool:
        return self.render is not None and self._preparation.is_pending(find_method(self.render.recipe.method).module)

    def request(self, render: Render | None) -> None:
        """Start on `render`, unless the current one covers it. None frees the pane."""
        old = self.render
        if render == old and (render is None or self._covers(render)):
            return
        if (
            render is None
            or old is None
            or render.subject.shape != old.subject.shape
            or render.subject.picture is not old.subject.picture
        ):
            self.layer = None
        # After a pan, early steps would replace a finished picture with a worse one.
        self._only_result = render == old and self.summary is not None and self.layer is not None
        if render != old:
            self.surroundings = []
        self.render = render
        self.shots = []
        self.summary = None
        self.error = None
        self.position = None
        self._stride = 1
        if render is None:
            self.worker.drop()
        else:
            self._hold.start()
            self.worker.submit(partial(render.run, self._preparation))
        self.changed.emit()

    def _covers(self, wanted: Render) -> bool:
        def inside(inner: Region, outer: Region) -> bool:
            return inner.intersection(outer) == inner

        if self.render is None or self.error:
            return True
        live = self.summary.layer.region if self.summary else self.render.live
        detailed = wanted.thinning >= self.render.thinning and inside(wanted.overview, self.render.overview)
        return inside(wanted.live, live) and (detailed or inside(wanted.overview, live))

    def seek(self, index: int) -> None:
        if self.shots:
            self.position = None if index >= len(self.shots) - 1 else max(index, 0)
            self._only_result = False
            self._hold.stop()
            self._show()

    def pause(self) -> None:
        """Stay on this step. The work goes on."""
        if self.shots:
            self.position = self.index
            self._show()

    def _receive(self, item: Shot | Summary | Layer) -> None:
        if isinstance(item, Shot):
            self.shots.append(item)
            self._thin_out()
        elif isinstance(item, Summary):
            self.summary = item
            self.shots[-1].layer = item.layer
        else:
            others = [layer for layer in self.surroundings[-_MOST_SURROUNDINGS:] if layer.region != item.region]
            self.surroundings = [*others, item]
        self._show()

    def _thin_out(self) -> None:
        """Keep every n-th step's pixels, and the newest."""
        kept = [shot.layer for shot in self.shots if shot.layer]
        if sum(layer.pixels.nbytes + layer.image.sizeInBytes() for layer in kept) > _TIMELINE_BYTES:
            self._stride *= 2
        for index, shot in enumerate(self.shots[:-1]):
            if index % self._stride:
                shot.layer = None

    def _fail(self, message: str) -> None:
        self.error = message
        if not self.shots:
            self.layer = None

    def _show(self) -> None:
        is_complete = self.summary is not None or not self.worker.busy
        is_early = self._hold.isActive() or len(self.shots) == 1 or self._only_result
        if self.shots and (self.layer is None or is_complete or self.position is not None or not is_early):
            self.layer = next(shot.layer for shot in self.shots[self.index :: -1] if shot.layer)
        self.changed.emit()
