"""The version, and credit for what others made."""

from PySide6.QtWidgets import QDialog, QLabel, QWidget

from zoomstudio.engine.version import VERSION
from zoomstudio.experiments.samples import SAMPLES
from zoomstudio.gui.parts.theme import MARGIN
from zoomstudio.gui.parts.widgets import STRETCH, button, column, label, row


class AboutDialog(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("About")
        logo = QLabel()
        logo.setPixmap(parent.windowIcon().pixmap(56))
        title = label(f"Zoom Studio {VERSION}", bold=True)
        name = column(STRETCH, title, label("Enlarges images faithfully."), STRETCH)
        credits = [f"{one.title}: {one.credit}" for one in SAMPLES.values() if "Generated" not in one.credit]
        photographs = label("\n".join(["The photographs come with scikit-image.", *credits]), muted=True)
        icons = label("The icons are Phosphor's, under the MIT licence.", muted=True)
        parts = row(logo, name, STRETCH, spacing=MARGIN), photographs, icons, row(STRETCH, button("Close", self.accept))
        self.setLayout(column(*parts, margin=MARGIN + 4, spacing=MARGIN))
