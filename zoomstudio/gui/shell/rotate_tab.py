"""The Rotate tab: the open image beside itself, rotated once or many times."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any, Literal, cast

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QWidget

from zoomstudio.engine.declaration import Parameter
from zoomstudio.engine.recipe import Recipe
from zoomstudio.engine.rotation import Corners
from zoomstudio.engine.tiling import Region
from zoomstudio.files.picture import Picture
from zoomstudio.files.rotating import Turn
from zoomstudio.gui.model.screen_pixels import Display
from zoomstudio.gui.model.state import Studio
from zoomstudio.gui.parts.parameter_row import ParameterRow
from zoomstudio.gui.parts.theme import GAP, styled
from zoomstudio.gui.parts.widgets import STRETCH, Choice, Segmented, boxed, button, column, described, label, row
from zoomstudio.gui.viewer.canvas import Canvas
from zoomstudio.gui.viewer.captions import describe, sentence
from zoomstudio.gui.viewer.painting import Sheet
from zoomstudio.gui.work.inputs import Inputs, joined
from zoomstudio.gui.work.layers import Layer
from zoomstudio.gui.work.worker_thread import Request, Worker

_ANGLE = Parameter("degrees", "Angle", 24.0, "Degrees, anticlockwise.", (-180, 180))
_TIMES = Parameter("times", "Times", 1, "Repeat the rotation to pile up its errors; 15 × 24° is a full turn.", (1, 60))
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
        self._values: dict[str, Any] = {"degrees": _ANGLE.default, "times": _TIMES.default}
        self._shown: tuple[Any, ...] = ()
        self.layers: list[Layer] = []
        """The original, and then its rotation."""
        self._error: str | None = None
        self.canvas = Canvas("Rotated image", self._sheets)
        self.rows = {parameter.name: ParameterRow(parameter) for parameter in (_ANGLE, _TIMES)}
        for name, control in self.rows.items():
            control.edited.connect(partial(self._edit, name))
        self.left = button("90° left", partial(self._turn_by, 90), "Anticlockwise to the next right angle.")
        self.right = button("90° right", partial(self._turn_by, -90), "Clockwise to the next right angle.")
        self.frame = Segmented("Frame", _FRAMES, lambda _: self._refresh())
        for key, tip in _FRAME_TIPS.items():
            described(self.frame.buttons[key], _FRAMES[key], tip)
        self.fill = Choice("Corners", _FILLS, lambda _: self._refresh(), "What fills the corners that come in.")
        self.fill.setSizeAdjustPolicy(Choice.SizeAdjustPolicy.AdjustToContents)
        self._fill_row = boxed(row(label("Corners"), self.fill))
        turning = row(self.rows["degrees"], self.rows["times"])
        turning.setStretch(0, 3)
        turning.setStretch(1, 2)
        framing = row(self.frame, self._fill_row, STRETCH, self.left, self.right)
        controls = styled(boxed(column(turning, framing, margin=GAP, spacing=4)), "footer")
        self.setLayout(layout := column(self.canvas, controls, spacing=0))
        layout.setStretch(0, 1)
        self.worker = Worker(self)
        self.worker.yielded.connect(self._receive)
        self.worker.failed.connect(self._fail)
        studio.changed.connect(self._refresh)
        studio.opened.connect(self.canvas.view.fit)
        studio.keep("rotation", self._remembered, self._recall)

    @property
    def turn(self) -> Turn:
        """What the tab shows, and Save writes."""
        studio, times = self._studio, self._values["times"]
        frame = cast(Literal["same", "inside", "around"], self.frame.key if times == 1 else "same")
        fill = cast(Literal["border", "black", "white", "empty"], self.fill.key)
        recipe = Recipe(studio.method, studio.settings(studio.method))
        return Turn(recipe, self._values["degrees"], times, Corners(frame, fill))

    def _remembered(self) -> dict[str, Any]:
        return {**self._values, "frame": self.frame.key, "fill": self.fill.key}

    def _recall(self, state: dict[str, Any]) -> None:
        self._values = {name: control.parameter.check(state[name]) for name, control in self.rows.items()}
        self.frame.select(state["frame"])
        self.fill.select(state["fill"] if state["fill"] in _FILLS else "border")
        self._refresh()

    def _edit(self, name: str, value: float, _: object = None) -> None:
        self._values[name] = value
        self._refresh()

    def _turn_by(self, degrees: int) -> None:
        """To the next right angle, in a frame that turns along."""
        angle = self._values["degrees"]
        quarters = angle // 90 + 1 if degrees > 0 else -(-angle // 90) - 1
        self._values = {"degrees": float(180 - (180 - quarters * 90) % 360), "times": 1}
        if self.frame.key == "same":
            self.frame.select("around")
        self._refresh()

    def _show_controls(self) -> None:
        studio = self._studio
        for name, control in self.rows.items():
            control.show_value(self._values[name])
        settings, page = studio.settings(studio.method), studio.picture.pages[studio.frame]
        has_nodata = page.nodata is not None or settings["nodata"] != "none"
        # A stack's channels are counted in its header, so it cannot gain one.
        may_be_empty = has_nodata or page.has_alpha or not (page.count("data") or studio.picture.metadata.stacks)
        fills = _FILLS | {"border": "Repeated" if settings["border"] == "wrap" else "Mirrored"}
        fills |= {"empty": "No data"} if has_nodata else {}
        chosen = self.fill.key
        self.fill.offer({key: words for key, words in fills.items() if key != "empty" or may_be_empty})
        self.fill.select(chosen if self.fill.findData(chosen) >= 0 else "black")
        self.frame.setVisible(self._values["times"] == 1)
        self._fill_row.setVisible(self.turn.corners.frame != "inside")

    def _refresh(self) -> None:
        studio = self._studio
        wanted: tuple[Any, ...] = ()
        if studio.tab == "rotate":
            self._show_controls()
            inputs = Inputs.of(studio)
            wanted = studio.picture, inputs.pages, inputs.channels, studio.display, self.turn
        if wanted == self._shown:
            return
        if wanted[:2] != self._shown[:2]:
            # Freeing a large picture takes a while, so it gets a turn of its own.
            old, self.layers = self.layers, []
            QTimer.singleShot(0, self, lambda: old.clear())
        self._shown, self._error = wanted, None
        if not wanted:
            self.worker.drop()
            return
        before = studio.subject.whole_shape
        after = self.turn.shape(before)
        self.canvas.arrange((max(before[0], after[0]), max(before[1], after[1])), 2)
        self.layers = [self._centred(layer) for layer in self.layers]
        self.worker.submit(partial(self._work, *wanted))
        self.reshaped.emit(*after)

    def _centred(self, layer: Layer) -> Layer:
        (height, width), room = layer.region.shape, self.canvas.view.shape
        top, left = (room[0] - height) // 2, (room[1] - width) // 2
        return replace(layer, region=Region(top, left, top + height, left + width))

    def _work(
        self,
        picture: Picture,
        pages: tuple[int, ...],
        channels: tuple[int, ...] | None,
        display: Display,
        turn: Turn,
        request: Request,
    ) -> Iterator[tuple[int, Layer]]:
        pixels = joined([picture.frames[page] for page in pages])
        yield 0, Layer.of(Region(0, 0, *pixels.shape[:2]), pixels, display, channels)
        self._studio.preparation.wait_for("classical.rotation", request.cancelled)
        turned = joined([turn.of(picture, page, request.cancelled) for page in pages])
        display = replace(display, has_alpha=display.has_alpha or turn.adds_alpha(picture, pages[0]))
        yield 1, Layer.of(Region(0, 0, *turned.shape[:2]), turned, display, channels)

    def _receive(self, item: tuple[int, Layer]) -> None:
        index, layer = item
        self.layers[index : index + 1] = [self._centred(layer)]  # replaces it, or adds it
        self.canvas.update()

    def _fail(self, message: str) -> None:
        self._error, self.layers = sentence(message), self.layers[:1]
        self.canvas.update()

    def _sheets(self) -> list[Sheet]:
        if not self._shown:
            return []
        turn: Turn = self._shown[-1]
        angle = f"{turn.times} × {turn.angle:g}°" if turn.times > 1 else f"{turn.angle:g}°"
        details = ["Working…"] if len(self.layers) < 2 and not self._error else []
        original = Sheet("Original", self.layers[:1])
        turned = Sheet(f"{describe(turn.recipe)}, {angle}", self.layers[1:], details, self._error, role="Result")
        if self.canvas.held == "original":
            return [original, original]
        return [turned, original] if self.canvas.held == "other" else [original, turned]
