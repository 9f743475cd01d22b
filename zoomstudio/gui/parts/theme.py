"""The look: the colours of both themes, and the one style sheet that every control follows.

No other file sets a style sheet. A widget asks for a variant through `styled`, and one that paints
itself takes its colours from its palette or from `color`.
"""

from string import Template
from typing import Literal, TypeVar

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QFont, QPalette
from PySide6.QtWidgets import QApplication, QWidget

from zoomstudio.core.resources import resource

THEMES = ("system", "light", "dark")
ACCENT = QColor("#2472c8")
KIND_COLORS = {"info": ACCENT.name(), "good": "#009E73", "warning": "#E69F00", "error": "#D55E00"}
GAP = 8
"""The pixels between neighbouring controls."""
MARGIN = 12
"""The pixels between a panel's edge and its content."""

Look = Literal["primary", "quiet", "segmented", "heading", "bar", "footer", "mode", "card"]
Widget = TypeVar("Widget", bound=QWidget)

_COLORS = {  # light, dark
    "window": ("#f5f6f8", "#26282c"),
    "field": ("#ffffff", "#1b1c1f"),
    "stripe": ("#f5f6f8", "#222428"),
    "backdrop": ("#dcdee2", "#141517"),  # around a picture
    "control": ("#e5e7eb", "#383b41"),
    "hover": ("#d9dce2", "#454950"),
    "pressed": ("#c6cad2", "#565b64"),
    "raised": ("#ffffff", "#565b64"),
    "line": ("#d8dbe0", "#3b3e44"),
    "outline": ("#7d848f", "#9198a2"),  # 3:1 against the window, as the edge of an empty box needs
    "text": ("#1c1f24", "#e8eaed"),
    "muted": ("#5d646e", "#a4aab3"),
    "disabled": ("#9aa0a8", "#70757d"),
    "accent": (ACCENT.name(), ACCENT.name()),
    "accent_hover": ("#1e63b0", "#2f7dd3"),
    "accent_pressed": ("#19528f", "#1c5b9f"),
    "accent_text": ("#175a9f", "#7dbcf7"),
    "tint": ("#dbe9f9", "#23405f"),
    "best": ("#00805d", "#00805d"),
    "on_accent": ("#ffffff", "#ffffff"),
}
_Role = QPalette.ColorRole
_ROLES = {
    "window": (_Role.Window,),
    "field": (_Role.Base, _Role.ToolTipBase),
    "stripe": (_Role.AlternateBase,),
    "control": (_Role.Button,),
    "text": (_Role.WindowText, _Role.Text, _Role.ButtonText, _Role.ToolTipText),
    "muted": (_Role.PlaceholderText,),
    "pressed": (_Role.Mid,),
    "line": (_Role.Midlight,),
    "backdrop": (_Role.Dark,),
    "raised": (_Role.Light,),
    "accent": (_Role.Highlight, _Role.Accent),
    "on_accent": (_Role.HighlightedText,),
    "accent_text": (_Role.Link,),
}

