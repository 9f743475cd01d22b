"""Writes a lesson's handout without a window: for the command `lesson`, and as the window's second process."""

import json
import os
import sys
from collections.abc import Callable
from pathlib import Path

from zoomstudio.core.errors import SettingError, ZoomError
from zoomstudio.files.picture.picture import printable
from zoomstudio.files.write.atomic import refuse_existing
from zoomstudio.gui.shell.launch import missing_library

_SUFFIXES = ".html", ".htm", ".pdf"


def make_handout(
    source: Path, target: Path, overwrite: bool, progress: Callable[[float], object], may_run: bool = False
) -> None:
    """Writes a lesson's handout.

    Only the window sets `may_run` for Python files and networks, once the user has agreed.
    """
    if target.suffix.lower() not in _SUFFIXES:
        raise SettingError(f"{printable(target)}: a handout is written as .html or .pdf")
    refuse_existing(target, overwrite)
    if sys.platform == "linux":  # elsewhere this platform of Qt finds no fonts, and there always is a display
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    try:
        from PySide6.QtCore import qInstallMessageHandler
        from PySide6.QtWidgets import QApplication

        from zoomstudio.gui.lessons import files, handout
    except ImportError as error:
        raise missing_library(error) from error

    built_in = None if os.path.lexists(source) else files.built_in_lessons().get(str(source))
    lesson = built_in or files.parse_lesson(source)
    if not may_run:
        files.refuse_programs(lesson, source)
    files.prepare(lesson, source)
    qInstallMessageHandler(lambda *_: None)  # it remarks on what a hidden window cannot do
    application = QApplication.instance() or QApplication(["zoomstudio"])
    handout.write_handout(lesson, target, overwrite, progress)
    application.processEvents()


def serve(order: str) -> int:
    """Writes the handout that the window has ordered, and reports in lines on the standard output."""
    reports = os.fdopen(os.dup(1), "w", buffering=1, encoding="utf-8", errors="replace")
    os.dup2(2, 1)  # a lesson's Python may print
    source, target = map(Path, json.loads(order))
    try:
        make_handout(source, target, True, lambda share: print(f"done {share}", file=reports), may_run=True)
    except ZoomError as error:
        print("error", " ".join(str(error).removeprefix(f"{printable(source)}: ").split()), file=reports)
        return 1
    return 0
