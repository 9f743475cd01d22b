"""The main window: it puts the parts together, and looks after their lifetime."""

import gc
import sys
from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import QByteArray, QPointF, QSize, Qt
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QFont, QFontMetricsF, QIcon, QKeyEvent
from PySide6.QtWidgets import (
    QApplication,
    QDialog,
    QDockWidget,
    QMainWindow,
    QSizePolicy,
    QStackedWidget,
    QWidget,
)

from zoomstudio.core.resources import resource
from zoomstudio.engine.lazy import lazy
from zoomstudio.engine.preparation import Preparation
from zoomstudio.gui.commands.auto_tune import AutoTune
from zoomstudio.gui.commands.opening import Importer, local_paths
from zoomstudio.gui.commands.saving import Exporter
from zoomstudio.gui.dialogs.batch import BatchDialog
from zoomstudio.gui.lab.tab import Lab
from zoomstudio.gui.model.preferences import Preferences
from zoomstudio.gui.model.state import LAYOUTS, Studio
from zoomstudio.gui.panels.adjust import AdjustPanel
from zoomstudio.gui.panels.explanation import Explanation
from zoomstudio.gui.panels.picture_area import PictureArea
from zoomstudio.gui.panels.picture_bar import PictureBar
from zoomstudio.gui.panels.top_bar import TopBar
from zoomstudio.gui.parts.theme import THEMES, apply_theme
from zoomstudio.gui.parts.widgets import Banner, boxed, column, label, scrolling, tool_button
from zoomstudio.gui.shell.controlled import Controlled
from zoomstudio.gui.shell.lessons import LessonBar
from zoomstudio.gui.shell.menus import Menus
from zoomstudio.gui.shell.rotate_tab import RotateTab
from zoomstudio.gui.viewer.canvas import Canvas
from zoomstudio.gui.viewer.comparison import Comparison
from zoomstudio.gui.work.worker_thread import Worker

FIRST_SAMPLE = "portrait"
_LARGE_TYPE = 1.45
_FIRST_SIZE = QSize(1360, 820)
_TITLE_BAR = 40  # pixels to leave for it
_DOCK_LETTERS = 44
_SWITCH_SECONDS = 0.0001