# Every control has a border, clear unless it has the focus, so that nothing moves when the focus does.
_SHEET = Template("""
QPushButton, QToolButton, QComboBox {
    background: $control; border: 1px solid transparent; border-radius: 5px; min-height: 18px; outline: 0; }
QPushButton { padding: 4px 11px; }
QToolButton, QPushButton[look=quiet] { background: transparent; }
QToolButton { padding: 3px; }
QPushButton:hover, QToolButton:hover, QComboBox:hover { background: $hover; }
QPushButton:checked, QToolButton:checked { background: $tint; color: $accent_text; }
QPushButton:pressed, QToolButton:pressed, QComboBox:on { background: $pressed; }
QPushButton:focus, QToolButton:focus, QComboBox:focus { border-color: $accent_text; }
QPushButton:disabled, QToolButton:disabled, QComboBox:disabled { color: $disabled; }
QPushButton::menu-indicator {
    image: url("$images/down.svg"); width: 12px; height: 12px; subcontrol-position: right center; right: 5px; }
QToolButton::menu-indicator { image: none; }

QPushButton[look=primary] { background: $accent; color: $on_accent; }
QPushButton[look=primary]:hover { background: $accent_hover; }
QPushButton[look=primary]:pressed { background: $accent_pressed; }
QPushButton[look=primary]:focus { border-color: $text; }
QPushButton[look=primary]:disabled { background: $control; color: $disabled; }
QToolButton[look=heading] { padding: 3px 0; }

QFrame[look=segmented] { background: $control; border-radius: 6px; }
QFrame[look=segmented] QToolButton { padding: 1px 6px; border-radius: 4px; }
QFrame[look=segmented] QToolButton:checked { background: $accent; color: $on_accent; }
QFrame[look=segmented] QToolButton:checked:disabled { background: $disabled; }
QFrame[look=segmented] QToolButton:focus { border-color: $text; }

QComboBox { padding: 4px 2px 4px 8px; combobox-popup: 0; }
QComboBox::drop-down { border: 0; width: 20px; }
QComboBox::down-arrow { image: url("$images/down.svg"); width: 12px; height: 12px; }
QComboBox QAbstractItemView { border-radius: 0; padding: 3px; }

QLineEdit, QAbstractSpinBox {
    background: $field; border: 1px solid $pressed; border-radius: 5px; padding: 3px 4px; min-height: 20px; }
QComboBox QLineEdit { background: transparent; border: 0; padding: 0; min-height: 0; }
QLineEdit:hover, QAbstractSpinBox:hover { border-color: $outline; }
QLineEdit:focus, QAbstractSpinBox:focus { border-color: $accent_text; }
QLineEdit:disabled, QAbstractSpinBox:disabled { background: transparent; border-color: $line; color: $disabled; }
QAbstractSpinBox::up-button, QAbstractSpinBox::down-button { border: 0; border-radius: 3px; width: 16px; }
QAbstractSpinBox::up-button:hover, QAbstractSpinBox::down-button:hover { background: $hover; }
QAbstractSpinBox::up-arrow { image: url("$images/up.svg"); width: 10px; height: 10px; }
QAbstractSpinBox::down-arrow { image: url("$images/down.svg"); width: 10px; height: 10px; }

QCheckBox { spacing: 7px; outline: 0; }
QCheckBox:focus { color: $accent_text; }
QCheckBox::indicator, QAbstractItemView::indicator, QMenu::indicator {
    width: 13px; height: 13px; background: $field; border: 1px solid $outline; border-radius: 3px; }
QMenu::indicator:exclusive { border-radius: 7px; }
QMenu::indicator:exclusive:unchecked { border-color: transparent; background: transparent; }
QCheckBox::indicator:checked, QAbstractItemView::indicator:checked, QMenu::indicator:checked {
    background: $accent; border-color: $accent; image: url("$images/tick.svg"); }
QMenu::indicator:exclusive:checked {
    background: $accent; border-color: $accent; image: url("$images/dot.svg"); }
QCheckBox::indicator:hover, QCheckBox::indicator:focus { border-color: $accent_text; }
QCheckBox::indicator:disabled { border-color: $disabled; background: transparent; }
QCheckBox::indicator:checked:disabled { background: $disabled; }

QSlider:horizontal { min-height: 18px; }
QSlider::groove:horizontal { height: 4px; border-radius: 2px; background: $pressed; }
QSlider::sub-page:horizontal { border-radius: 2px; background: $accent; }
QSlider::handle:horizontal {
    width: 10px; margin: -5px 0; border-radius: 7px; background: $on_accent; border: 2px solid $accent; }
QSlider::handle:horizontal:hover { background: $tint; }
QSlider::handle:horizontal:focus, QSlider::handle:horizontal:pressed { background: $accent; border-color: $text; }
QSlider::sub-page:horizontal:disabled { background: $disabled; }
QSlider::handle:horizontal:disabled { background: $window; border-color: $disabled; }

QTabBar { outline: 0; qproperty-drawBase: 0; }
QTabBar::tab { padding: 6px 11px; color: $muted; border: 0; border-bottom: 3px solid transparent; }
QTabBar::tab:hover { color: $text; border-color: $pressed; }
QTabBar::tab:selected { color: $accent_text; border-color: $accent_text; }
QTabBar::tab:selected:focus { background: $tint; }

QMenuBar { background: $window; }
QMenuBar::item { padding: 3px 9px; border-radius: 4px; }
QMenuBar::item:selected { background: $hover; }
QMenu { background: $field; border: 1px solid $pressed; padding: 4px; }
QMenu::item { padding: 5px 22px 5px 10px; border-radius: 4px; }
QMenu::item:selected { background: $tint; color: $text; }
QMenu::item:disabled { color: $disabled; }
QMenu::indicator, QMenu::icon { left: 6px; }
QMenu::separator { height: 1px; background: $line; margin: 4px 6px; }
QMenu::right-arrow { image: url("$images/right.svg"); width: 12px; height: 12px; right: 4px; }
QToolTip { background: $field; color: $text; border: 1px solid $pressed; padding: 4px; }

QStatusBar { border-top: 1px solid $line; }
QStatusBar::item { border: 0; }
QStatusBar QPushButton { padding: 1px 8px; }
QStatusBar QToolButton { padding: 1px 4px; }
QSplitter::handle { background: $line; width: 1px; height: 1px; }

QAbstractItemView, QTextEdit, QPlainTextEdit {
    background: $field; border: 1px solid $line; border-radius: 5px; outline: 0;
    selection-background-color: $tint; selection-color: $text; }
QAbstractItemView:focus { border-color: $accent_text; }
QListView::item, QTreeView::item { padding: 4px; }
QListView::item:selected, QTreeView::item:selected { background: $tint; color: $text; }
QTableView { gridline-color: $line; border-radius: 0; border: 0; }
QTableView::item { padding: 0 8px; }
QHeaderView { background: transparent; border: 0; }
QHeaderView::section {
    background: transparent; color: $muted; border: 0; border-bottom: 1px solid $line; padding: 2px 10px; }

QScrollBar { background: transparent; border: 0; }
QScrollBar:vertical { width: 10px; }
QScrollBar:horizontal { height: 10px; }
QScrollBar::handle { background: $pressed; border-radius: 3px; margin: 2px; }
QScrollBar::handle:vertical { min-height: 24px; }
QScrollBar::handle:horizontal { min-width: 24px; }
QScrollBar::handle:hover { background: $outline; }
QScrollBar::add-line, QScrollBar::sub-line { width: 0; height: 0; }
QScrollBar::add-page, QScrollBar::sub-page { background: transparent; }
QProgressBar { background: $control; border: 0; border-radius: 3px; max-height: 6px; color: transparent; }
QProgressBar::chunk { background: $accent; border-radius: 3px; }

*[look=bar] { background: $window; border: 0; border-bottom: 1px solid $line; }
*[look=footer] { background: $window; border: 0; border-top: 1px solid $line; }
*[look=mode] { background: $tint; border: 0; }
*[look=card] { background: $field; border: 1px solid $line; border-radius: 6px; }
""")


