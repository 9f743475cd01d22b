"""Strips above the picture: one for reference mode with its way out, and one that offers to keep blocks."""

from PySide6.QtWidgets import QFrame, QWidget

from zoomstudio.gui.model.studio import Studio
from zoomstudio.gui.parts.fields import FittingLabel
from zoomstudio.gui.parts.theme import MARGIN, styled
from zoomstudio.gui.parts.widgets import button, icon_button, label, row
from zoomstudio.gui.viewer.comparison import Comparison


class _ModeBar(QFrame):
    def __init__(self, title: str, *buttons: QWidget) -> None:
        super().__init__()
        styled(self, "mode").setAccessibleName(title)
        self.text = FittingLabel()
        self.setLayout(row(label(title, bold=True), self.text, *buttons, margin=(MARGIN, 5, MARGIN, 5), grow=self.text))
        self.hide()


class ReferenceBanner(_ModeBar):
    """Says that reference mode is on, except in a lesson, which has a banner of its own."""

    def __init__(self, studio: Studio) -> None:
        leave = button("Leave", lambda: studio.set_reference(False), "Leave reference mode (Ctrl+R).", icon="x")
        super().__init__("Reference mode", leave)
        self._studio, self.leave = studio, leave
        studio.changed.connect(self._refresh)

    def _refresh(self) -> None:
        studio = self._studio
        height, width = studio.planned.input_shape
        words = f"A test: the picture is reduced to {width} × {height}, enlarged ×{studio.planned.axes[1].factor:.3g}, "
        words += "and scored against itself."
        words += " It is not turned." * bool(studio.setup.turn)
        self.text.setText(f"Each pane is scored against {studio.truth.name}." if studio.truth else words)
        self.setVisible(studio.planned.is_scored and studio.tab == "zoom" and studio.lesson is None)


class BlocksOffer(_ModeBar):
    """Appears while the Result is enlarged from the true pixels of a picture that nearest had enlarged."""

    def __init__(self, studio: Studio, comparison: Comparison) -> None:
        accept = button("Keep the blocks", lambda: studio.suggest("nearest"), "Enlarge by nearest, as pixel art wants.")
        decline = icon_button("x", "Use the true pixels", lambda: self._set_declined(True))
        super().__init__("Enlarged before", accept, decline)
        self._studio, self._comparison, self.accept = studio, comparison, accept
        self._is_declined = False
        studio.opened.connect(lambda: self._set_declined(False))
        comparison.changed.connect(self._refresh)

    def _set_declined(self, is_declined: bool) -> None:
        self._is_declined = is_declined
        self.hide()

    def _refresh(self) -> None:
        studio = self._studio
        if self._is_declined or not studio.is_enlarging:
            self.hide()
        elif summary := self._comparison.previews[studio.result].summary:  # it stays as it is while a render runs
            side = summary.analysis.block_side
            self.text.setText(f"Its pixels are blocks of {side}×{side}, which are smoothed away. Pixel art wants them.")
            self.setVisible(side is not None)
