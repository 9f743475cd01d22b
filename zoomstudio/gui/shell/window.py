"""The main window: it puts the parts together, and looks after their lifetime."""

import gc
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QPointF, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QIcon, QKeyEvent, QResizeEvent
from PySide6.QtWidgets import QDialog, QFrame, QMainWindow, QStackedWidget, QWidget

from zoomstudio.core.grid import Pixels
from zoomstudio.core.resources import resource
from zoomstudio.engine.jobs.recipe import Recipe
from zoomstudio.engine.jobs.tiling import Region
from zoomstudio.engine.methods.networks import is_network_path
from zoomstudio.engine.methods.precompile import Precompiler
from zoomstudio.engine.methods.registry import is_path
from zoomstudio.engine.runtime.cached_property import cached_property
from zoomstudio.gui.commands import table
from zoomstudio.gui.commands.auto_tune import AutoTune
from zoomstudio.gui.commands.menus import Menus
from zoomstudio.gui.commands.method_files import MethodFiles
from zoomstudio.gui.commands.networks import NetworkList
from zoomstudio.gui.commands.opening import Importer, lesson_among, local_paths
from zoomstudio.gui.commands.preset_menu import PresetMenu
from zoomstudio.gui.commands.remembering import Memory
from zoomstudio.gui.commands.saveable import Saveable
from zoomstudio.gui.commands.saving import Exporter
from zoomstudio.gui.dialogs.batch import BatchDialog
from zoomstudio.gui.dialogs.figure_sheet import Composition, FigureSheet
from zoomstudio.gui.dialogs.save_sheet import SaveSheet
from zoomstudio.gui.lab.tab import Lab
from zoomstudio.gui.lessons.files import built_in_lessons
from zoomstudio.gui.lessons.teaching import Teaching
from zoomstudio.gui.model.choices import FOR_DRAWINGS, LAYOUTS
from zoomstudio.gui.model.preferences import Preferences
from zoomstudio.gui.model.remembered import recall
from zoomstudio.gui.model.studio import Studio
from zoomstudio.gui.panels.bars.banners import BlocksOffer, ReferenceBanner
from zoomstudio.gui.panels.bars.frame_strip import FrameStrip
from zoomstudio.gui.panels.bars.picture_bar import PictureBar
from zoomstudio.gui.panels.bars.sample_strip import SampleStrip
from zoomstudio.gui.panels.bars.status_bar import StatusBar
from zoomstudio.gui.panels.bars.top_bar import TopBar
from zoomstudio.gui.panels.picture_area import PictureArea
from zoomstudio.gui.panels.sidebar.adjust import AdjustPanel
from zoomstudio.gui.panels.sidebar.explanation import Explanation
from zoomstudio.gui.parts.focus import FocusKeeper, order_tabs
from zoomstudio.gui.parts.widgets import Banner, boxed, column, label, row
from zoomstudio.gui.shell.appearance import Appearance
from zoomstudio.gui.shell.effects import Effects
from zoomstudio.gui.shell.log import Log
from zoomstudio.gui.shell.side_panels import SidePanels
from zoomstudio.gui.viewer.canvas import Canvas
from zoomstudio.gui.viewer.comparison import Comparison
from zoomstudio.gui.viewer.readout import values_at
from zoomstudio.gui.work.process_settings import favour_the_window
from zoomstudio.gui.work.worker_thread import Worker

FIRST_SAMPLE = "shapes"
_IDLE_MS = 1500  # after the start
_FAILED_TWICE = "Your last picture was not opened again, as the window failed twice with it."
_SEE_THE_LOG = "Something went wrong. Help › Copy the log gives the details for a bug report."


