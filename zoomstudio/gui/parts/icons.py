"""Icons in the colours of the theme: the Phosphor set (MIT licence), by the names at phosphoricons.com.

The font comes with QtAwesome. That package is not imported: it would load a dozen fonts at every start.
"""

import importlib.util
import json
from functools import cache
from pathlib import Path

from PySide6.QtCore import QRect, QSize, Qt
from PySide6.QtGui import QFont, QIcon, QIconEngine, QPainter, QPainterPath, QPixmap, QRawFont

from zoomstudio.gui.parts.theme import color

_EM = 256  # the side of the square that an outline is made in


@cache
def _font_file(pattern: str) -> Path:
    package = importlib.util.find_spec("qtawesome")
    assert package and package.submodule_search_locations
    return next(Path(next(iter(package.submodule_search_locations)), "fonts").glob(pattern))


@cache
def _code_points() -> dict[str, str]:
    return json.loads(_font_file("phosphor*.json").read_bytes())


@cache
def _font() -> QRawFont:
    return QRawFont(str(_font_file("phosphor*.ttf")), _EM, QFont.HintingPreference.PreferNoHinting)


@cache
def _outline(name: str) -> QPainterPath:
    font = _font()
    (glyph,) = font.glyphIndexesForString(chr(int(_code_points()[name], 16)))
    return font.pathForGlyph(glyph).translated(0, font.ascent())


class _Engine(QIconEngine):
    """Asks for its colour each time it paints, so a change of theme needs no new icons."""

    def __init__(self, name: str, ink: str, checked_ink: str) -> None:
        super().__init__()
        self._name, self._ink, self._checked_ink = name, ink, checked_ink

    def clone(self) -> QIconEngine:
        return _Engine(self._name, self._ink, self._checked_ink)

    def paint(self, painter: QPainter, rect: QRect, mode: QIcon.Mode, state: QIcon.State) -> None:
        ink = self._checked_ink if state == QIcon.State.On else self._ink
        side = min(rect.width(), rect.height())
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.translate(rect.x() + (rect.width() - side) / 2, rect.y() + (rect.height() - side) / 2)
        painter.scale(side / _EM, side / _EM)
        painter.fillPath(_outline(self._name), color("disabled" if mode == QIcon.Mode.Disabled else ink))
        painter.restore()

    def pixmap(self, size: QSize, mode: QIcon.Mode, state: QIcon.State) -> QPixmap:
        pixmap = QPixmap(size)
        pixmap.fill(Qt.GlobalColor.transparent)
        if not pixmap.isNull():
            with QPainter(pixmap) as painter:
                self.paint(painter, pixmap.rect(), mode, state)
        return pixmap


def icon(name: str, ink: str = "text", checked_ink: str = "accent_text") -> QIcon:
    """Returns an icon. `name` may end in `-fill` or `-bold`, and the inks are names of the theme's colours."""
    if name not in _code_points():
        raise KeyError(f"there is no icon named {name}")
    return QIcon(_Engine(name, ink, checked_ink))
