"""How the user likes the window and its saving, in `window.ini` beside the user's presets."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import QDir, QLocale, QSettings

from zoomstudio.core.errors import ZoomError
from zoomstudio.files.picture.picture import Picture
from zoomstudio.files.settings.presets import config_folder
from zoomstudio.files.write.writing import SaveOptions

VERSION = 1
_RECENT_COUNT = 10


class Preferences:
    """The stored preferences. A value that is missing or damaged reads as its default."""

    def __init__(self) -> None:
        self._store = QSettings(str(config_folder() / "window.ini"), QSettings.Format.IniFormat)

    def get(self, key: str, default: Any) -> Any:
        value = self._store.value(key, default, type(default))
        return value if isinstance(value, type(default)) else default

    def has(self, key: str) -> bool:
        return self._store.contains(key)

    def choice(self, key: str, choices: tuple[str, ...], default: str) -> str:
        return value if (value := self.get(key, default)) in choices else default

    def set(self, **values: Any) -> None:
        for key, value in {"version": VERSION, **values}.items():
            self._store.setValue(key, value)
        self._store.sync()

    @property
    def recent(self) -> list[Path]:
        return [Path(path) for path in self.get("recent", []) if isinstance(path, str) and path]

    def remember(self, path: Path) -> None:
        paths = dict.fromkeys([path.absolute(), *self.recent])
        self.set(recent=[str(path) for path in paths][:_RECENT_COUNT], folder=str(path.absolute().parent))

    @property
    def folder(self) -> Path:
        return Path(self.get("folder", "") or QDir.homePath())

    def save_folder(self, original: Path | None) -> Path:
        """Returns the folder of the last saved file.

        If that was beside its original, it returns the folder of this one.
        """
        kept = self.get("save_folder", "")
        if kept and os.path.isdir(kept):  # noqa: PTH112  (it raises for no name)
            return Path(kept)
        return original.absolute().parent if original else self.folder

    def saved_to(self, path: Path, original: Path | None) -> None:
        folder = path.absolute().parent
        self.set(save_folder="" if original and folder == original.absolute().parent else str(folder))

    @property
    def save_options(self) -> SaveOptions:
        """The last choices for saving. By default a picture keeps its dpi, so that more pixels make a larger print."""
        try:
            strip, keep_dpi = self.get("strip", False), self.get("keep_dpi", True)
            return SaveOptions(True, self.get("quality", 0) or None, strip, keep_dpi, self.get("background", "white"))
        except ZoomError:
            return SaveOptions(overwrite=True, keep_dpi=True)

    def options_for(self, picture: Picture) -> SaveOptions:
        """Returns the choices for saving that picture. Measurements always start with their calibration kept."""
        options = self.save_options
        strip = options.strip and not picture.holds_measurements
        return replace(options, strip=strip, keep_dpi=options.keep_dpi and may_print_larger(picture))

    def keep_save_options(self, options: SaveOptions, picture: Picture | None = None) -> None:
        """Stores the choices for saving, except those that `options_for` overrules for that picture."""
        kept = {"quality": options.quality or 0, "background": options.background}
        if picture is None or not picture.holds_measurements:
            kept["strip"] = options.strip
        if picture is None or may_print_larger(picture):
            kept["keep_dpi"] = options.keep_dpi
        self.set(**kept)


def local_print_unit() -> str:
    return "in" if QLocale().measurementSystem() == QLocale.MeasurementSystem.ImperialUSSystem else "cm"


def may_print_larger(picture: Picture) -> bool:
    """Tells whether the file's dpi may stay.

    That of a calibrated file is a measurement, and has to follow the pixels.
    """
    resolution = picture.pages[0].resolution
    return bool(resolution and resolution.dpi) and not picture.holds_measurements
