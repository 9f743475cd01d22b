"""How the window looks: its theme, size, open panels, and presentation mode."""

from PySide6.QtCore import QByteArray, QObject, QSize, Qt, Signal
from PySide6.QtGui import QFont
from PySide6.QtWidgets import QApplication, QMainWindow

from zoomstudio.gui.model.preferences import Preferences
from zoomstudio.gui.model.studio import Studio
from zoomstudio.gui.parts.theme import THEMES, apply_theme
from zoomstudio.gui.shell.side_panels import stored_panels

_LARGE_TYPE = 1.45
_FIRST_SIZE = QSize(1360, 820)
_TITLE_BAR = 40  # pixels to leave for it
_NO_LIMIT = 2**24 - 1


class Appearance(QObject):
    changed = Signal()

    def __init__(self, window: QMainWindow, studio: Studio, preferences: Preferences) -> None:
        super().__init__(window)
        self._window, self._studio, self._preferences = window, studio, preferences
        self._theme = preferences.choice("theme", THEMES, "system")
        apply_theme(self._theme)
        self._usual_font = QApplication.font()
        self.presents = False
        self.adjusts, self.explains = stored_panels(preferences)
        self._before_lesson: tuple[bool, bool] | None = None
        self._tab = studio.tab
        QApplication.styleHints().colorSchemeChanged.connect(self._follow_system)
        studio.changed.connect(self._follow_studio)

    def _follow_system(self) -> None:
        apply_theme(self._theme)

    def _follow_studio(self) -> None:
        studio, panels = self._studio, (self.adjusts, self.explains)
        if studio.lesson and not self._before_lesson:
            self._before_lesson, self.adjusts = panels, True
        elif self._before_lesson and not studio.lesson:
            (self.adjusts, self.explains), self._before_lesson = self._before_lesson, None
        elif studio.tab == "lab" != self._tab:  # its plots follow the parameters
            self.adjusts = True
        self._tab = studio.tab
        if panels != (self.adjusts, self.explains):
            self.changed.emit()

    def has_theme(self, name: str) -> bool:
        return name == self._theme

    def set_theme(self, name: str) -> None:
        self._theme = name
        apply_theme(name)
        self._preferences.set(theme=name)

    def set_adjusting(self, on: bool) -> None:
        self.adjusts = on
        self.changed.emit()

    def set_explaining(self, on: bool) -> None:
        self.explains = on
        self.changed.emit()

    def set_presenting(self, on: bool) -> None:
        self.presents, window = on, self._window
        font = QFont(self._usual_font)
        font.setPointSizeF(font.pointSizeF() * (_LARGE_TYPE if on else 1))
        QApplication.setFont(font)
        window.setFont(font)
        window.menuBar().setMaximumHeight(0 if on else _NO_LIMIT)  # hidden, it would ignore Alt and a letter
        state, full = window.windowState(), Qt.WindowState.WindowFullScreen
        window.setWindowState(state | full if on else state & ~full)
        self.changed.emit()

    def restore_size(self) -> None:
        window = self._window
        window.resize(_FIRST_SIZE.boundedTo(window.screen().availableSize() - QSize(0, _TITLE_BAR)))
        window.restoreGeometry(self._preferences.get("geometry", QByteArray()))

    def store(self) -> None:
        if self.presents:
            self.set_presenting(False)
        adjusts, explains = self._before_lesson or (self.adjusts, self.explains)
        layout = self._studio.workspace.own_work.view["layout"]
        self._preferences.set(geometry=self._window.saveGeometry(), adjust=adjusts, explain=explains, layout=layout)
