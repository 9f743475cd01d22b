"""What the menus act on. The window hands this over, so that they need not know the window."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtWidgets import QDockWidget

from zoomstudio.gui.commands.auto_tune import AutoTune
from zoomstudio.gui.commands.opening import Importer
from zoomstudio.gui.commands.saving import Exporter
from zoomstudio.gui.model.preferences import Preferences
from zoomstudio.gui.model.state import Studio
from zoomstudio.gui.panels.timeline import Timeline
from zoomstudio.gui.shell.lessons import LessonBar
from zoomstudio.gui.viewer.canvas import Canvas
from zoomstudio.gui.viewer.view import View


@dataclass(frozen=True, kw_only=True)
class Controlled:
    studio: Studio
    preferences: Preferences
    importer: Importer
    exporter: Exporter
    auto_tune: AutoTune
    zoom_canvas: Canvas
    timeline: Timeline
    lesson_bar: LessonBar
    adjust_dock: QDockWidget
    explain_dock: QDockWidget

    # These depend on the tab that is shown, or concern the whole window.
    shown_view: Callable[[], View]
    save: Callable[[], None]
    open_batch: Callable[[Sequence[Path]], object]
    begin_lesson: Callable[[str], None]
    set_theme: Callable[[str], None]
    set_presenting: Callable[[bool], None]
