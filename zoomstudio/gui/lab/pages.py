"""The six experiments."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QWidget

from zoomstudio.engine.table import find_method
from zoomstudio.experiments import inverse, signals, turning
from zoomstudio.experiments.figures import Figures
from zoomstudio.experiments.reference import central_grey
from zoomstudio.experiments.samples import SAMPLES
from zoomstudio.files.picture import Picture
from zoomstudio.gui.lab.page import Experiment, Page
from zoomstudio.gui.parts.parameter_row import NumberBox
from zoomstudio.gui.parts.theme import KIND_COLORS
from zoomstudio.gui.parts.widgets import Choice, button, described, label, set_quietly, spin_box

_START_SAMPLES = (0.1, 0.1, 0.15, 0.3, 0.8, 0.9, 0.9, 0.55, 0.2, 0.2)


def _on_image(
    run: Callable[..., Iterator[Figures]], image: str | tuple[Picture, int], side: int, *arguments: Any
) -> Iterator[Figures]:
    pixels = SAMPLES[image].load() if isinstance(image, str) else image[0].frames[image[1]]
    return run(central_grey(pixels, side), *arguments)


class _ImagePage(Page):
    def controls(self) -> list[QWidget]:
        options = {"": "The open image"} | {name: sample.title for name, sample in SAMPLES.items()}
        self.image = Choice("Image", options, lambda _: self.refresh(), "Its middle is used, in grey.")
        self.image.select("camera")
        return [label("Image"), self.image]

    def on_image(self, run: Callable[..., Iterator[Figures]], side: int, *arguments: Any) -> Experiment:
        return _on_image, (run, self.image.key or (self.studio.picture, self.studio.frame), side, *arguments)


class StepPage(Page):
    title = "Step"
    purpose = "What each method makes of a sharp step: how steep it stays, and how far it overshoots."
    methods = ("cubic", "shifted-linear", "two-generator")

    def controls(self) -> list[QWidget]:
        self.factor = spin_box("Factor", 2, 32, 8, self.refresh)
        return [label("Factor"), self.factor]

    def experiment(self) -> Experiment:
        return signals.step_response, (self.compared, self.factor.value())


class KernelPage(Page):
    title = "Kernel"
    purpose = "Each method's kernel, and its spectrum against the ideal filter. Gain beyond 0.5 is false detail."
    methods = ("cubic", "lanczos", "linear")

    def experiment(self) -> Experiment:
        return signals.kernel_shapes, (self.compared,)


class RotationPage(_ImagePage):
    title = "Rotation"
    purpose = "Rotating again and again piles up a method's errors. They are measured inside the central disc."
    methods = ("linear", "shifted-linear", "spline", "two-generator")

    def controls(self) -> list[QWidget]:
        self.steps = spin_box("Rotations", 1, 360, turning.STEPS, self.refresh, " ×")
        self.degrees = spin_box("Degrees", 1, 180, int(turning.DEGREES), self.refresh, "°")
        return [*super().controls(), self.steps, self.degrees]

    def experiment(self) -> Experiment:
        compared = {name: settings for name, settings in self.compared.items() if find_method(name).rotates}
        return self.on_image(turning.repeated_rotation, 512, compared, self.steps.value(), self.degrees.value())


class MapPage(_ImagePage):
    title = "τ, α map"
    purpose = "The PSNR of two-generator after a full turn, for every τ and α. Click the map to set the sliders."
    marker: Any = None

    def experiment(self) -> Experiment:
        return self.on_image(turning.knot_map, 256)

    def refresh(self) -> None:
        super().refresh()
        self.drawn()

    def drawn(self) -> None:
        if not self.plots:
            return
        if self.marker is None:
            self.marker = pg.ScatterPlotItem(symbol="+", size=16, brush="w", pen="k", useCache=False)
            self.marker.setZValue(10)
            self.plots[0].addItem(self.marker, ignoreBounds=True)
            self.plots[0].clicked.connect(self._pick)
        settings = self.studio.settings("two-generator")
        self.marker.setData([settings["tau"]], [settings["alpha"]])

    def _pick(self, tau: float, alpha: float) -> None:
        self.studio.choose_method("two-generator")
        self.studio.tune({"tau": round(min(max(tau, 0), 0.5), 3), "alpha": round(min(max(alpha, 0.01), 1), 3)})


class ErrorPage(_ImagePage):
    title = "λ and noise"
    purpose = (
        "The image is averaged 2×2, given noise, and enlarged again. Dark in an error image is far from the original."
    )
    methods = ("cubic", "spline")

    def controls(self) -> list[QWidget]:
        self.snr = spin_box("Signal to noise", 0, 60, 25, self.refresh, " dB")
        return [*super().controls(), label("SNR"), self.snr]

    def experiment(self) -> Experiment:
        return self.on_image(
            inverse.error_study, 256, self.compared, self.studio.settings("regularized"), self.snr.value()
        )


class LinePage(Page):
    title = "1-D edges"
    purpose = "Edge-forming on one row. Drag the samples up and down, and try q below and above 1."

    def controls(self) -> list[QWidget]:
        self.samples = list(_START_SAMPLES)
        self.handles: list[Any] = []
        self.factor = spin_box("Factor", 2, 32, 8, self.refresh)
        self._which = spin_box("Sample number", 0, len(self.samples) - 1, 3, self.drawn)
        self.value = described(NumberBox(0, 1), "Sample value")
        self.value.valueChanged.connect(lambda value: self.set_sample(self._which.value(), value))
        return [
            label("Factor"),
            self.factor,
            label("Sample"),
            self._which,
            label("="),
            self.value,
            button("Reset samples", self._reset),
        ]

    def experiment(self) -> Experiment:
        arguments = (
            tuple(self.samples),
            self.factor.value(),
            self.studio.settings("edge-forming"),
            self.compared,
        )
        return signals.forming_in_one_dimension, arguments

    def set_sample(self, index: int, value: float) -> None:
        self.samples[index] = round(min(max(value, 0), 1), 3)
        self.refresh()
        self.drawn()

    def _reset(self) -> None:
        for index, value in enumerate(_START_SAMPLES):
            self.set_sample(index, value)

    def _dragged(self, index: int, handle: Any) -> None:
        if handle.moving:
            set_quietly(self._which, index)
            self.set_sample(index, handle.pos().y())

    def drawn(self) -> None:
        if self.plots and not self.handles:
            self.plots[0].setMouseEnabled(False, False)
            for index in range(len(self.samples)):
                handle = pg.TargetItem(size=18, symbol="o", pen=pg.mkPen(KIND_COLORS["warning"], width=2))
                handle.sigPositionChanged.connect(partial(self._dragged, index))
                self.plots[0].addItem(handle, ignoreBounds=True)
                self.handles.append(handle)
        for index, handle in enumerate(self.handles):
            with QSignalBlocker(handle):
                handle.setPos(index, self.samples[index])
        set_quietly(self.value, self.samples[self._which.value()])


PAGES: dict[str, type[Page]] = {
    "step": StepPage,
    "kernel": KernelPage,
    "rotation": RotationPage,
    "map": MapPage,
    "error": ErrorPage,
    "line": LinePage,
}
SUBJECTS = {
    "step": "edge-forming",
    "kernel": "cubic",
    "rotation": "two-generator",
    "map": "two-generator",
    "error": "regularized",
    "line": "edge-forming",
}
"""The method whose parameters each page opens with."""
