"""What each command of the table does, when it can be used, and when it has a tick."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QDialog, QMainWindow

from zoomstudio.engine.methods.registry import find_method, is_path
from zoomstudio.experiments.samples import SAMPLES
from zoomstudio.files.settings.snippets import local_shells
from zoomstudio.gui.commands.auto_tune import AutoTune
from zoomstudio.gui.commands.menus import Menus, menu_text
from zoomstudio.gui.commands.method_files import MethodFiles
from zoomstudio.gui.commands.networks import NetworkList
from zoomstudio.gui.commands.opening import Importer
from zoomstudio.gui.commands.saving import Exporter
from zoomstudio.gui.dialogs.about import AboutDialog
from zoomstudio.gui.dialogs.shortcuts import ShortcutsDialog
from zoomstudio.gui.lessons.files import built_in_lessons
from zoomstudio.gui.lessons.teaching import Teaching
from zoomstudio.gui.model.choices import LAYOUTS, PANE_NAMES
from zoomstudio.gui.model.preferences import Preferences
from zoomstudio.gui.model.state import Revealed
from zoomstudio.gui.model.studio import Studio
from zoomstudio.gui.panels.sweep.sweep import SweepPanel
from zoomstudio.gui.panels.timeline.timeline import Timeline
from zoomstudio.gui.parts.theme import THEMES
from zoomstudio.gui.shell.appearance import Appearance
from zoomstudio.gui.shell.log import Log
from zoomstudio.gui.viewer.canvas import Canvas


@dataclass(frozen=True, kw_only=True)
class Effects:
    """Binds the commands to the parts of the window that they act on."""

    window: QMainWindow
    log: Log
    menus: Menus
    studio: Studio
    preferences: Preferences
    appearance: Appearance
    importer: Importer
    networks: NetworkList
    method_files: MethodFiles
    exporter: Exporter
    auto_tune: AutoTune
    sweep: SweepPanel
    zoom_canvas: Canvas
    timeline: Timeline
    teaching: Teaching
    open_lab: Callable[[], object]
    save: Callable[..., None]
    export_figure: Callable[[], object]
    open_batch: Callable[[Sequence[Path]], object]

    def bind(self) -> None:
        for bind_menu in (self._file, self._edit, self._view, self._tools, self._learn, self._help):
            bind_menu()
        self.menus.refresh()

    def _is_open(self) -> bool:
        return self.studio.has_picture

    def _present(self, dialog: QDialog) -> None:
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.open()

    def _file(self) -> None:
        bind, studio = self.menus.bind, self.studio
        bind("open", self.importer.choose)
        self.menus.submenus["recent"].aboutToShow.connect(partial(Effects._list_recent, self))
        for name in SAMPLES:
            bind(f"sample {name}", partial(self.importer.open_sample, name))
        bind("save", self.save, when=self._is_open)
        bind("visible", partial(self.save, in_view=True), when=self._is_open)
        bind("figure", self.export_figure, when=self._is_open)
        bind("animation", self.exporter.save_animation, when=self._is_open)
        bind("batch", partial(self.open_batch, []))
        bind("fuse", self.importer.fuse)
        for name, by in (("next picture", 1), ("previous picture", -1)):  # while cropping, their keys move the frame
            bind(
                name,
                partial(self.importer.open_neighbor, by),
                when=lambda: bool(studio.path) and not studio.is_cropping,
            )
        bind("quit", self.window.close)

    def _list_recent(self) -> None:
        menu = self.menus.submenus["recent"]
        menu.clear()
        for path in self.preferences.recent:
            menu.addAction(menu_text(path.name), partial(self.importer.open, path)).setStatusTip(str(path))
        if menu.isEmpty():
            menu.addAction("No files yet").setEnabled(False)

    def _edit(self) -> None:
        bind, studio, copy = self.menus.bind, self.studio, self.exporter.copy_setting
        bind("undo", studio.undo, when=lambda: bool(studio.history.past))
        bind("redo", studio.redo, when=lambda: bool(studio.history.future))
        self.menus.toggle("crop", self._crop, lambda: studio.is_cropping, self._is_open)
        bind("uncrop", studio.cropper.remove, when=lambda: bool(studio.setup.crop or studio.setup.turn))
        bind("result", lambda: studio.make_result(studio.active), when=lambda: studio.active != studio.result)
        bind("paste", lambda: self.importer.take(QApplication.clipboard().mimeData()))
        bind("copy", self.exporter.copy_result, when=self._is_open)
        usual, *others = local_shells()
        for name, shell in {"command": usual, "python": None, **{f"command for {s}": s for s in others}}.items():
            bind(name, partial(copy, shell), when=self._is_open)

    def _crop(self, on: bool) -> None:
        (self.studio.cropper.begin if on else self.studio.cropper.end)()
        self.zoom_canvas.setFocus()

    def _is(self, name: str, value: object) -> bool:
        return bool(getattr(self.studio, name) == value)

    def _view(self) -> None:
        bind, toggle, show, looks = self.menus.bind, self.menus.toggle, self.studio.show, self.appearance
        bind("zoom", partial(show, tab="zoom"), partial(self._is, "tab", "zoom"))
        bind("lab", self.open_lab, partial(self._is, "tab", "lab"))
        for name in LAYOUTS:
            bind(name, partial(show, tab="zoom", layout=name), partial(self._is, "layout", name))
        for pane in range(len(PANE_NAMES)):
            bind(f"pane {pane}", partial(self._select, pane), partial(self._is, "active", pane))
        toggle("input", self.studio.show_the_input, lambda: self.studio.shows_the_input, self._is_open)
        view = self.zoom_canvas.view
        bind("fit", view.fit)
        bind("actual", partial(view.set_zoom, 1))
        bind("closer", partial(view.step_zoom, 1))
        bind("further", partial(view.step_zoom, -1))
        self._bind_revealing("spectrum", self._is_open)
        self._bind_revealing("removed", self._is_open)
        self._bind_revealing("invented", lambda: bool(self.studio.network_panes))
        self._bind_revealing("helped", lambda: self.studio.source.frames is not None)
        toggle("grid lines", self._show_grid, lambda: self.zoom_canvas.shows_grid)
        toggle("adjust", looks.set_adjusting, lambda: looks.adjusts)
        for name in THEMES:
            bind(name, partial(looks.set_theme, name), partial(looks.has_theme, name))
        toggle("present", looks.set_presenting, lambda: looks.presents)

    def _bind_revealing(self, what: Revealed, when: Callable[[], bool]) -> None:
        self.menus.toggle(
            what, lambda on: self.studio.reveal(what if on else ""), partial(self._is, "reveals", what), when
        )

    def _select(self, pane: int) -> None:
        studio = self.studio
        studio.show(active=pane, layout=studio.layout if studio.layout == "single" or pane in studio.pair else "grid")

    def _show_grid(self, on: bool) -> None:
        self.zoom_canvas.shows_grid = on
        self.zoom_canvas.update()

    def _tools(self) -> None:
        bind, toggle, studio = self.menus.bind, self.menus.toggle, self.studio

        def can_tune() -> bool:
            return self._is_open() and bool(find_method(studio.method).parameters) and not studio.is_cropping

        def can_score() -> bool:  # a reduced copy of the reference would have no other frames
            return self._is_open() and (studio.source.frames is None or studio.planned.is_scored)

        def forget() -> None:
            (self.networks if find_method(studio.pane.method).is_network else self.method_files).forget()

        bind("add network", self.networks.choose, when=self._is_open)
        bind("new method", self.method_files.create, when=self._is_open)
        bind("add method", self.method_files.choose, when=self._is_open)
        bind("forget", forget, when=lambda: is_path(studio.pane.method))
        toggle("sweep", self.sweep.set_open, lambda: not self.sweep.isHidden(), can_tune)
        bind("tune", self.auto_tune.run, when=lambda: can_tune() and can_score())
        toggle("reference", studio.set_reference, lambda: studio.planned.is_scored, can_score)
        bind("truth", self.importer.choose_truth, when=self._is_open)
        toggle("line", self._use_line, lambda: self.zoom_canvas.line is not None)
        self.zoom_canvas.line_changed.connect(self.menus.refresh)
        bind("play", self.timeline.toggle)
        bind("back", partial(self.timeline.step, -1))
        bind("next", partial(self.timeline.step, 1))
        bind("stop", studio.stepping.stop_here, when=lambda: studio.stepping.shown is not None)

    def _use_line(self, on: bool) -> None:
        self.zoom_canvas.set_line(self.zoom_canvas.line_across() if on else None)
        if on:
            self.studio.noticed.emit("Drag the line's ends, or hold Shift and drag to draw a new one.", "info")

    def _learn(self) -> None:
        bind, studio = self.menus.bind, self.studio

        def in_lesson() -> bool:
            return studio.lesson is not None

        teaching, own = self.teaching, self.menus.submenus["own lessons"]
        for name, lesson in built_in_lessons().items():
            bind(f"lesson {name}", partial(teaching.bar.begin, lesson), when=self._is_open)
        own.aboutToShow.connect(partial(teaching.list_own, own))
        bind("lesson on", partial(teaching.bar.advance, 1), when=in_lesson)
        bind("lesson back", partial(teaching.bar.advance, -1), when=in_lesson)
        bind("write lesson", teaching.write, when=self._is_open)
        bind("add step", teaching.add_step, when=self._is_open)
        bind("edit lesson", teaching.edit_running, when=in_lesson)
        bind("handout", teaching.export_handout, when=in_lesson)
        bind("lesson end", studio.workspace.end_lesson, when=in_lesson)
        self.menus.toggle("explain", self.appearance.set_explaining, lambda: self.appearance.explains)

    def _help(self) -> None:
        bind = self.menus.bind
        bind("log", self._copy_log)
        bind("keys", lambda: self._present(ShortcutsDialog(self.menus, self.window)))
        bind("about", lambda: self._present(AboutDialog(self.window)))

    def _copy_log(self) -> None:
        QApplication.clipboard().setText(self.log.report())
        self.studio.noticed.emit("Copied the log. It holds no pixels, but an error may name a file.", "info")
