"""The list of methods, in groups and each with its line of description."""

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QSize, Qt
from PySide6.QtGui import QFont, QFontMetrics, QPainter, QStandardItem, QStandardItemModel
from PySide6.QtWidgets import QListView, QStyle, QStyledItemDelegate, QStyleOptionViewItem

from zoomstudio.engine.methods.declaration import GROUPS, Method
from zoomstudio.gui.model.studio import Studio
from zoomstudio.gui.parts.theme import GAP, MARGIN, color
from zoomstudio.gui.parts.widgets import Choice

_LINE = Qt.ItemDataRole.AccessibleDescriptionRole
_LIST_LETTERS = 112  # its width
_ModelIndex = QModelIndex | QPersistentModelIndex


def _line(method: Method) -> str:
    """Networks are told apart by where they lie."""
    return method.name if method.is_network else method.description


class _Rows(QStyledItemDelegate):
    """Paints a row of the list: a heading, or a title with its description beside it."""

    def __init__(self, chooser: Choice) -> None:
        super().__init__(chooser)
        self._chooser = chooser

    def sizeHint(self, option: QStyleOptionViewItem, index: _ModelIndex) -> QSize:
        return QSize(1, self._chooser.fontMetrics().height() + GAP)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: _ModelIndex) -> None:
        chooser, line, font = self._chooser, index.data(_LINE), QFont(self._chooser.font())
        room, flags = option.rect.adjusted(GAP, 0, -GAP, 0), Qt.AlignmentFlag.AlignVCenter
        painter.save()
        if option.state & QStyle.StateFlag.State_Selected:
            painter.fillRect(option.rect, color("tint"))
        font.setBold(not line)
        painter.setFont(font)
        painter.setPen(color("accent_text" if index.row() == chooser.currentIndex() else "text"))
        painter.drawText(room.adjusted(MARGIN if line else 0, 0, 0, 0), flags, index.data())
        if line:
            metrics = QFontMetrics(font)
            titles = (chooser.itemText(row) for row in range(chooser.count()))
            room.setLeft(room.left() + 2 * MARGIN + max(map(metrics.horizontalAdvance, titles)))
            painter.setPen(color("muted"))
            painter.drawText(room, flags, metrics.elidedText(line, Qt.TextElideMode.ElideRight, room.width()))
        painter.restore()


class MethodChooser(Choice):
    def __init__(self, studio: Studio) -> None:
        super().__init__("Method", [], studio.methods.choose)
        self._studio = studio
        self._offered: list[Method] = []
        self._items = QStandardItemModel(self)
        self.setModel(self._items)
        self.setView(QListView())
        self.setItemDelegate(_Rows(self))
        studio.changed.connect(self._refresh)
        self._refresh()

    def _add(self, heading: str, entries: list[tuple[str, str, str]]) -> None:
        if entries:
            self._items.appendRow(item := QStandardItem(heading))
            item.setFlags(Qt.ItemFlag.NoItemFlags)
        for key, title, line in entries:
            self._items.appendRow(item := QStandardItem(title))
            item.setData(key, Qt.ItemDataRole.UserRole)
            item.setData(line, _LINE)

    def _fill(self) -> None:
        self._items.clear()
        for group in GROUPS:
            self._add(group, [(m.name, m.title, _line(m)) for m in self._offered if m.group == group])

    def _refresh(self) -> None:
        if (offered := self._studio.methods.offered) != self._offered:
            self._offered = offered
            self._fill()
        self.select(self._studio.method)

    def showPopup(self) -> None:
        """Opens the list over the picture, as it is wider than the panel."""
        window = self.window()
        width = min(self.fontMetrics().horizontalAdvance("x" * _LIST_LETTERS), window.width() - 2 * MARGIN)
        self.setMaxVisibleItems(self.count())
        self.view().setMinimumWidth(width)
        super().showPopup()
        popup, room = self.view().window(), window.geometry().intersected(self.screen().availableGeometry())
        below = self.mapToGlobal(self.rect().bottomRight())
        height = min(self.count() * self.view().sizeHintForRow(0) + GAP, room.height() - 2 * GAP)
        top = min(below.y() + 2, room.bottom() - height - GAP)
        popup.setGeometry(max(room.left(), below.x() - width + 1), top, width, height)
