"""The small dialogs: how files are saved, and the list of shortcuts."""

from collections.abc import Iterable

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QDialog, QFormLayout, QLineEdit, QTreeWidget, QTreeWidgetItem, QWidget

from zoomstudio.core.errors import ZoomError
from zoomstudio.files.writing import SaveOptions
from zoomstudio.gui.commands.saving import Exporter
from zoomstudio.gui.model.preferences import Preferences
from zoomstudio.gui.parts.widgets import STRETCH, Note, button, check_box, column, described, row, spin_box

_GESTURES = {
    "Show the other image": "hold Space",
    "Show the original pixels, or the truth": "hold O",
    "Pan": "drag, or arrow keys",
    "Zoom at the pointer": "wheel, or double click",
    "Draw a profile line": "Shift and drag",
    "Move the wipe": "drag it, or Shift and ← →",
}


class SaveOptionsDialog(QDialog):
    def __init__(self, preferences: Preferences, exporter: Exporter, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Saving options")
        self._preferences, self._exporter = preferences, exporter
        options = preferences.save_options
        self.quality = spin_box("Quality", 0, 100, options.quality or 0)
        self.quality.setSpecialValueText("Best (JPEG 95, AVIF 90, WebP lossless)")
        self.background = described(
            QLineEdit(options.background), "Background", "Under transparency, in formats that have none."
        )
        self.strip = check_box("Remove all metadata, the colour profile too")
        self.keep_dpi = check_box("Keep the dpi number instead of the printed size")
        self.volume = check_box(
            "Save a stack as a volume, with new slices between",
            tip="The window shows single slices, so the file will differ from it.",
        )
        for box, state in (
            (self.strip, options.strip),
            (self.keep_dpi, options.keep_dpi),
            (self.volume, exporter.as_volume),
        ):
            box.setChecked(state)
        form = QFormLayout()
        for widget in (self.quality, self.background):
            form.addRow(widget.accessibleName(), widget)
        self._note = Note()
        confirm = button("OK", self.accept)
        confirm.setDefault(True)
        self.setLayout(
            column(
                form,
                self.strip,
                self.keep_dpi,
                self.volume,
                self._note,
                row(STRETCH, confirm, button("Cancel", self.reject)),
                margin=12,
            )
        )

    def accept(self) -> None:
        try:
            options = SaveOptions(
                True,
                self.quality.value() or None,
                self.strip.isChecked(),
                self.keep_dpi.isChecked(),
                self.background.text(),
            )
        except ZoomError as error:
            self._note.tell(str(error), "error")
            return
        self._preferences.keep_save_options(options)
        self._exporter.as_volume = self.volume.isChecked()
        super().accept()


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
