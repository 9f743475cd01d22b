"""The choices for how files are saved."""

from PySide6.QtWidgets import QDialog, QFormLayout, QLineEdit, QWidget

from zoomstudio.core.errors import ZoomError
from zoomstudio.files.writing import SaveOptions
from zoomstudio.gui.commands.saving import Exporter
from zoomstudio.gui.model.preferences import Preferences
from zoomstudio.gui.parts.widgets import STRETCH, Note, button, check_box, column, described, row, spin_box


class SaveOptionsDialog(QDialog):
    def __init__(self, preferences: Preferences, exporter: Exporter, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Saving options")
        self._preferences, self._exporter = preferences, exporter
        options = preferences.save_options
        self.quality = spin_box("Quality", 0, 100, options.quality or 0)
        self.quality.setSpecialValueText("Best (JPEG 95, AVIF 90, others lossless)")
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
