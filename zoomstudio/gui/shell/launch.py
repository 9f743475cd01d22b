"""Starts the window, or says why Qt cannot start: left alone, it would abort the process."""

import ctypes
import importlib.util
import os
import re
import sys
import threading
from pathlib import Path

from zoomstudio.core.errors import ZoomError
from zoomstudio.engine.runtime.signals import on_request_to_stop

_HEARTBEAT_MS = 200
_WITHOUT = "`zoomstudio zoom` works without a window"
_PACKAGES = {"libEGL.so.1": "libegl1", "libGL.so.1": "libgl1", "libglib-2.0.so.0": "libglib2.0-0"}


def missing_library(error: Exception) -> ZoomError:
    found = re.search(r"(lib[\w.+-]+?)\.so\.(\d+)(?=[\d.]*: cannot open)", str(error))
    if not found:
        return ZoomError(f"Qt cannot start: {error}; {_WITHOUT}")
    library, stem, version = found[0], found[1].lower(), found[2]
    # Debian's rule: libxcb-cursor.so.0 is in libxcb-cursor0, and libdbus-1.so.3 in libdbus-1-3.
    by_rule = f"{stem}-{version}" if stem[-1].isdigit() else f"{stem}{version}"
    package = _PACKAGES.get(library, by_rule)
    return ZoomError(f"the window needs {library}; on Debian or Ubuntu: sudo apt install {package}")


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
        raise missing_library(error) from error


def launch(path: Path | None) -> int:
    if sys.platform == "linux":
        _check_linux_display()
    try:
        from PySide6.QtCore import QTimer, QtMsgType, qInstallMessageHandler

        from zoomstudio.gui.shell.application import start_application
        from zoomstudio.gui.shell.log import Log
    except ImportError as error:
        raise missing_library(error) from error

    log = Log()
    remarks: list[str] = []

    def while_starting(kind: QtMsgType, _: object, message: str) -> None:
        remarks.append(message.strip().splitlines()[0] if message.strip() else "")
        if kind == QtMsgType.QtFatalMsg:
            log.write("Qt cannot start", "\n".join(remarks))
            print(f"zoomstudio: error: Qt cannot start: {remarks[0]}; {_WITHOUT}", file=sys.stderr, flush=True)
            os._exit(1)

    qInstallMessageHandler(while_starting)
    # macOS sends the words of the command line once more, as files to open. Qt drops those that it has been told of.
    application = start_application(["zoomstudio", *sys.argv] if sys.platform == "darwin" else ["zoomstudio"])
    qInstallMessageHandler(None)
    application.setApplicationDisplayName("Zoom Studio")
    application.setDesktopFileName("zoomstudio")

    stop_requested = threading.Event()
    with log.recording(), on_request_to_stop(stop_requested.set):
        from zoomstudio.gui.shell.window import open_window

        window = open_window(path, log)
        application.send_files_to(window.open_from_system)

        def close_if_requested() -> None:
            if stop_requested.is_set():
                window.close_without_asking()
                application.exit()  # also out of a question that is still open

        # Python handles signals only while it runs, so the event loop has to call it now and then.
        heartbeat = QTimer(window, interval=_HEARTBEAT_MS)
        heartbeat.timeout.connect(close_if_requested)
        heartbeat.start()
        return application.exec()
