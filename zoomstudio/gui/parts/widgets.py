"""Small parts that many views share. Each gets an accessible name, and shows text as plain text."""

import html
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

from PySide6.QtCore import QEvent, QObject, QSignalBlocker, Qt, QTimer
from PySide6.QtGui import QColor, QFont, QPainter, QPaintEvent, QPalette
from PySide6.QtWidgets import (
    QBoxLayout,
    QCheckBox,
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QScrollArea,
    QSpinBox,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from zoomstudio.gui.parts.theme import KIND_COLORS

Widget = TypeVar("Widget", bound=QWidget)
STRETCH = None
_NEWS_MS = 6000


def described(widget: Widget, name: str, tip: str = "") -> Widget:
    widget.setAccessibleName(name)
    if tip:
        widget.setAccessibleDescription(tip)
        widget.setToolTip(f"<p>{html.escape(tip)}</p>")  # as rich text it wraps
    return widget


def label(text: str = "", *, muted: bool = False, wrap: bool = False, bold: bool = False) -> QLabel:
    widget = QLabel(text)
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setWordWrap(wrap)
    if muted:
        widget.setForegroundRole(QPalette.ColorRole.PlaceholderText)
    if bold:
        font = QFont()
        font.setBold(True)
        widget.setFont(font)
    return widget


def button(text: str, action: Callable[[], Any], tip: str = "") -> QPushButton:
    widget = described(QPushButton(text), text.replace("&", ""), tip)
    widget.setAutoDefault(False)
    widget.clicked.connect(lambda: action())
    return widget


def tool_button(text: str, name: str, action: Callable[[], Any]) -> QToolButton:
    widget = described(QToolButton(), name, name)
    widget.setText(text)
    widget.setAutoRaise(True)
    widget.clicked.connect(lambda: action())
    return widget


def check_box(text: str, action: Callable[[bool], Any] | None = None, tip: str = "") -> QCheckBox:
    """`action` hears of the user's clicks only."""
    widget = described(QCheckBox(text), text, tip)
    if action:
        widget.clicked.connect(lambda: action(widget.isChecked()))
    return widget


def spin_box(
    name: str, low: int, high: int, value: int, action: Callable[[], Any] | None = None, suffix: str = ""
) -> QSpinBox:
    widget = described(QSpinBox(), name)
    widget.setRange(low, high)
    widget.setValue(value)
    widget.setSuffix(suffix)
    widget.setKeyboardTracking(False)
    if action:
        widget.valueChanged.connect(lambda: action())
    return widget


class Choice(QComboBox):
    """A drop-down list of keys. `action` hears of the user's choices only."""

    def __init__(
        self,
        name: str,
        options: Mapping[str, str] | Iterable[str],
        action: Callable[[str], Any] | None = None,
        tip: str = "",
    ) -> None:
        super().__init__()
        described(self, name, tip)
        self.setMaxVisibleItems(20)
        self.offer(options)
        if action:
            self.activated.connect(lambda: action(self.key))

    def offer(self, options: Mapping[str, str] | Iterable[str]) -> None:
        self.clear()
        for key in options:
            self.addItem(options[key] if isinstance(options, Mapping) else key, key)

    @property
    def key(self) -> str:
        return str(self.currentData())

    def select(self, key: str) -> None:
        self.setCurrentIndex(self.findData(key))


def set_quietly(widget: Any, value: float) -> None:
    with QSignalBlocker(widget):
        widget.setValue(value)


def _filled(layout: QBoxLayout, parts: Iterable[QWidget | QLayout | None], margin: int) -> Any:
    layout.setContentsMargins(margin, margin, margin, margin)
    for part in parts:
        if part is STRETCH:
            layout.addStretch()
        elif isinstance(part, QLayout):
            layout.addLayout(part)
        else:
            layout.addWidget(part)
    return layout


def row(*parts: QWidget | QLayout | None, margin: int = 0) -> QHBoxLayout:
    return _filled(QHBoxLayout(), parts, margin)


def column(*parts: QWidget | QLayout | None, margin: int = 0) -> QVBoxLayout:
    return _filled(QVBoxLayout(), parts, margin)


def boxed(layout: QLayout) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def scrolling(content: QWidget, name: str) -> QScrollArea:
    area = described(QScrollArea(), name)
    area.setWidget(content)
    area.setWidgetResizable(True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    return area


class Section(QWidget):
    """A heading that unfolds."""

    def __init__(self, title: str, content: QWidget) -> None:
        super().__init__()
        self._content = content
        self._heading = tool_button(title, title, lambda: self.unfold(content.isHidden()))
        self._heading.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.setLayout(column(self._heading, content))
        self.unfold(False)

    def unfold(self, is_open: bool) -> None:
        self._content.setVisible(is_open)
        self._heading.setArrowType(Qt.ArrowType.DownArrow if is_open else Qt.ArrowType.RightArrow)


class Note(QLabel):
    """A few words with a coloured edge; hidden while it has none."""

    def __init__(self) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(True)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setContentsMargins(10, 4, 4, 4)
        self.kind = "info"
        self.hide()

    def tell(self, text: str | None, kind: str = "info") -> None:
        self.kind = kind
        self.setText(text or "")
        self.setVisible(bool(text))
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        color = QColor(KIND_COLORS[self.kind])
        with QPainter(self) as painter:
            painter.fillRect(0, 0, 4, self.height(), color)
            color.setAlpha(40)
            painter.fillRect(self.rect(), color)
        super().paintEvent(event)


class Banner(QFrame):
    """Messages float over `page`, so that the picture stays where it is. Mere news goes away by itself."""

    def __init__(self, page: QWidget) -> None:
        super().__init__(page)
        self._page = page
        self.note = Note()
        self._timer = QTimer(self, singleShot=True, interval=_NEWS_MS)
        self._timer.timeout.connect(self.hide)
        self.setFrameShape(QFrame.Shape.StyledPanel)
        self.setAutoFillBackground(True)
        self.setLayout(layout := row(self.note, tool_button("✕", "Dismiss the message", self.hide)))
        layout.setSpacing(0)
        page.installEventFilter(self)
        self.hide()

    def tell(self, text: str, kind: str) -> None:
        self.note.tell(text[:1].upper() + text[1:] if text.startswith(("the ", "there ")) else text, kind)
        self._place()
        self.show()
        self.raise_()
        if kind == "info":
            self._timer.start()
        else:
            self._timer.stop()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._place()
        return False

    def _place(self) -> None:
        line = self.fontMetrics().height()
        width = min(self.fontMetrics().horizontalAdvance(self.note.text()) + 5 * line, self._page.width() - 2 * line)
        self.setGeometry((self._page.width() - width) // 2, 3 * line, width, max(self.heightForWidth(width), 2 * line))
