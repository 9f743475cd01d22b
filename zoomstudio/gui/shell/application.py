"""Qt's application object, which also receives the files that macOS hands over from the Finder or the Dock."""

import math
import os
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QEvent, QTimer
from PySide6.QtGui import QFileOpenEvent
from PySide6.QtWidgets import QApplication

_GATHER_MS = 50  # files that are opened together arrive one by one
LEAST_SCREEN = 960, 540
"""The width and height, after scaling, in which the window and its dialogs fit."""


class Application(QApplication):
    def __init__(self, arguments: list[str]) -> None:
        self._files: list[Path] = []
        self._receiver: Callable[[list[Path]], object] | None = None
        super().__init__(arguments)

    def send_files_to(self, receiver: Callable[[list[Path]], object] | None) -> None:
        """Sets who opens the files. Those that arrive while there is nobody are kept for the next receiver."""
        self._receiver = receiver
        QTimer.singleShot(_GATHER_MS, self, self._send_files)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QFileOpenEvent) and event.file():
            self._files.append(Path(event.file()))
            QTimer.singleShot(_GATHER_MS, self, self._send_files)
            return True
        return super().event(event)

    def _send_files(self) -> None:
        if self._receiver and self._files:
            files, self._files = self._files, []
            self._receiver(files)


def start_application(arguments: list[str]) -> Application:
    """Lowers a display scale that leaves the window too little room. Qt reads the scale only when it starts."""
    application = Application(arguments)
    if not (screen := application.primaryScreen()):
        return application
    width, height = LEAST_SCREEN
    share = max(min(screen.size().width() / width, screen.size().height() / height), 1 / screen.devicePixelRatio())
    if share >= 1:
        return application
    try:
        scale = float(os.environ.get("QT_SCALE_FACTOR", "1"))
    except ValueError:  # Qt ignores it too
        scale = 1
    os.environ["QT_SCALE_FACTOR"] = str(math.floor(100 * scale * share) / 100)
    application.shutdown()
    return Application(arguments)
