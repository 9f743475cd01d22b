"""The list of keys and gestures."""

from PySide6.QtCore import QSize
from PySide6.QtWidgets import QDialog, QHeaderView, QTreeWidget, QTreeWidgetItem, QWidget

from zoomstudio.gui.commands.menus import Menus
from zoomstudio.gui.parts.theme import GAP, MARGIN, bold_font
from zoomstudio.gui.parts.widgets import STRETCH, button, column, described, row

_GESTURES = {
    "Show the other pane": "Hold Space",
    "Show the input's pixels, or the truth": "Hold O",
    "Pan": "Drag, or arrow keys",
    "Zoom at the pointer": "Wheel, pinch, or double click",
    "Draw a profile line": "Shift and drag",
    "Move the wipe": "Drag it, or Shift and ← →",
    "Move the crop": "Arrow keys; with Ctrl by one pixel",
    "Resize the crop, or swap its sides": "Shift and arrow keys, X",
    "While cropping, straighten or turn": "H, [ and ]",
    "Finish or cancel a crop": "Enter, Esc",
    "Go through the controls": "Tab",
    "Back to the picture": "Esc",
}
_LETTERS = 76  # its width


class ShortcutsDialog(QDialog):
    def __init__(self, menus: Menus, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Keys and gestures")
        self.listing = described(QTreeWidget(), "Keys and gestures")
        self.listing.setColumnCount(2)
        self.listing.setHeaderHidden(True)
        self.listing.setRootIsDecorated(False)
        self.listing.setItemsExpandable(False)
        self.listing.setUniformRowHeights(True)
        self.listing.header().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        groups = {"On the picture": _GESTURES}
        for title, commands in menus.by_menu.items():
            groups[title] = {c.words.rstrip("…"): menus.key_of(c.name) for c in commands if c.keys}
        for title, keys in groups.items():
            heading = QTreeWidgetItem(self.listing, [title])
            heading.setFont(0, bold_font(self.font()))
            heading.addChildren([QTreeWidgetItem([words, key]) for words, key in keys.items()])
            heading.setSizeHint(0, QSize(0, self.fontMetrics().height() + GAP))  # which all rows take
        self.listing.expandAll()
        self.setLayout(column(self.listing, row(STRETCH, button("Close", self.accept)), margin=MARGIN))
        self.resize(self.fontMetrics().horizontalAdvance("x" * _LETTERS), min(620, parent.height() - 80))
