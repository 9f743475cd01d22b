"""Small parts that many views share. Each gets an accessible name, and shows text as plain text."""

import html
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from PySide6.QtCore import QEvent, QObject, QRectF, QSignalBlocker, QSize, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPaintEvent, QPalette, QWheelEvent
from PySide6.QtWidgets import (
    QAbstractButton,
    QBoxLayout,
    QButtonGroup,
    QCheckBox,
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QSizePolicy,
    QSpinBox,
    QStackedWidget,
    QStyledItemDelegate,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from zoomstudio.gui.parts.icons import icon as themed_icon
from zoomstudio.gui.parts.theme import GAP, KIND_COLORS, Widget, bold_font, styled
from zoomstudio.gui.parts.timers import one_shot

LayoutPart = QWidget | QLayout | None
Margin = int | tuple[int, int, int, int]
Growth = LayoutPart | dict[Any, int]
Options = Mapping[str, str] | Iterable[str]
KeyAction = Callable[[str], Any]

STRETCH = None
_INFO_MS = 6000
_ICON = QSize(18, 18)


def plain_tip(words: str) -> str:
    """Returns a tooltip that shows these words as they are. As rich text it also wraps."""
    return f"<p>{html.escape(words)}</p>"


def described(widget: Widget, name: str, tip: str = "") -> Widget:
    widget.setAccessibleName(name)
    if tip:
        widget.setAccessibleDescription(tip)
        widget.setToolTip(plain_tip(tip))
    return widget


def label(text: str = "", *, muted: bool = False, wrap: bool = False, bold: bool = False) -> QLabel:
    widget = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    if muted:
        widget.setForegroundRole(QPalette.ColorRole.PlaceholderText)
    if bold:
        widget.setFont(bold_font())
    return widget


def _wire(widget: QAbstractButton, action: Callable[[], Any]) -> None:
    """Connects a button. Tab reaches it, but a click leaves the focus, so that the picture keeps its keys."""
    widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    widget.setIconSize(_ICON)
    widget.clicked.connect(lambda: action())


def button(text: str, action: Callable[[], Any], tip: str = "", *, icon: str = "") -> QPushButton:
    widget = described(QPushButton(text), text.replace("&", ""), tip)
    widget.setAutoDefault(False)
    _wire(widget, action)
    widget.setIconSize(_ICON + QSize(4, 0))  # air between the icon and the words
    if icon:
        widget.setIcon(themed_icon(icon))
    return widget


def primary_button(text: str, action: Callable[[], Any], tip: str = "", *, icon: str = "") -> QPushButton:
    """Returns a button in the accent colour, for a view's main action."""
    widget = styled(button(text, action, tip), "primary")
    if icon:
        widget.setIcon(themed_icon(icon, "on_accent"))
    return widget


def tool_button(text: str, name: str, action: Callable[[], Any]) -> QToolButton:
    widget = described(QToolButton(), name, name)
    widget.setText(text)
    _wire(widget, action)
    return widget


def icon_button(icon: str, name: str, action: Callable[[], Any], *, checkable: bool = False) -> QToolButton:
    """Makes a button with only an icon. `name` is its tooltip, and what a screen reader says."""
    widget = tool_button("", name, action)
    widget.setIcon(themed_icon(icon))
    widget.setCheckable(checkable)
    return widget


def check_box(text: str, action: Callable[[bool], Any], tip: str = "") -> QCheckBox:
    """Makes a check box whose `action` is called for the user's clicks only."""
    widget = described(QCheckBox(text), text, tip)
    _wire(widget, lambda: action(widget.isChecked()))
    return widget


def spin_box(name: str, low: int, high: int, value: int, action: Callable[[], Any], suffix: str = "") -> QSpinBox:
    widget = described(QSpinBox(minimum=low, maximum=high, suffix=suffix), name)
    widget.setValue(value)
    widget.setKeyboardTracking(False)
    widget.valueChanged.connect(lambda: action())
    return widget


class Choice(QComboBox):
    """A drop-down list of keys. `action` is called for the user's choices only."""

    def __init__(self, name: str, options: Options, action: KeyAction | None = None, tip: str = "") -> None:
        super().__init__()
        described(self, name, tip)
        self.setMaxVisibleItems(20)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setItemDelegate(QStyledItemDelegate(self))  # the usual one ignores the style sheet
        self.offer(options)
        if action:
            self.activated.connect(lambda: action(self.key))

    def wheelEvent(self, event: QWheelEvent) -> None:
        """Ignores the wheel, since scrolling a panel must not change what it passes over."""
        event.ignore()

    def offer(self, options: Options) -> None:
        self.clear()
        for key in options:
            self.addItem(options[key] if isinstance(options, Mapping) else key, key)

    def keep_narrow(self, letters: int) -> None:
        """Limits the box to about so many letters. The list that opens is still as wide as its longest entry."""
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(letters)

    def showPopup(self) -> None:
        self.view().setMinimumWidth(self.view().sizeHintForColumn(0) + 3 * GAP)
        super().showPopup()

    @property
    def key(self) -> str:
        return str(self.currentData())

    def select(self, key: str) -> None:
        self.setCurrentIndex(self.findData(key))


class Segmented(QFrame):
    """A few keys side by side, used like a `Choice`. One with an icon shows its words as a tooltip."""

    def __init__(
        self,
        name: str,
        options: Mapping[str, str],
        action: KeyAction | None = None,
        icons: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__()
        styled(described(self, name), "segmented")
        self.group = QButtonGroup(self)
        self.buttons: dict[str, QToolButton] = {}
        for key, words in options.items():
            segment = self.buttons[key] = described(QToolButton(), words)
            segment.setText(words)
            segment.setCheckable(True)
            segment.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            segment.setSizePolicy(QSizePolicy.Policy.Minimum, QSizePolicy.Policy.Preferred)
            if icons and key in icons:
                described(segment, words, words).setIcon(themed_icon(icons[key], checked_ink="on_accent"))
                segment.setIconSize(_ICON)
            self.group.addButton(segment)
        self.setLayout(row(*self.buttons.values(), margin=2, spacing=2))
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        self.select(next(iter(options)))
        if action:
            # The arrow keys check a button without clicking it.
            self.group.buttonToggled.connect(lambda _, is_on: action(self.key) if is_on else None)

    @property
    def key(self) -> str:
        return next(key for key, segment in self.buttons.items() if segment.isChecked())

    def select(self, key: str) -> None:
        with QSignalBlocker(self.group):
            self.buttons[key].setChecked(True)


def set_quietly(widget: Any, value: float, limits: tuple[float, float] | None = None) -> None:
    with QSignalBlocker(widget):
        if limits:
            widget.setRange(*limits)
        widget.setValue(value)


def _filled(layout: QBoxLayout, parts: Iterable[LayoutPart], margin: Margin, spacing: int, grow: Growth) -> Any:
    layout.setSpacing(spacing)
    layout.setContentsMargins(*(margin if isinstance(margin, tuple) else [margin] * 4))
    shares = grow if isinstance(grow, dict) else {grow: 1}
    for part in parts:
        if part is STRETCH:
            layout.addStretch()
        elif isinstance(part, QLayout):
            layout.addLayout(part, shares.get(part, 0))
        else:
            layout.addWidget(part, shares.get(part, 0))
    return layout


def row(*parts: LayoutPart, margin: Margin = 0, spacing: int = GAP, grow: Growth = None) -> QHBoxLayout:
    """Lays parts out in a row.

    `grow` takes the spare room: one part, or several with their shares. A margin starts at the left.
    """
    return _filled(QHBoxLayout(), parts, margin, spacing, grow)


def column(*parts: LayoutPart, margin: Margin = 0, spacing: int = GAP, grow: Growth = None) -> QVBoxLayout:
    return _filled(QVBoxLayout(), parts, margin, spacing, grow)


def boxed(layout: QLayout) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    return widget


class Collapsible(QWidget):
    """A heading that unfolds to show its content."""

    toggled = Signal(bool)

    def __init__(self, title: str, content: QWidget) -> None:
        super().__init__()
        self._content = content
        self._heading = styled(tool_button(title, title, lambda: self.unfold(content.isHidden())), "heading")
        self._heading.setIconSize(QSize(12, 12))
        self._heading.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.setLayout(column(self._heading, content))
        self.unfold(False)

    def unfold(self, is_open: bool) -> None:
        self._content.setVisible(is_open)
        self._heading.setIcon(themed_icon("caret-down-bold" if is_open else "caret-right-bold", "muted"))
        self.toggled.emit(is_open)

    def stay_open(self, stays: bool, is_open: bool) -> None:
        """Shows the content without the heading if it `stays`, and otherwise folded or not."""
        self._heading.setVisible(not stays)
        if self._content.isHidden() == (stays or is_open):
            with QSignalBlocker(self):
                self.unfold(stays or is_open)


class Note(QLabel):
    """A few words with a coloured edge; hidden while it has none."""

    def __init__(self) -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText, wordWrap=True)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setContentsMargins(11, 5, 6, 5)
        self.kind = "info"
        self.hide()

    def tell(self, text: str | None, kind: str = "info") -> None:
        self.kind = kind
        self.setText(text or "")
        self.setVisible(bool(text))
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        color = QColor(KIND_COLORS[self.kind])
        shape = QPainterPath()
        shape.addRoundedRect(QRectF(self.rect()), 4, 4)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillPath(shape, QColor(color.red(), color.green(), color.blue(), 36))
            painter.setClipRect(0, 0, 3, self.height())
            painter.fillPath(shape, color)
        super().paintEvent(event)


class Banner(QFrame):
    """Shows messages over `page`, so that the picture stays where it is. Those of kind `info` time out."""

    def __init__(self, page: QStackedWidget) -> None:
        super().__init__(page)
        self._page = page
        self.note = Note()
        self._timer = one_shot(self, _INFO_MS, self.hide)
        styled(self, "card")
        self.setLayout(row(self.note, icon_button("x", "Dismiss the message", self.hide), margin=3, spacing=3))
        page.installEventFilter(self)
        page.currentChanged.connect(self._follow_page)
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

    def _follow_page(self) -> None:
        """Keeps a warning or an error on top when the tab changes, and hides any other message."""
        if self.note.kind in ("warning", "error"):
            self.raise_()
        else:
            self.hide()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._place()
        return False

    def _place(self) -> None:
        line = self.fontMetrics().height()
        width = min(self.fontMetrics().horizontalAdvance(self.note.text()) + 6 * line, self._page.width() - 2 * line)
        self.setGeometry((self._page.width() - width) // 2, 3 * line, width, max(self.heightForWidth(width), 2 * line))
