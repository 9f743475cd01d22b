"""Qt's application object, which also receives the files that macOS hands over from the Finder or the Dock."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QEvent, QTimer
from PySide6.QtGui import QFileOpenEvent
from PySide6.QtWidgets import QApplication

_GATHER_MS = 50  # files that are opened together arrive one by one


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
