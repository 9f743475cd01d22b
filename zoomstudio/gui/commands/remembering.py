"""Writes the work down soon after each change, so that even a crash loses next to nothing."""

from collections.abc import Callable

from PySide6.QtCore import QObject, QTimer

from zoomstudio.files.picture.picture import Picture
from zoomstudio.gui.model.preferences import Preferences
from zoomstudio.gui.model.remembered import Remembered, store
from zoomstudio.gui.model.studio import Studio
from zoomstudio.gui.parts.timers import one_shot
from zoomstudio.gui.work.worker_thread import Request, Worker

_AFTER_MS = 2000
_MOST_FAILED_STARTS = 2
_SURVIVED_MS = 30_000


class Memory(QObject):
    def __init__(self, studio: Studio, preferences: Preferences, parent: QObject) -> None:
        super().__init__(parent)
        self._studio, self._preferences = studio, preferences
        self._stored: Picture | None = None
        self._worker = Worker(self)
        self._timer = one_shot(self, _AFTER_MS, lambda: self._worker.call(self._writing()))
        studio.changed.connect(lambda: self._timer.isActive() or self._timer.start())

    def may_resume(self) -> bool:
        """Counts this start. False after two crashes in a row, which a picture too large for memory would repeat."""
        failed = self._preferences.get("failed_starts", 0)
        self._preferences.set(failed_starts=failed + 1)
        QTimer.singleShot(_SURVIVED_MS, self, self._note_survival)
        return bool(failed < _MOST_FAILED_STARTS)

    def _note_survival(self) -> None:
        if self._preferences.get("failed_starts", 0):
            self._preferences.set(failed_starts=0)

    def _writing(self) -> Callable[[Request | None], None]:
        """Returns a function that stores the work from any thread. It does nothing until a picture has opened."""
        work = self._studio.workspace.own_work
        source = work.opened
        if source is self._studio.blank:
            return lambda _: None
        is_pasted = source.path is None and source.sample is None
        pixels = source.picture.frames[0] if is_pasted and source.picture is not self._stored else None
        text = Remembered.of(work).as_text()

        def write(_: Request | None) -> None:
            store(text, pixels, is_pasted)
            self._stored = source.picture if is_pasted else None

        return write

    def write_now(self) -> None:
        """Stores the work at once, as the window closes."""
        self._timer.stop()
        self._worker.shut_down()
        self._writing()(None)
        self._note_survival()
