"""Every command of the window: its menu, words, key and effect."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QApplication, QDialog, QMainWindow, QMenu, QMessageBox

from zoomstudio.engine.table import find_method
from zoomstudio.engine.version import VERSION
from zoomstudio.experiments.samples import SAMPLES
from zoomstudio.files.snippets import local_shells
from zoomstudio.gui.commands.preset_menu import PresetMenu, menu_text
from zoomstudio.gui.dialogs.save_options import SaveOptionsDialog
from zoomstudio.gui.dialogs.shortcuts import ShortcutsDialog
from zoomstudio.gui.dialogs.sweep import SweepDialog
from zoomstudio.gui.model.choices import PANE_NAMES
from zoomstudio.gui.model.state import LAYOUTS, TABS
from zoomstudio.gui.parts.theme import THEMES
from zoomstudio.gui.shell.controlled import Controlled
from zoomstudio.gui.shell.lessons import lessons

_Key = QKeySequence.StandardKey
_ZOOM_ONLY = (
    "crop",
    "sheet",
    "animation",
    "copy",
    "command",
    "python",
    "line",
    "play",
    "back",
    "next",
    "truth",
    "reference",
)


class Menus:
    def __init__(self, window: QMainWindow, parts: Controlled) -> None:
        self._window = window
        self._parts = parts
        self._studio = parts.studio
        self.actions: dict[str, QAction] = {}
        self.presets = PresetMenu(parts.studio, window)
        for title, fill in (
            ("&File", self._file),
            ("&Edit", self._edit),
            ("&View", self._view),
            ("&Tools", self._tools),
            ("&Learn", self._learn),
        ):
            self._menu = window.menuBar().addMenu(title)
            fill(self._menu)
        parts.studio.changed.connect(self._refresh)

    def _add(
        self,
        name: str,
        text: str,
        key: Any,
        effect: Callable[[], Any],
        tip: str = "",
        menu: QMenu | None = None,
    ) -> QAction:
        action = self.actions[name] = QAction(text, self._window)
        action.setShortcuts([QKeySequence(one) for one in (key if isinstance(key, list) else [key])])
        action.setStatusTip(tip)
        action.triggered.connect(lambda: effect())
        (menu or self._menu).addAction(action)
        self._window.addAction(action)  # so that its key works while the menu bar is hidden
        return action

    def _toggle(self, name: str, text: str, key: Any, effect: Callable[[bool], Any], tip: str = "") -> None:
        self._add(name, text, key, lambda: effect(self.actions[name].isChecked()), tip).setCheckable(True)

    def _one_of(self, entries: Sequence[tuple[str, str, str, Callable[[], Any]]], menu: QMenu | None = None) -> None:
        group = QActionGroup(self._window)
        for entry in entries:
            group.addAction(self._add(*entry, menu=menu)).setCheckable(True)

    def _present(self, dialog: QDialog) -> None:
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.open()

    def _file(self, menu: QMenu) -> None:
        parts, exporter = self._parts, self._parts.exporter
        self._add("open", "&Open…", _Key.Open, parts.importer.choose)
        self.recent = menu.addMenu("Open &recent")
        self.recent.aboutToShow.connect(self.list_recent)
        samples = menu.addMenu("Open a sa&mple")
        for name, sample in SAMPLES.items():
            self._add(
                f"sample {name}",
                sample.title,
                "",
                partial(self._studio.open_sample, name),
                sample.credit,
                samples,
            )
        menu.addSeparator()
        self._add("save", "&Save…", _Key.Save, parts.save, "Save the whole result of the highlighted pane.")
        self._add("crop", "Save the &visible part…", "Ctrl+Shift+S", exporter.save_crop)
        self._add(
            "sheet",
            "Save a &comparison sheet…",
            "",
            exporter.save_sheet,
            "The visible part of every pane, labelled.",
        )
        self._add("animation", "Export the &iterations…", "", exporter.save_animation, "As an animation.")
        self._add(
            "options",
            "Saving o&ptions…",
            "",
            lambda: self._present(SaveOptionsDialog(parts.preferences, exporter, self._window)),
        )
        menu.addSeparator()
        self._add("batch", "&Batch…", "Ctrl+B", lambda: parts.open_batch([]), "Apply this setting to many files.")
        menu.addSeparator()
        self._add("quit", "&Quit", "Ctrl+Q", self._window.close)

    def list_recent(self) -> None:
        self.recent.clear()
        for path in self._parts.preferences.recent:
            self.recent.addAction(menu_text(path.name), partial(self._parts.importer.open, path)).setStatusTip(
                str(path)
            )
        if self.recent.isEmpty():
            self.recent.addAction("No files yet").setEnabled(False)

    def _edit(self, menu: QMenu) -> None:
        parts, exporter = self._parts, self._parts.exporter
        self._add("undo", "&Undo", _Key.Undo, self._studio.undo)
        self._add("redo", "&Redo", ["Ctrl+Shift+Z", "Ctrl+Y"], self._studio.redo)
        menu.addSeparator()
        self._add(
            "paste",
            "&Paste an image",
            _Key.Paste,
            lambda: parts.importer.take(QApplication.clipboard().mimeData()),
        )
        self._add("copy", "&Copy the result", _Key.Copy, exporter.copy_result)
        usual, *others = local_shells()
        copy = exporter.copy_setting
        self._add("command", f"Copy the setting as a {usual} co&mmand", "Ctrl+Shift+C", partial(copy, usual))
        for shell in others:
            self._add(f"command for {shell}", f"Copy the setting as a {shell} command", "", partial(copy, shell))
        self._add("python", "Copy the setting as P&ython", "Ctrl+Shift+P", partial(copy, None))

    def _view(self, menu: QMenu) -> None:
        parts, show = self._parts, self._studio.show
        self._one_of(
            [(tab, f"{tab.capitalize()} tab", f"Alt+{n}", partial(show, tab=tab)) for n, tab in enumerate(TABS, 1)]
        )
        menu.addSeparator()
        self._one_of(
            [
                (name, text, f"F{n}", partial(show, tab="zoom", layout=name))
                for n, (name, text) in enumerate(LAYOUTS.items(), 2)
            ]
        )
        panes = [
            (f"pane {n}", f"Pane {letter}", str(n + 1), partial(self._select, n)) for n, letter in enumerate(PANE_NAMES)
        ]
        self._one_of(panes, menu.addMenu("Highlighted &pane"))
        menu.addSeparator()
        self._add("fit", "&Fit", "Ctrl+0", lambda: parts.shown_view().fit())
        self._add(
            "actual",
            "100%",
            "Ctrl+1",
            lambda: parts.shown_view().set_zoom(1),
            "One pixel of the result on one pixel of the screen.",
        )
        self._add("closer", "Zoom &in", ["+", "=", "Ctrl++"], lambda: parts.shown_view().step_zoom(1))
        self._add("further", "Zoom &out", ["-", "Ctrl+-"], lambda: parts.shown_view().step_zoom(-1))
        self._toggle("grid lines", "Pixel &grid and samples", "G", self._show_grid, "Shown from 1200% up.")
        self.actions["grid lines"].setChecked(True)
        menu.addSeparator()
        self._toggle(
            "adjust",
            "&Adjust",
            "Ctrl+J",
            parts.adjust_dock.setVisible,
            "Parameters, presets and the timeline of iterations.",
        )
        self._one_of(
            [(name, name.capitalize(), "", partial(parts.set_theme, name)) for name in THEMES],
            menu.addMenu("&Theme"),
        )
        self._toggle(
            "present",
            "P&resentation mode",
            "F11",
            parts.set_presenting,
            "Full screen with large type. Esc leaves it.",
        )

    def _select(self, pane: int) -> None:
        layout = self._studio.layout
        self._studio.show(active=pane, layout=layout if layout == "single" or pane < 2 else "grid")

    def _show_grid(self, on: bool) -> None:
        self._parts.zoom_canvas.shows_grid = on
        self._parts.zoom_canvas.update()

    def _tools(self, menu: QMenu) -> None:
        parts, timeline = self._parts, self._parts.timeline
        menu.addMenu(self.presets)
        self._add(
            "sweep",
            "&Sweep…",
            "Ctrl+E",
            self._sweep,
            "A contact sheet of the visible part over one or two parameters.",
        )
        self._add(
            "tune",
            "&Auto-tune",
            "Ctrl+T",
            parts.auto_tune.run,
            "Search this method's parameters for the best PSNR.",
        )
        menu.addSeparator()
        self._toggle(
            "reference",
            "&Reference mode",
            "Ctrl+R",
            self._studio.set_reference,
            "Reduce the image, enlarge it again, and score each pane.",
        )
        self._add("truth", "Load a &truth file…", "", parts.importer.choose_truth)
        self._toggle(
            "line",
            "Profile &line",
            "L",
            self._use_line,
            "Plot every pane's values along a line that you drag.",
        )
        parts.zoom_canvas.line_changed.connect(
            lambda: self.actions["line"].setChecked(parts.zoom_canvas.line is not None)
        )
        menu.addSeparator()
        self._add("play", "&Play or pause the iterations", "P", timeline.toggle)
        self._add("back", "Iteration &back", ",", partial(timeline.step, -1))
        self._add("next", "&Next iteration", ".", partial(timeline.step, 1))

    def _sweep(self) -> None:
        self._present(SweepDialog(self._studio, self._parts.zoom_canvas.view, self._window))

    def _use_line(self, on: bool) -> None:
        canvas = self._parts.zoom_canvas
        canvas.set_line(canvas.line_across() if on else None)
        if on:
            self._studio.noticed.emit("Drag the line's ends, or hold Shift and drag to draw a new one.", "info")

    def _learn(self, menu: QMenu) -> None:
        parts = self._parts
        for number, (name, lesson) in enumerate(lessons().items(), 1):
            self._add(f"lesson {name}", f"&{number}  {lesson.title}", "", partial(parts.begin_lesson, name))
        menu.addSeparator()
        self._add("lesson on", "Next step of the lesson", "PgDown", partial(parts.lesson_bar.turn, 1))
        self._add("lesson back", "Previous step of the lesson", "PgUp", partial(parts.lesson_bar.turn, -1))
        menu.addSeparator()
        self._toggle(
            "explain",
            "&How it works",
            "F1",
            parts.explain_dock.setVisible,
            "The current method's equations and source.",
        )
        self._add(
            "keys",
            "&Keys and gestures",
            "?",
            lambda: self._present(ShortcutsDialog(self.actions.values(), self._window)),
        )
        self._add("about", "&About Zoom Studio", "", self._about)

    def _about(self) -> None:
        credits = "\n".join(
            f"{sample.title}: {sample.credit}" for sample in SAMPLES.values() if "Generated" not in sample.credit
        )
        words = f"Zoom Studio {VERSION}"
        box = QMessageBox(
            QMessageBox.Icon.NoIcon,
            "About",
            f"{words}\n\nPhotographs, from scikit-image:\n{credits}",
            parent=self._window,
        )
        box.setIconPixmap(self._window.windowIcon().pixmap(64))
        self._present(box)

    def _refresh(self) -> None:
        studio, actions = self._studio, self.actions
        for name in (studio.tab, studio.layout, f"pane {studio.active}"):
            actions[name].setChecked(True)
        actions["reference"].setChecked(studio.subject.is_scored)
        actions["undo"].setEnabled(bool(studio.history.past))
        actions["redo"].setEnabled(bool(studio.history.future))
        for name in _ZOOM_ONLY:
            actions[name].setEnabled(studio.tab == "zoom")
        for name in ("sweep", "tune"):
            actions[name].setEnabled(studio.tab == "zoom" and bool(find_method(studio.method).parameters))
        for name in ("fit", "actual", "closer", "further"):
            actions[name].setEnabled(studio.tab != "lab")
