"""The Rotate tab: the open image beside itself, rotated once or many times."""

from collections.abc import Hashable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QWidget

from zoomstudio.core.wording import sentence
from zoomstudio.engine.jobs.rotation import Corners
from zoomstudio.engine.jobs.tiling import Region
from zoomstudio.engine.methods.declaration import Parameter
from zoomstudio.gui.model.choices import MOST_ROTATIONS
from zoomstudio.gui.model.state import Studio
from zoomstudio.gui.parts.parameter_row import ParameterRow
from zoomstudio.gui.parts.theme import GAP, styled
from zoomstudio.gui.parts.widgets import STRETCH, Choice, Segmented, boxed, button, column, described, label, row
from zoomstudio.gui.viewer.canvas import Canvas
from zoomstudio.gui.viewer.captions import Caption, describe
from zoomstudio.gui.viewer.painting import PaneContent
from zoomstudio.gui.work.layers import Layer
from zoomstudio.gui.work.rotating import RotatedView, has_nodata, may_have_empty_corners
from zoomstudio.gui.work.worker_thread import Request, Worker

_ANGLE = Parameter("degrees", "Angle", 0.0, "Degrees, anticlockwise.", (-180, 180))
_TIMES = Parameter("times", "Times", 1, "Repeat it to pile up errors; 15 × 24° is a full turn.", (1, MOST_ROTATIONS))
_FRAMES = {"same": "Same size", "inside": "Trimmed", "around": "Whole picture"}
_FRAME_TIPS = {
    "same": "As large as the picture, which loses its corners.",
    "inside": "The largest part in the picture's proportions that has no empty corner.",
    "around": "Large enough that nothing is cut off.",
}
_FILLS = {"border": "Mirrored", "black": "Black", "white": "White", "empty": "Transparent"}


class RotateTab(QWidget):
    reshaped = Signal(int, int)
    """The height and width of the rotated picture."""

    def __init__(self, studio: Studio) -> None:
        super().__init__()
        self._studio = studio
        self._shown: RotatedView | None = None
        self.layers: list[Layer] = []
        """The original, and then its rotation."""
        self._error: str | None = None
        self.canvas = Canvas("Rotated image", self._sheets, lambda: self._sheets()[0].layers if self._shown else ())
        self.rows = {parameter.name: ParameterRow(parameter) for parameter in (_ANGLE, _TIMES)}
        for name, control in self.rows.items():
            control.edited.connect(partial(self._edit, name))
        self.left = button("90° left", partial(self._rotate_by, 90), "A quarter turn anticlockwise.")
        self.right = button("90° right", partial(self._rotate_by, -90), "A quarter turn clockwise.")
        self.frame = Segmented("Frame", _FRAMES, partial(self._edit, "frame"))
        for key, tip in _FRAME_TIPS.items():
            described(self.frame.buttons[key], _FRAMES[key], tip)
        self.fill = Choice("Corners", _FILLS, partial(self._edit, "fill"), "What fills the corners that come in.")
        self.fill.setSizeAdjustPolicy(Choice.SizeAdjustPolicy.AdjustToContents)
        self._fill_row = boxed(row(label("Corners"), self.fill))
        amounts = row(*self.rows.values(), grow={self.rows["degrees"]: 3, self.rows["times"]: 2})
        framing = row(self.frame, self._fill_row, STRETCH, self.left, self.right)
        controls = styled(boxed(column(amounts, framing, margin=GAP, spacing=4)), "footer")
        self.setLayout(column(self.canvas, controls, spacing=0, grow=self.canvas))
        self.worker = Worker(self, self._receive, self._fail)
        studio.changed.connect(self._refresh)
        studio.opened.connect(self.canvas.view.fit)

    def _edit(self, name: str, value: Any, gesture: Hashable = None) -> None:
        self._studio.edit(gesture, rotation=replace(self._studio.setup.rotation, **{name: value}))

    def _rotate_by(self, degrees: int) -> None:
        """Adds a quarter turn. A frame of the same size becomes the whole picture, so that nothing is cut off."""
        chosen = self._studio.setup.rotation
        angle = round(180 - (180 - chosen.degrees * chosen.times - degrees) % 360, 9)
        frame = "around" if chosen.frame == "same" else chosen.frame
        self._studio.edit(rotation=replace(chosen, degrees=angle, times=1, frame=frame))

    def _show_controls(self, corners: Corners) -> None:
        studio = self._studio
        for name, control in self.rows.items():
            control.show_value(getattr(studio.setup.rotation, name))
        fills = _FILLS | {"border": "Repeated" if studio.settings(studio.method)["border"] == "wrap" else "Mirrored"}
        fills |= {"empty": "No data"} if has_nodata(studio) else {}
        if not may_have_empty_corners(studio):
            del fills["empty"]
        self.fill.offer(fills)
        self.fill.select(corners.fill)
        self.frame.select(corners.frame)
        self.frame.setVisible(studio.setup.rotation.times == 1)
        self._fill_row.setVisible(corners.frame != "inside")

    def _refresh(self) -> None:
        shown, wanted = self._shown, RotatedView.of(self._studio) if self._studio.tab == "rotate" else None
        if wanted:
            self._show_controls(wanted.rotation.corners)
        if wanted == shown:
            return
        if not (wanted and shown and (wanted.picture, wanted.pages) == (shown.picture, shown.pages)):
            # Freeing a large picture takes a while, so it gets a turn of its own.
            old, self.layers = self.layers, []
            QTimer.singleShot(0, self, lambda: old.clear())
        self._shown, self._error = wanted, None
        if not wanted:
            self.worker.drop()
            return
        before = self._studio.subject.whole_shape
        after = wanted.rotation.shape(before)
        self.canvas.arrange((max(before[0], after[0]), max(before[1], after[1])), 2)
        self.layers = [self._centred(layer) for layer in self.layers]
        self.worker.submit(partial(self._work, wanted))
        self.reshaped.emit(*after)

    def _centred(self, layer: Layer) -> Layer:
        (height, width), room = layer.region.shape, self.canvas.view.shape
        top, left = (room[0] - height) // 2, (room[1] - width) // 2
        return replace(layer, region=Region(top, left, top + height, left + width))

    def _work(self, view: RotatedView, request: Request) -> Iterator[tuple[int, Layer]]:
        yield 0, view.original()
        self._studio.precompiler.wait_for("classical.rotation", request.cancelled)
        yield 1, view.rotated(request.cancelled)

    def _receive(self, item: tuple[int, Layer]) -> None:
        index, layer = item
        self.layers[index : index + 1] = [self._centred(layer)]  # replaces it, or adds it
        self.canvas.update()

    def _fail(self, message: str) -> None:
        self._error, self.layers = sentence(message), self.layers[:1]
        self.canvas.update()

    def _sheets(self) -> list[PaneContent]:
        if not self._shown:
            return []
        rotation = self._shown.rotation
        angle = f"{rotation.times} × {rotation.angle:g}°" if rotation.times > 1 else f"{rotation.angle:g}°"
        details = [Caption("Working…")] if len(self.layers) < 2 and not self._error else []
        original = PaneContent("Original", self.layers[:1])
        title = f"{describe(rotation.recipe)}, {angle}"
        rotated = PaneContent(title, self.layers[1:], details, self._error, role="Result")
        if self.canvas.held == "original":
            return [original, original]
        return [rotated, original] if self.canvas.held == "other" else [original, rotated]