class Window(QMainWindow):
    def __init__(self, preparation: Preparation) -> None:
        super().__init__()
        self.setWindowIcon(QIcon(str(resource("icon.svg"))))
        self.setAcceptDrops(True)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.preferences = Preferences()
        self._theme = self.preferences.choice("theme", THEMES, "system")
        apply_theme(self._theme)
        self._usual_font = QApplication.font()
        self._asks_on_close = True
        self._batch: BatchDialog | None = None

        studio = self.studio = Studio(preparation, self)
        self.comparison = Comparison(studio, self)
        self.importer = Importer(studio, self.preferences, self)
        self.exporter = Exporter(studio, self.comparison, self.preferences)
        self.auto_tune = AutoTune(studio, self.comparison.view)
        self.rotate_tab = RotateTab(studio)
        self._zoom_page = PictureArea(studio, self.comparison)
        self.timeline, self.profile = self._zoom_page.timeline, self._zoom_page.profile
        self.picture_bar = PictureBar(studio, self.comparison)
        self.lesson_bar = LessonBar(studio, self.comparison.canvas, lambda: self.lab)
        self._pages = QStackedWidget()
        self.banner = Banner(self._pages)
        self.adjust_dock = self._dock("Adjust", Qt.DockWidgetArea.RightDockWidgetArea)
        self.explain_dock = self._dock("How it works", Qt.DockWidgetArea.LeftDockWidgetArea)
        self.menus = Menus(self, self._controlled())
        self.adjust = AdjustPanel(studio, self.menus.actions, self.menus.presets)
        self.explanation = Explanation(studio)
        self.top_bar = TopBar(studio, self.menus.actions)
        self._lay_out()
        self._connect()
        self._restore()

    def _controlled(self) -> Controlled:
        return Controlled(
            studio=self.studio,
            preferences=self.preferences,
            importer=self.importer,
            exporter=self.exporter,
            auto_tune=self.auto_tune,
            zoom_canvas=self.comparison.canvas,
            timeline=self.timeline,
            lesson_bar=self.lesson_bar,
            adjust_dock=self.adjust_dock,
            explain_dock=self.explain_dock,
            shown_view=lambda: self.canvas.view,
            save=self.save,
            open_batch=self.open_batch,
            begin_lesson=self.begin_lesson,
            set_theme=self.set_theme,
            set_presenting=self.set_presenting,
        )

    def _dock(self, title: str, side: Qt.DockWidgetArea) -> QDockWidget:
        dock = QDockWidget(title, self)
        dock.setObjectName(title)
        dock.setFeatures(QDockWidget.DockWidgetFeature.DockWidgetClosable)
        dock.hide()
        self.addDockWidget(side, dock)
        return dock

    def _lay_out(self) -> None:
        self.addToolBar(self.top_bar)
        self.adjust_dock.setWidget(scrolling(self.adjust, "Adjust"))
        self.explain_dock.setWidget(scrolling(self.explanation, "How it works"))
        self._fit_docks()
        self._pages.addWidget(self._zoom_page)
        self._pages.addWidget(self.rotate_tab)
        middle = column(self.lesson_bar, self._pages, self.picture_bar)
        middle.setSpacing(0)
        middle.setStretch(1, 1)
        self.setCentralWidget(boxed(middle))

        self.readout, self._sizes, self._zoom = label(), label(muted=True), label()
        self.readout.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.statusBar().addWidget(self.readout, 1)
        actions = self.menus.actions
        self._view_controls: list[QWidget] = [
            self._sizes,
            self._zoom,
            tool_button("Fit", "Fit the picture to the window", actions["fit"].trigger),
            tool_button("100%", "Show one pixel per screen pixel", actions["actual"].trigger),
        ]
        for widget in (self.auto_tune, self.exporter, *self._view_controls):
            self.statusBar().addPermanentWidget(widget)
        self.auto_tune.hide()
        self.exporter.hide()

    def _fit_docks(self) -> None:
        for dock in (self.adjust_dock, self.explain_dock):
            dock.setMinimumWidth(round(QFontMetricsF(QApplication.font()).horizontalAdvance("x") * _DOCK_LETTERS))

    def _connect(self) -> None:
        self.studio.changed.connect(self._refresh)
        self.studio.noticed.connect(self.banner.tell)
        self.studio.opened.connect(self.banner.hide)
        self.importer.several_dropped.connect(self.open_batch)
        self.comparison.canvas.hovered.connect(self._read_out)
        for canvas in (self.comparison.canvas, self.rotate_tab.canvas):
            canvas.view.changed.connect(self._show_zoom)
        self.adjust_dock.visibilityChanged.connect(self._follow_docks)
        self.explain_dock.visibilityChanged.connect(self._follow_docks)
        QApplication.styleHints().colorSchemeChanged.connect(self._follow_system)

    def _restore(self) -> None:
        room = self.screen().availableSize()
        self.resize(_FIRST_SIZE.boundedTo(room - QSize(0, _TITLE_BAR)))
        self.restoreGeometry(self.preferences.get("geometry", QByteArray()))
        self.restoreState(self.preferences.get("docks", QByteArray()))
        self.studio.layout = self.preferences.choice("layout", tuple(LAYOUTS), "side")
        self.menus.actions[self._theme].setChecked(True)
        self._follow_docks()
        self.comparison.canvas.setFocus()

    @lazy
    def lab(self) -> Lab:
        lab = Lab(self.studio, self.preferences)
        self._pages.addWidget(lab)
        return lab

    @property
    def canvas(self) -> Canvas:
        return self.rotate_tab.canvas if self.studio.tab == "rotate" else self.comparison.canvas

    def _page_of(self, tab: str) -> QWidget:
        if tab == "lab":
            return self.lab
        return self.rotate_tab if tab == "rotate" else self._zoom_page

    def _refresh(self) -> None:
        studio = self.studio
        page = self._page_of(studio.tab)
        if page is not self._pages.currentWidget():
            self._pages.setCurrentWidget(page)
            if studio.tab == "lab":  # its plots follow the parameters
                self.adjust_dock.show()
        self.setWindowTitle(studio.picture.name.replace("[*]", "[*][*]"))
        rows, columns = studio.subject.axes
        result = f" → {studio.subject.shape[1]}×{studio.subject.shape[0]}" if studio.tab == "zoom" else ""
        self._sizes.setText(f"{len(columns.inputs)}×{len(rows.inputs)}{result}")
        for widget in self._view_controls:
            widget.setVisible(studio.tab != "lab")
        self._show_zoom()

    def _show_zoom(self) -> None:
        zoom = self.canvas.view.zoom
        self._zoom.setText(f"  at {100 * zoom:.4g}%" if zoom < 0.1 else f"  at {zoom:.0%}")

    def _read_out(self, point: QPointF | None) -> None:
        self.readout.setText("" if point is None else self.comparison.values_at(point))

    def _follow_docks(self) -> None:
        self.timeline.set_wanted(not self.adjust_dock.isHidden())
        self.menus.actions["adjust"].setChecked(not self.adjust_dock.isHidden())
        self.menus.actions["explain"].setChecked(not self.explain_dock.isHidden())

    def _follow_system(self) -> None:
        apply_theme(self._theme)

    def set_theme(self, name: str) -> None:
        self._theme = name
        apply_theme(name)
        self.preferences.set(theme=name)

    def set_presenting(self, on: bool) -> None:
        font = QFont(self._usual_font)
        font.setPointSizeF(font.pointSizeF() * (_LARGE_TYPE if on else 1))
        QApplication.setFont(font)
        self._fit_docks()
        self.menus.actions["present"].setChecked(on)
        self.menuBar().setVisible(not on)
        state = self.windowState()
        self.setWindowState(state | Qt.WindowState.WindowFullScreen if on else state & ~Qt.WindowState.WindowFullScreen)

    def begin_lesson(self, name: str) -> None:
        self.adjust_dock.show()
        self.lesson_bar.begin(name)

    def save(self) -> None:
        if self.studio.tab == "lab":
            self.lab.export()
        elif self.studio.tab == "rotate":
            tab = self.rotate_tab
            self.exporter.save_rotation(tab.turner(), tab.degrees, tab.recipe)
        else:
            self.exporter.save_result()

    def open_batch(self, paths: Sequence[Path]) -> BatchDialog:
        self._batch = self._batch or BatchDialog(self.studio, self.preferences, self)
        self._batch.add(paths)
        self._batch.show()
        self._batch.raise_()
        return self._batch

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(bool(local_paths(event.mimeData())) or event.mimeData().hasImage())

    def dropEvent(self, event: QDropEvent) -> None:
        self.importer.take(event.mimeData())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Held keys also work while a slider has the focus."""
        if event.key() == Qt.Key.Key_Escape and self.menus.actions["present"].isChecked():
            self.set_presenting(False)
        else:
            event.setAccepted(self.canvas.take_held_key(event))

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        event.setAccepted(self.canvas.take_held_key(event))

    def close_without_asking(self) -> None:
        self._asks_on_close = False
        self.close()

    def closeEvent(self, event: QCloseEvent) -> None:
        if self._asks_on_close and not (
            self.exporter.may_abandon() and (self._batch is None or self._batch.may_abandon())
        ):
            event.ignore()
            return
        if self.menus.actions["present"].isChecked():
            self.set_presenting(False)
        self.preferences.set(geometry=self.saveGeometry(), docks=self.saveState(), layout=self.studio.layout)
        workers = self.findChildren(Worker)
        for worker in workers:
            worker.drop()
        for dialog in self.findChildren(QDialog):
            dialog.reject()
        self.studio.preparation.stop()
        self.hide()  # at once, although a worker may need a moment to stop
        for worker in workers:
            worker.shut_down()


def open_window(path: Path | None = None) -> Window:
    # A worker that runs Python code then hands the interpreter back to the event loop sooner.
    sys.setswitchinterval(_SWITCH_SECONDS)
    preparation = Preparation()
    preparation.start()
    window = Window(preparation)
    window.studio.open_sample(FIRST_SAMPLE)
    window.show()
    gc.freeze()  # later collections need not walk all that was loaded so far
    if path:
        window.importer.open(path)
    return window
