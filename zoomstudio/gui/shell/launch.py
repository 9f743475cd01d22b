"""Starting the window, or saying why Qt cannot start: left alone, it would abort the process."""

import ctypes
import importlib.util
import os
import re
import signal
import sys
from pathlib import Path

from zoomstudio.core.errors import ZoomError

_WITHOUT = "`zoomstudio zoom` works without a window"
_PACKAGES = {"libEGL.so.1": "libegl1", "libGL.so.1": "libgl1", "libglib-2.0.so.0": "libglib2.0-0"}


def _missing_library(error: Exception) -> ZoomError:
    found = re.search(r"(lib[\w.+-]+?)\.so\.(\d+)(?=[\d.]*: cannot open)", str(error))
    if not found:
        return ZoomError(f"Qt cannot start: {error}; {_WITHOUT}")
    package = _PACKAGES.get(found[0]) or found[1].lower() + "-" * found[1][-1].isdigit() + found[2]
    return ZoomError(f"the window needs {found[0]}; on Debian or Ubuntu: sudo apt install {package}")


def _check_linux_display() -> None:
    chosen = os.environ.get("QT_QPA_PLATFORM", "")
    if not chosen.startswith("xcb") and (chosen or os.environ.get("WAYLAND_DISPLAY")):
        return
    if not os.environ.get("DISPLAY"):
        raise ZoomError(f"there is no display: neither DISPLAY nor WAYLAND_DISPLAY is set; {_WITHOUT}")
    package = importlib.util.find_spec("PySide6")
    plugin = Path(package.origin or "").parent / "Qt/plugins/platforms/libqxcb.so" if package else None
    try:
        if plugin and plugin.exists():
            ctypes.CDLL(str(plugin))
    except OSError as error:
        raise _missing_library(error) from error


def launch(path: Path | None) -> int:
    if sys.platform == "linux":
        _check_linux_display()
    try:
        from PySide6.QtCore import QTimer, QtMsgType, qInstallMessageHandler
        from PySide6.QtWidgets import QApplication
    except ImportError as error:
        raise _missing_library(error) from error

    remarks: list[str] = []

    def while_starting(kind: QtMsgType, _: object, message: str) -> None:
        remarks.append(message.strip().splitlines()[0] if message.strip() else "")
        if kind == QtMsgType.QtFatalMsg:
            print(f"zoomstudio: error: Qt cannot start: {remarks[0]}; {_WITHOUT}", file=sys.stderr, flush=True)
            os._exit(1)

    qInstallMessageHandler(while_starting)
    application = QApplication(["zoomstudio"])
    qInstallMessageHandler(None)
    application.setApplicationDisplayName("Zoom Studio")
    application.setDesktopFileName("zoomstudio")

    from zoomstudio.gui.shell.window import open_window

    window = open_window(path)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: QTimer.singleShot(0, window.close_without_asking))
    # Python handles signals only while it runs, so the event loop has to call it now and then.
    heartbeat = QTimer(window, interval=200)
    heartbeat.timeout.connect(lambda: None)
    heartbeat.start()
    return application.exec()
