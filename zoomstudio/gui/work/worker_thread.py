"""Work off the GUI thread, as numbered requests of which only the newest counts."""

import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from queue import SimpleQueue
from typing import Any

from PySide6.QtCore import QObject, Qt, QThread, Signal

from zoomstudio.core.cancelling import STOP_WANTED, Cancelled
from zoomstudio.core.errors import ZoomError
from zoomstudio.gui.parts.timers import one_shot

_NICENESS = 10  # so that the event loop comes first
_PAUSE_MS = 10


class Request:
    """The handle that running work gets. Any thread may use it."""

    def __init__(self, number: int, work: "Computation", progress: Callable[[float], None]) -> None:
        self.number, self.work, self.progress = number, work, progress
        self.stop = threading.Event()
        self.cancelled = self.stop.is_set


Computation = Callable[[Request], Iterator[Any]]
Slot = Callable[..., object]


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
    """A thread that runs the newest request, and drops the answers of older ones.

    Call it from the GUI thread, where its signals arrive.

    The newest request always ends with one of `finished`, `failed` or `cancelled`, and then `ended`.
    """

    yielded = Signal(object)
    progressed = Signal(float)
    finished = Signal()
    failed = Signal(str)
    cancelled = Signal()
    ended = Signal()
    _posted = Signal(int, object)

    def __init__(self, parent: QObject, receive: Slot | None = None, fail: Slot | None = None) -> None:
        """Connects `receive` to the signal `yielded`, and `fail` to `failed`."""
        super().__init__(parent)
        for signal, slot in ((self.yielded, receive), (self.failed, fail)):
            if slot:
                signal.connect(slot)
        self.busy = False
        self.failure: type[Exception] | None = None
        """The type of the last error."""
        self._number = 0
        self._newest: Request | None = None
        self._requests: SimpleQueue[Request | None] = SimpleQueue()  # None ends the thread
        self._closing = False
        self._thread = _Thread(self._serve, self)
        self._pause = one_shot(self, _PAUSE_MS, self._begin)
        self._posted.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    def submit(self, work: Computation, gives_way: bool = False) -> None:
        """Replaces the running request. With `gives_way` it first lets the window lay itself out."""
        if self._closing:
            return
        self.drop()
        self.busy = True
        self._newest = Request(self._number, work, partial(self._post, self._number, self.progressed.emit))
        if gives_way:
            self._pause.start()
        else:
            self._begin()

    def call(self, function: Callable[[Request], object]) -> None:
        """Submits work that has one result, which `yielded` delivers."""
        self.submit(lambda request: iter([function(request)]))

    def _begin(self) -> None:
        self._requests.put(self._newest)
        if not self._thread.isRunning():
            self._thread.start(QThread.Priority.LowPriority)

    def cancel(self) -> None:
        """Asks the running request to stop. It still reports how it ended."""
        if self._newest:
            self._newest.stop.set()

    def drop(self) -> None:
        """Stops the running request, and ignores whatever it has still to say."""
        self.cancel()
        self._pause.stop()
        self._number += 1
        self._newest, self.busy = None, False

    def shut_down(self) -> None:
        """Returns once the thread has ended."""
        self.drop()
        self._closing = True
        self._requests.put(None)
        self._thread.wait()

    def _serve(self) -> None:
        while request := self._requests.get():
            self._post(request.number, self._end, self._perform(request))
            del request  # or its pixels would live as long as the thread idles

    def _perform(self, request: Request) -> Slot:
        """Runs the work, and returns the call that reports how it ended."""
        STOP_WANTED.set(request.cancelled)
        try:
            if request.cancelled():  # while it waited in the queue
                raise Cancelled
            for item in request.work(request):
                self._post(request.number, self.yielded.emit, item)
                if request.cancelled():
                    raise Cancelled
        except Cancelled:
            return self.cancelled.emit
        except (ZoomError, MemoryError) as error:
            return partial(self._fail, str(error) or "memory ran out", type(error))
        except Exception as error:
            sys.excepthook(type(error), error, error.__traceback__)  # which prints it, and adds it to the log
            return partial(self._fail, f"internal error: {error!r}", type(error))
        return self.finished.emit

    def _post(self, number: int, call: Slot, argument: object) -> None:
        self._posted.emit(number, partial(call, argument))

    def _deliver(self, number: int, call: Slot) -> None:
        if number == self._number:
            call()

    def _fail(self, message: str, kind: type[Exception]) -> None:
        self.failure = kind
        self.failed.emit(message)

    def _end(self, report: Slot) -> None:
        self._newest, self.busy = None, False
        report()
        self.ended.emit()