def is_dark() -> bool:
    return QApplication.palette().color(_Role.Window).lightness() < 128


def color(name: str) -> QColor:
    """Returns one of `_COLORS` in the current theme."""
    return QColor(_COLORS[name][is_dark()])


def bold_font(base: QFont | None = None) -> QFont:
    """Returns `base` in bold. Without one, all but the weight is inherited from the widget's parent."""
    font = QFont(base) if base else QFont()
    font.setBold(True)
    return font


def styled(widget: Widget, look: Look) -> Widget:
    """Gives a widget one of the style sheet's variants. Call it before the widget is shown."""
    widget.setProperty("look", look)
    widget.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
    if look in ("primary", "heading"):  # a font from the style sheet would not grow in presentation mode
        widget.setFont(bold_font())
    return widget


def apply_theme(name: str) -> None:
    dark = name == "dark" or (name == "system" and QApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark)
    colors = {key: pair[dark] for key, pair in _COLORS.items()}
    sheet = _SHEET.substitute(colors, images=resource("controls").as_posix())
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    if application.styleSheet() == sheet:
        return
    palette = QPalette()
    for key, roles in _ROLES.items():
        for role in roles:
            palette.setColor(role, QColor(colors[key]))
    for role in (_Role.WindowText, _Role.Text, _Role.ButtonText, _Role.Highlight, _Role.Accent):
        palette.setColor(QPalette.ColorGroup.Disabled, role, QColor(colors["disabled"]))
    if not application.styleSheet():
        QApplication.setStyle("Fusion")
        # Under a style sheet, widgets would otherwise no longer inherit their parent's font.
        QApplication.setAttribute(Qt.ApplicationAttribute.AA_UseStyleSheetPropagationInWidgetStyles)
    QApplication.setPalette(palette)
    application.setStyleSheet(sheet)
