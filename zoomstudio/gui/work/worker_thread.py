"""Work off the GUI thread, as numbered requests of which only the newest counts."""

import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

from PySide6.QtCore import QObject, Qt, QThread, Signal

from zoomstudio.core.errors import ZoomError
from zoomstudio.engine.runtime.pool import Cancelled
from zoomstudio.gui.parts.timers import one_shot

_NICENESS = 10  # so that the event loop comes first
_PAUSE_MS = 10


class Request:
    """The handle that running work gets. Any thread may use it."""

    def __init__(self, number: int, work: "Computation", post: Callable[[int, str, Any], None]) -> None:
        self.number, self.work, self._post = number, work, post
        self.stop = threading.Event()

    def cancelled(self) -> bool:
        return self.stop.is_set()

    def progress(self, share: float) -> None:
        self._post(self.number, "progressed", share)


Computation = Callable[[Request], Iterator[Any]]


class _Thread(QThread):
    def __init__(self, loop: Callable[[], None], parent: QObject) -> None:
        super().__init__(parent)
        self._loop = loop

    def run(self) -> None:
        if sys.platform == "linux":  # where Qt's priorities have no effect; the tile threads inherit this one
            with suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), os.nice(0) + _NICENESS)
        self._loop()


class Worker(QObject):
    """Call from the GUI thread, where the signals arrive too. A superseded request is never heard from again.

    The newest request always ends with one of `finished`, `failed` or `cancelled`, and then `ended`.
    """

    yielded = Signal(object)
    progressed = Signal(float)
    finished = Signal()
    failed = Signal(str)
    cancelled = Signal()
    ended = Signal()
    _posted = Signal(int, str, object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.busy = False
        self.failure: type[Exception] | None = None
        """The kind of the last one."""
        self._number = 0
        self._newest: Request | None = None
        self._waiting: Request | None = None
        self._closing = False
        self._wake = threading.Condition()
        self._thread = _Thread(self._serve, self)
        self._pause = one_shot(self, _PAUSE_MS, self._begin)
        self._posted.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    def submit(self, work: Computation, gives_way: bool = False) -> None:
        """If it `gives_way`, it starts once the window has laid itself out, which the two together would drag on."""
        if self._closing:
            return
        self.drop()
        self.busy = True
        self._newest = Request(self._number, work, self._posted.emit)
        if gives_way:
            self._pause.start()
        else:
            self._begin()

    def call(self, function: Callable[[Request], object]) -> None:
        """Submits work that has one result, which `yielded` delivers."""
        self.submit(lambda request: iter([function(request)]))

    def _begin(self) -> None:
        with self._wake:
            self._waiting = self._newest
            self._wake.notify()
        if not self._thread.isRunning():
            self._thread.start(QThread.Priority.LowPriority)

    def cancel(self) -> None:
        """Ask the running request to stop. It still reports how it ended."""
        if self._newest:
            self._newest.stop.set()

    def drop(self) -> None:
        """Stop the running request, and ignore whatever it has still to say."""
        self.cancel()
        self._pause.stop()
        self._number += 1
        self._newest, self.busy = None, False

    def shut_down(self) -> None:
        """Returns once the thread has ended."""
        self.drop()
        with self._wake:
            self._closing = True
            self._wake.notify()
        self._thread.wait()

    def _serve(self) -> None:
        while True:
            with self._wake:
                self._wake.wait_for(lambda: self._waiting or self._closing)
                request, self._waiting = self._waiting, None
            if request is None or self._closing:
                return
            self._posted.emit(request.number, *self._perform(request))
            del request  # or its pixels would live as long as the thread idles

    def _perform(self, request: Request) -> tuple[str, tuple[str, type[Exception]] | None]:
        try:
            if request.cancelled():
                raise Cancelled
            for item in request.work(request):
                self._posted.emit(request.number, "yielded", (item,))  # wrapped, or Qt would convert lists and dicts
                if request.cancelled():
                    raise Cancelled
        except Cancelled:
            return "cancelled", None
        except (ZoomError, MemoryError) as error:
            return "failed", (str(error) or "memory ran out", type(error))
        except Exception as error:
            sys.excepthook(type(error), error, error.__traceback__)  # which prints it, and adds it to the log
            return "failed", (f"internal error: {error!r}", type(error))
        return "finished", None

    def _deliver(self, number: int, kind: str, payload: Any) -> None:
        if number != self._number:
            return
        if kind == "yielded":
            (item,) = payload
            self.yielded.emit(item)
        elif kind == "progressed":
            self.progressed.emit(payload)
        else:
            self._end(kind, payload)

    def _end(self, how: str, failure: Any) -> None:
        self._newest, self.busy = None, False
        if how == "failed":
            message, self.failure = failure
            self.failed.emit(message)
        elif how == "cancelled":
            self.cancelled.emit()
        else:
            self.finished.emit()
        self.ended.emit()
