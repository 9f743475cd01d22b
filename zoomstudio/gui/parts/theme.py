"""Light and dark colours, for widgets and plots alike."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication

THEMES = ("system", "light", "dark")
ACCENT = QColor("#2479c7")
KIND_COLORS = {"info": "#2479c7", "good": "#009E73", "warning": "#E69F00", "error": "#D55E00"}

_Role = QPalette.ColorRole
_COLORS = {  # light, dark
    (_Role.Window,): ("#f2f3f5", "#2a2d32"),
    (_Role.Base, _Role.ToolTipBase): ("#ffffff", "#1d1f23"),
    (_Role.AlternateBase,): ("#f5f6f8", "#25282c"),
    (_Role.Button,): ("#f6f7f8", "#3a3e45"),
    (_Role.WindowText, _Role.Text, _Role.ButtonText, _Role.ToolTipText): ("#1c1f24", "#e6e8eb"),
    (_Role.PlaceholderText,): ("#646b75", "#a0a6b0"),
    (_Role.Mid,): ("#c4c8ce", "#565b64"),
    (_Role.Dark,): ("#d5d8dd", "#141517"),
    (_Role.Light,): ("#ffffff", "#4a4f57"),
    (_Role.Highlight, _Role.Accent): (ACCENT.name(), ACCENT.name()),
    (_Role.HighlightedText,): ("#ffffff", "#ffffff"),
    (_Role.Link,): ("#1565ad", "#6db6f2"),
}


def apply_theme(name: str) -> None:
    dark = name == "dark" or (name == "system" and QApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark)
    palette = QPalette()
    for roles, (in_light, in_dark) in _COLORS.items():
        for role in roles:
            palette.setColor(role, QColor(in_dark if dark else in_light))
    for role in (_Role.WindowText, _Role.Text, _Role.ButtonText, _Role.Highlight, _Role.Accent):
        palette.setColor(QPalette.ColorGroup.Disabled, role, QColor("#787e87" if dark else "#9aa0a8"))
    if QApplication.style().name() != "fusion":
        QApplication.setStyle("Fusion")
    QApplication.setPalette(palette)
