"""What the window remembers between runs, in `window.ini` beside the user's presets."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from PySide6.QtCore import QDir, QSettings

from zoomstudio.core.errors import ZoomError
from zoomstudio.files.presets import config_folder
from zoomstudio.files.writing import SaveOptions

VERSION = 1
_RECENT_COUNT = 10


class Preferences:
    """A value that is missing or damaged reads as its default."""

    def __init__(self) -> None:
        self._store = QSettings(str(config_folder() / "window.ini"), QSettings.Format.IniFormat)

    def get(self, key: str, default: Any) -> Any:
        value = self._store.value(key, default, type(default))
        return value if isinstance(value, type(default)) else default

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

    @property
    def save_options(self) -> SaveOptions:
        """The file dialog has already asked about overwriting."""
        try:
            strip, keep_dpi = self.get("strip", False), self.get("keep_dpi", False)
            return SaveOptions(True, self.get("quality", 0) or None, strip, keep_dpi, self.get("background", "white"))
        except ZoomError:
            return SaveOptions(overwrite=True)

    def keep_save_options(self, options: SaveOptions) -> None:
        kept = {key: value for key, value in asdict(options).items() if key not in ("overwrite", "dpi")}
        self.set(**{**kept, "quality": options.quality or 0})
