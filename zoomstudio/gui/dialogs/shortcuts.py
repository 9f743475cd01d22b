"""The list of keys and gestures."""

from collections.abc import Iterable

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QDialog, QTreeWidget, QTreeWidgetItem, QWidget

from zoomstudio.gui.parts.widgets import STRETCH, button, column, described, row

_GESTURES = {
    "Show the other image": "hold Space",
    "Show the original pixels, or the truth": "hold O",
    "Pan": "drag, or arrow keys",
    "Zoom at the pointer": "wheel, or double click",
    "Draw a profile line": "Shift and drag",
    "Move the wipe": "drag it, or Shift and ← →",
}


class ShortcutsDialog(QDialog):
    def __init__(self, actions: Iterable[QAction], parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Keys and gestures")
        self.listing = described(QTreeWidget(), "Keys and gestures")
        self.listing.setHeaderLabels(["Action", "Keys"])
        self.listing.setRootIsDecorated(False)
        self.listing.setAlternatingRowColors(True)
        keys = {
            action.iconText(): action.shortcut().toString(QKeySequence.SequenceFormat.NativeText) for action in actions
        }
        self.listing.addTopLevelItems([QTreeWidgetItem([name, key]) for name, key in (_GESTURES | keys).items() if key])
        self.listing.resizeColumnToContents(0)
        self.setLayout(column(self.listing, row(STRETCH, button("Close", self.accept)), margin=10))
        self.resize(520, min(620, parent.height() - 60))
