"""The menu of built-in presets and the user's own."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

from PySide6.QtCore import QDir, QObject, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QMenu, QWidget

from zoomstudio.core.errors import ZoomError
from zoomstudio.engine.jobs.recipe import Recipe, Target
from zoomstudio.engine.methods.declaration import GROUPS
from zoomstudio.engine.methods.registry import find_method
from zoomstudio.files.settings import presets
from zoomstudio.files.settings.presets import Preset
from zoomstudio.gui.commands.menus import menu_text
from zoomstudio.gui.model.studio import Studio
from zoomstudio.gui.parts import asking
from zoomstudio.gui.parts.widgets import plain_tip


@cache
def for_kinds_of_image() -> dict[str, Preset]:
    """Returns the built-in presets that are not a paper's setting, the plainest first."""
    found = presets.built_in_presets().items()
    kinds = [(key, preset) for key, preset in found if find_method(preset.recipe.method).group == GROUPS[0]]
    return dict(sorted(kinds, key=lambda entry: (len(entry[1].recipe.changed), entry[1].name)))


class PresetMenu(QObject):
    def __init__(self, studio: Studio, window: QWidget) -> None:
        super().__init__(window)
        self._studio, self.menu, self._window = studio, QMenu(window), window
        self.menu.setToolTipsVisible(True)
        self.menu.aboutToShow.connect(self.rebuild)

    def _add(self, text: str, action: Callable[[], object], tip: str = "") -> None:
        def guarded() -> None:
            try:
                action()
            except ZoomError as error:
                self._studio.noticed.emit(str(error), "error")

        self.menu.addAction(menu_text(text), guarded).setToolTip(plain_tip(tip or text))

    def rebuild(self) -> None:
        self.menu.clear()
        kinds = for_kinds_of_image()
        papers = [preset for key, preset in presets.built_in_presets().items() if key not in kinds]
        for group in (kinds.values(), papers):
            for preset in group:
                self._add(preset.name, partial(self._apply, preset), preset.description)
            self.menu.addSeparator()
        for path in presets.user_preset_files():
            try:
                name = presets.read_preset(path).name
            except ZoomError:
                name = f"{path.name} (cannot be used)"  # choosing it says what is wrong
            self._add(name, lambda path=path: self._apply(presets.read_preset(path)))  # type: ignore[misc]
        self.menu.addSeparator()
        self._add("Save as my preset…", self._save)
        self._add("Load a preset file…", self._load)
        self._add("Export to a file…", self._export)
        self._add("Show my presets' folder", self._show_folder, "To rename, edit or delete them.")

    def _current(self) -> Recipe:
        studio = self._studio
        settings = studio.settings(studio.method)
        return replace(studio.setup.recipe(studio.active), method=studio.method, settings=settings)

    def _apply(self, preset: Preset) -> None:
        self._studio.adopt(preset.applied_to(self._current()))

    def _save(self) -> None:
        if name := asking.text(self._window, "Save as my preset", "Name"):
            path = presets.user_preset_path(name)
            if not path.exists() or asking.confirm(self._window, f"Replace the preset in {path.name}?", "Replace"):
                presets.write_preset(path, name, self._current())
                self._studio.noticed.emit(f"Saved. On the command line it is --preset {path.stem}", "info")

    def _load(self) -> None:
        kinds = "Presets (*.toml);;All files (*)"
        for path in asking.files_to_open(self._window, "Load a preset", presets.config_folder(), kinds):
            self._apply(presets.read_preset(path))

    def _export(self) -> None:
        proposal = Path(QDir.homePath(), "preset.toml")
        if path := asking.file_to_save(self._window, "Export the setting and size", proposal, []):
            recipe = self._current()
            if self._studio.setup.print_size:  # a preset knows pixels only
                recipe = replace(recipe, target=Target(width=self._studio.planned.shape[1]))
            presets.write_preset(path, path.stem, recipe, with_target=True)
            self._studio.noticed.emit(f"Saved {path.name}", "info")

    def _show_folder(self) -> None:
        folder = presets.user_preset_path("any").parent
        if not folder.is_dir() or not QDesktopServices.openUrl(QUrl.fromLocalFile(folder)):
            self._studio.noticed.emit(f"Your presets are kept in {folder}", "info")
