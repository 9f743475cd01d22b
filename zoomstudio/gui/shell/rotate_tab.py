"""The Rotate tab: the open image beside itself, rotated once or many times."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from PySide6.QtWidgets import QWidget

from zoomstudio.engine.declaration import Parameter
from zoomstudio.engine.recipe import Recipe
from zoomstudio.engine.rotation import Rotation
from zoomstudio.engine.tiling import Region
from zoomstudio.files.picture import Pixels
from zoomstudio.files.suiting import suited_to
from zoomstudio.gui.model.screen_pixels import Display
from zoomstudio.gui.model.state import Studio
from zoomstudio.gui.parts.parameter_row import ParameterRow
from zoomstudio.gui.parts.widgets import column, row
from zoomstudio.gui.viewer.canvas import Canvas
from zoomstudio.gui.viewer.comparison import describe
from zoomstudio.gui.viewer.painting import Sheet
from zoomstudio.gui.work.pane_render import Layer
from zoomstudio.gui.work.worker_thread import Request, Worker

_ANGLE = Parameter("degrees", "Angle", 24.0, "Degrees, anticlockwise.", (-180, 180))
_TIMES = Parameter("times", "Times", 1, "Repeat the rotation to pile up its errors; 15 × 24° is a full turn.", (1, 60))


class RotateTab(QWidget):
    def __init__(self, studio: Studio) -> None:
        super().__init__()
        self._studio = studio
        self._turn: dict[str, Any] = {"degrees": _ANGLE.default, "times": _TIMES.default}
        self._shown: tuple[Any, ...] = ()
        self.layers: list[Layer] = []
        """The original, and then its rotation."""
        self._error: str | None = None
        self.canvas = Canvas("Rotated image", self._sheets)
        self.rows = {parameter.name: ParameterRow(parameter) for parameter in (_ANGLE, _TIMES)}
        for name, control in self.rows.items():
            control.edited.connect(partial(self._edit, name))
        self.setLayout(layout := column(self.canvas, row(*self.rows.values(), margin=4)))
        layout.setStretch(0, 1)
        layout.setSpacing(0)
        self.worker = Worker(self)
        self.worker.yielded.connect(self._receive)
        self.worker.failed.connect(self._fail)
        studio.changed.connect(self._refresh)
        studio.opened.connect(self.canvas.view.fit)

    @property
    def recipe(self) -> Recipe:
        studio = self._studio
        return suited_to(studio.picture, Recipe(studio.method, studio.settings(studio.method)))

    @property
    def degrees(self) -> float:
        """Of all the turns together."""
        return float(self._turn["degrees"] * self._turn["times"])

    def turner(self) -> "partial[Pixels]":
        """Rotates any frame as the tab shows it."""
        recipe = self.recipe
        return partial(Rotation(self._turn["degrees"], recipe.method, recipe.settings).of, times=self._turn["times"])

    def _edit(self, name: str, value: float, _: object) -> None:
        self._turn[name] = value
        self._refresh()

    def _refresh(self) -> None:
        studio = self._studio
        wanted = (
            (studio.picture, studio.frame, studio.display, self.recipe, *self._turn.values())
            if studio.tab == "rotate"
            else ()
        )
        if wanted == self._shown:
            return
        if wanted[:2] != self._shown[:2]:
            self.layers = []
        self._shown, self._error = wanted, None
        if not wanted:
            self.worker.drop()
            return
        pixels = studio.picture.frames[studio.frame]
        self.canvas.arrange((pixels.shape[0], pixels.shape[1]), 2)
        self.worker.submit(partial(self._work, pixels, self.turner(), studio.display))

    def _work(
        self, pixels: Pixels, turn: "partial[Pixels]", display: Display, request: Request
    ) -> Iterator[tuple[int, Layer]]:
        whole = Region(0, 0, *pixels.shape[:2])
        yield 0, Layer(whole, pixels, display.image(pixels))
        self._studio.preparation.wait_for("classical.rotation", request.cancelled)
        turned = turn(pixels, cancelled=request.cancelled)
        yield 1, Layer(whole, turned, display.image(turned))

    def _receive(self, item: tuple[int, Layer]) -> None:
        index, layer = item
        self.layers[index : index + 1] = [layer]  # replaces it, or adds it
        self.canvas.update()

    def _fail(self, message: str) -> None:
        self._error, self.layers = message, self.layers[:1]
        self.canvas.update()

    def _sheets(self) -> list[Sheet]:
        if not self._shown:
            return []
        turn = f"{self._turn['degrees']:g}°"
        if self._turn["times"] > 1:
            turn = f"{self._turn['times']} × {turn}"
        details = ["working…"] if len(self.layers) < 2 and not self._error else []
        original = Sheet("Original", self.layers[:1])
        turned = Sheet(f"{describe(self.recipe)}: {turn}", self.layers[1:], details, self._error, is_active=True)
        if self.canvas.held == "original":
            return [original, original]
        return [turned, original] if self.canvas.held == "other" else [original, turned]
