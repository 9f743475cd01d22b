"""The foot of the window: what is under the pointer, what is running, the sizes, and the magnification."""

from collections.abc import Iterable

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QStatusBar, QWidget

from zoomstudio.gui.commands.menus import Menus
from zoomstudio.gui.model.studio import Studio
from zoomstudio.gui.parts.fields import FittingLabel, yielding
from zoomstudio.gui.parts.theme import GAP, MARGIN
from zoomstudio.gui.parts.widgets import boxed, described, label, row


class StatusBar(QStatusBar):
    def __init__(self, studio: Studio, menus: Menus, tasks: Iterable[QWidget]) -> None:
        super().__init__()
        self._studio, self._tasks = studio, list(tasks)
        self.setSizeGripEnabled(False)
        self.setContentsMargins(GAP, 1, MARGIN - 2, 1)
        self.readout, self.sizes = yielding(FittingLabel()), label(muted=True)
        self.zoom = described(label(), "Magnification", "Screen pixels for each pixel of the result.")
        self.zoom.setAlignment(Qt.AlignmentFlag.AlignCenter)
        further, closer = menus.icon_button("further"), menus.icon_button("closer")
        for step in (further, closer):
            step.setIconSize(QSize(12, 12))
        self.fit, self.actual = menus.button("fit"), menus.button("actual")
        stepping = row(further, self.zoom, closer, spacing=0)
        self._view = boxed(row(self.sizes, stepping, row(self.fit, self.actual, spacing=4), spacing=MARGIN))
        self.addWidget(self.readout, 1)
        for task in self._tasks:
            self.addPermanentWidget(task)
            task.hide()
        self.addPermanentWidget(self._view)
        studio.changed.connect(self._refresh)

    def show_zoom(self, zoom: float) -> None:
        self.zoom.setMinimumWidth(self.fontMetrics().horizontalAdvance("8888%"))
        self.zoom.setText(f"{100 * zoom:.2g}%" if zoom < 0.1 else f"{zoom:.0%}")

    def show_reading(self, name: str) -> None:
        self.readout.setText(name and f"Opening {name}…")

    def _refresh(self) -> None:
        studio = self._studio
        shapes = [studio.planned.input_shape, studio.planned.shape]
        if studio.is_upright:
            shapes = [studio.subject.loaded_shape, studio.subject.shape]
        self.sizes.setText("  →  ".join(f"{width} × {height}" for height, width in shapes))
        self._view.setVisible(studio.tab != "lab" and studio.has_picture)
        self.setVisible(studio.tab != "lab" or not all(task.isHidden() for task in self._tasks))