class Window(QMainWindow):
    def __init__(self, precompiler: Precompiler, log: Log | None = None) -> None:
        super().__init__()
        self.log = log or Log()
        self.setWindowIcon(QIcon(str(resource("icon.svg"))))
        self.setAcceptDrops(True)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self._asks_on_close = True
        self._batch: BatchDialog | None = None
        self._composition = Composition()

        self.preferences = Preferences()
        studio = self.studio = Studio(precompiler, self)
        studio.layout = self.preferences.choice("layout", tuple(LAYOUTS), "side")
        self.appearance = Appearance(self, studio, self.preferences)
        self.comparison = Comparison(studio, self)
        self.importer = Importer(studio, self.preferences, self)
        self.networks = NetworkList(studio, self.preferences, self)
        self.method_files = MethodFiles(studio, self.preferences, self)
        self.exporter = Exporter(studio, self.comparison, self.preferences)
        self.auto_tune = AutoTune(studio, self.comparison.view)
        self.memory = Memory(studio, self.preferences, self)
        self.teaching = Teaching(studio, self.comparison, lambda: self.lab, self.exporter, self.preferences, self)
        self.menus = Menus(self, studio, table.menus({name: one.title for name, one in built_in_lessons().items()}))
        self.presets = PresetMenu(studio, self)
        self.focus = FocusKeeper(self, lambda: self.lab if studio.tab == "lab" else self.canvas)
        self._build_views()
        self._bind_commands()
        self._lay_out()
        self._connect()
        self.appearance.restore_size()
        self._arrange()
        self._refresh()

    def _build_views(self) -> None:
        studio, menus = self.studio, self.menus
        self.top_bar = TopBar(studio, menus)
        self.lesson_bar = self.teaching.bar
        self.reference_banner = ReferenceBanner(studio)
        self.blocks_offer = BlocksOffer(studio, self.comparison)
        self._waiting = label(muted=True)
        self._waiting.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._zoom_page = PictureArea(studio, self.comparison)
        self.timeline, self.profile = self._zoom_page.timeline, self._zoom_page.profile
        self.sweep = self._zoom_page.sweep
        self.picture_bar = PictureBar(studio, self.comparison, menus)
        self.frame_strip = FrameStrip(
            studio, self.comparison, menus, self.importer.go_to_moment, self.importer.stop_fusing
        )
        self.sample_strip = SampleStrip(studio, menus)
        self.adjust, self.explanation = (
            AdjustPanel(studio, self.comparison, menus, self.presets.menu),
            Explanation(studio),
        )
        self.side = SidePanels(self.adjust, self.explanation)
        self.status = StatusBar(studio, menus, (self.auto_tune, self.exporter))

    def _bind_commands(self) -> None:
        Effects(
            window=self,
            log=self.log,
            menus=self.menus,
            studio=self.studio,
            preferences=self.preferences,
            appearance=self.appearance,
            importer=self.importer,
            networks=self.networks,
            method_files=self.method_files,
            exporter=self.exporter,
            auto_tune=self.auto_tune,
            sweep=self.sweep,
            zoom_canvas=self.comparison.canvas,
            timeline=self.timeline,
            teaching=self.teaching,
            open_lab=self.open_lab,
            save=self.save,
            export_figure=self.export_figure,
            open_batch=self.open_batch,
        ).bind()

    def _lay_out(self) -> None:
        self._pages = QStackedWidget()
        for page in (self._waiting, self._zoom_page):
            self._pages.addWidget(page)
        self.banner = Banner(self._pages)
        above = self.lesson_bar, self.reference_banner, self.blocks_offer
        below = self.picture_bar, self.frame_strip, self.sample_strip
        middle = column(*above, self._pages, *below, spacing=0, grow=self._pages)
        self._divider = QFrame(frameShape=QFrame.Shape.VLine)
        self._divider.setFixedWidth(1)
        self._divider.setForegroundRole(self.palette().ColorRole.Midlight)
        body = row(middle, self._divider, self.side, spacing=0, grow=middle)
        self.setCentralWidget(boxed(column(self.top_bar, body, spacing=0)))
        self.setStatusBar(self.status)
        order_tabs(self.top_bar)
        order_tabs(self.adjust)

    def _connect(self) -> None:
        self.studio.changed.connect(self._refresh)
        self.log.error_logged.connect(self._point_to_the_log, Qt.ConnectionType.QueuedConnection)
        self.studio.noticed.connect(self.banner.tell)
        self.studio.opened.connect(self.banner.hide)
        self.studio.opened.connect(self.focus.go_home)
        self.appearance.changed.connect(self._arrange)
        self.lesson_bar.pointed.connect(self._scroll_to)
        self.sweep.toggled.connect(self._arrange)
        self.menus.starting.connect(self.focus.finish_typing)
        self.importer.several_dropped.connect(self.open_batch)
        self.importer.lesson_dropped.connect(self.teaching.open)
        self.sweep.figure_wanted.connect(self._export_sweep)
        self.importer.networks_dropped.connect(self.networks.add)
        self.importer.method_files_dropped.connect(self.method_files.add)
        self.importer.reading.connect(self.status.show_reading)
        self.importer.reading.connect(lambda name: self._waiting.setText(name and f"Opening {name}…"))
        self.importer.gave_up.connect(self._explain_failure)
        self.comparison.canvas.hovered.connect(self._read_out)
        self.canvas.view.changed.connect(self._show_zoom)

    def start(self, path: Path | None = None) -> None:
        """Opens that file, or else the last run's work, or else the first screen."""
        self.sample_strip.set_wanted(True)
        if last := recall():
            self.studio.workspace.resume(last.for_another_picture(self.studio.blank))
        if path and is_path(path):  # it is tried on whichever picture opens
            add = self.networks.add if is_network_path(path) else self.method_files.add
            self.studio.opened.connect(partial(add, [path]), Qt.ConnectionType.SingleShotConnection)
            path = None
        elif lesson := path and lesson_among([path]):  # it sets that picture aside
            self.studio.opened.connect(partial(self.teaching.open, lesson), Qt.ConnectionType.SingleShotConnection)
            path = None
        if path:
            self.importer.open(path)
        elif last and self.memory.may_resume():
            self.importer.resume(last)
        elif last:
            self._explain_failure(_FAILED_TWICE, "warning")
        else:
            self._show_first_screen()
        QTimer.singleShot(_IDLE_MS, self, self._prepare)

    def _prepare(self) -> None:
        """Builds the save sheet, the parameter rows and the Lab ahead of their first use."""
        if self.isVisible():
            self.save_sheet.ensurePolished()
            self.adjust.prepare()
            QTimer.singleShot(_IDLE_MS, self, lambda: self.lab.ensurePolished() if self.isVisible() else None)

    def _show_first_screen(self) -> None:
        studio = self.studio
        studio.open_sample(FIRST_SAMPLE)
        pane = studio.setup.panes[studio.result]
        if pane.method == FOR_DRAWINGS:
            studio.history.present = studio.setup.with_pane(studio.result, pane.for_a_drawing())
        studio.show(tab="zoom")
        self.comparison.active.play()

    def _explain_failure(self, message: str, kind: str) -> None:
        if not self.studio.has_picture:
            self._show_first_screen()
        self.studio.noticed.emit(message, kind)

    def _point_to_the_log(self) -> None:
        self.studio.noticed.emit(_SEE_THE_LOG, "error")

    @cached_property
    def lab(self) -> Lab:
        lab = Lab(self.studio, self.preferences)
        self._pages.addWidget(lab)
        return lab

    def open_lab(self) -> None:
        if self.studio.tab != "lab":
            self.studio.show(tab="lab")
            self.lab.follow_the_result()

    @cached_property
    def save_sheet(self) -> SaveSheet:
        sheet = SaveSheet(self.studio, self.exporter, self.preferences, self)
        for preview in self.comparison.previews:
            preview.worker.finished.connect(sheet.estimate_again)
        return sheet

    @property
    def canvas(self) -> Canvas:
        return self.comparison.canvas

    @property
    def _page(self) -> QWidget:
        if not self.studio.has_picture:
            return self._waiting
        return self.lab if self.studio.tab == "lab" else self._zoom_page

    def _refresh(self) -> None:
        if self._page is not self._pages.currentWidget():
            self._pages.setCurrentWidget(self._page)
            if not self.top_bar.tabs.hasFocus():
                self.focus.go_home()
        self.adjust.setEnabled(self._page is not self._waiting)
        self.setWindowTitle(self.studio.picture.name.replace("[*]", "[*][*]"))
        self._show_zoom()

    def _arrange(self) -> None:
        looks = self.appearance
        self.side.arrange(self.width(), looks.adjusts, looks.explains)
        self._divider.setVisible(looks.adjusts or looks.explains)
        self.timeline.set_wanted(looks.adjusts and self.sweep.isHidden())
        self.top_bar.menu.setVisible(looks.presents)
        self.frame_strip.set_wanted(not looks.presents)
        if looks.presents:
            self.sample_strip.set_wanted(False)
        self.menus.refresh()

    def _scroll_to(self, parameter: str) -> None:
        self.side.adjust.ensureVisible(0, 0)
        if control := self.adjust.method_panel.rows.get(parameter):
            self.side.adjust.ensureWidgetVisible(control, 0, 0)

    def _show_zoom(self) -> None:
        self.status.show_zoom(self.canvas.view.zoom)

    def _read_out(self, point: QPointF | None) -> None:
        if not self.importer.worker.busy:
            self.status.readout.setText("" if point is None else values_at(self.studio, self.comparison, point))

    def save(self, in_view: bool = False) -> None:
        if self.studio.tab == "lab":
            self.lab.export()
            return
        self.picture_bar.sliders.play(None)
        self.studio.bring_result_into_sight()
        self.save_sheet.offer(self._saveable, self._saved_pixels, in_view)

    def export_figure(self) -> None:
        self.picture_bar.sliders.play(None)
        self.studio.cropper.end()
        self.comparison.when_the_input_is_shown(self._open_figure_sheet)

    def _export_sweep(self, recipes: Mapping[str, Recipe], columns: int, detail: Region) -> None:
        view = self.comparison.view
        composition = Composition(
            frozenset({"overview"}), columns=columns, details={(view.whole, view.visible): detail}
        )
        self._open_figure_sheet(composition, recipes)

    def _open_figure_sheet(
        self, composition: Composition | None = None, sweep: Mapping[str, Recipe] | None = None
    ) -> None:
        composition = composition or self._composition
        sheet = FigureSheet(self.studio, self.comparison, self.exporter, self.preferences, composition, self, sweep)
        sheet.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        sheet.open()

    def _saveable(self) -> Saveable:
        return Saveable(self.studio, self.comparison)

    def _saved_pixels(self) -> Pixels | None:
        """Returns the pixels of the Result that are on the screen."""
        layer = self.comparison.previews[self.studio.result].layer
        return layer.pixels if layer else None

    def open_batch(self, paths: Sequence[Path]) -> BatchDialog:
        self._batch = self._batch or BatchDialog(self.studio, self.preferences, self.importer.fuse_files, self)
        self._batch.add(paths)
        self._batch.show()
        self._batch.raise_()
        return self._batch

    def open_from_system(self, paths: list[Path]) -> None:
        """Opens files from the Finder or the Dock like a drop, and brings the window back if it is minimized."""
        self.setWindowState(self.windowState() & ~Qt.WindowState.WindowMinimized)
        self.importer.open_or_queue(paths)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.side.arrange(self.width(), self.appearance.adjusts, self.appearance.explains)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(bool(local_paths(event.mimeData())) or event.mimeData().hasImage())

    def dropEvent(self, event: QDropEvent) -> None:
        self.importer.take(event.mimeData())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Handles Esc, and the held keys while a control has the focus."""
        if event.key() == Qt.Key.Key_Escape and self.appearance.presents:
            self.appearance.set_presenting(False)
        elif event.key() == Qt.Key.Key_Escape:
            self.banner.hide()
        else:
            event.setAccepted(self.canvas.take_held_key(event))

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        event.setAccepted(self.canvas.take_held_key(event))

    def close_without_asking(self) -> None:
        self._asks_on_close = False
        self.close()

    def closeEvent(self, event: QCloseEvent) -> None:
        tasks = self.teaching, self.exporter, self._batch
        if self._asks_on_close and not all(task.may_abandon() for task in tasks if task):
            event.ignore()
            return
        self.focus.finish_typing()
        self.appearance.store()
        workers = self.findChildren(Worker)
        for worker in workers:
            worker.drop()
        for dialog in self.findChildren(QDialog):
            dialog.reject()
        self.studio.precompiler.stop()
        self.hide()  # at once, although a worker may need a moment to stop
        self.memory.write_now()
        for worker in workers:
            worker.shut_down()


def open_window(path: Path | None = None, log: Log | None = None) -> Window:
    favour_the_window()
    precompiler = Precompiler()
    precompiler.start()
    window = Window(precompiler, log)
    window.start(path)
    window.show()
    gc.freeze()  # later collections need not walk all that was loaded so far
    return window
