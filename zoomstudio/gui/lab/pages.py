"""Declares the Lab's six experiments, each with its controls."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QSpinBox, QWidget

from zoomstudio.engine.jobs.limits import is_finite_number
from zoomstudio.engine.methods.registry import find_method
from zoomstudio.experiments import inverse, repeated_rotation, signals
from zoomstudio.experiments.figures import Figures
from zoomstudio.experiments.reference import central_grey
from zoomstudio.experiments.samples import SAMPLES
from zoomstudio.files.picture.picture import Picture
from zoomstudio.gui.lab.page import Experiment, LabPage, Showing
from zoomstudio.gui.parts.parameter_row import NumberBox
from zoomstudio.gui.parts.theme import KIND_COLORS
from zoomstudio.gui.parts.widgets import Choice, described, icon_button, label, set_quietly, spin_box

_START_SAMPLES = (0.05, 0.05, 0.95, 0.95, 0.3, 0.3, 0.9, 0.9)  # steps that are high enough to be formed
_MAP_SIDE = 128  # the map takes 6,615 rotations


def _on_image(
    run: Callable[..., Iterator[Figures]], image: str | tuple[Picture, int], side: int, *arguments: Any
) -> Iterator[Figures]:
    pixels = SAMPLES[image].load() if isinstance(image, str) else image[0].frames[image[1]]
    return run(central_grey(pixels, side), *arguments)


class _ImagePage(LabPage):
    value_names: tuple[str, ...] = ("image",)

    def controls(self) -> list[QWidget]:
        options = {"": "The open image"} | {name: sample.title for name, sample in SAMPLES.items()}
        self.image = Choice("Image", options, lambda _: self.refresh(), "Its middle is used, in grey.")
        self.image.select("camera")
        self.image.keep_narrow(9)
        return [self.image]

    def on_image(self, run: Callable[..., Iterator[Figures]], side: int, *arguments: Any) -> Experiment:
        return _on_image, (run, self.image.key or (self.studio.picture, self.studio.frame), side, *arguments)


class StepPage(LabPage):
    title = "Step"
    purpose = "How steep a sharp step stays, and how far it overshoots."
    subject = "edge-forming"
    methods = ("cubic", "shifted-linear")
    value_names = ("factor",)
    showings = (Showing("methods", "Methods"), Showing("forming", "Edges forming", has_table=False, compares=False))

    def controls(self) -> list[QWidget]:
        self.factor = spin_box("Factor", 2, 32, 8, self.refresh)
        return [label("Factor"), self.factor]

    def experiment(self) -> Experiment:
        if self.showing.key == "forming":
            return signals.forming_a_step, (self.studio.settings("edge-forming"), self.factor.value())
        return signals.step_response, (self.compared, self.factor.value())


class KernelPage(LabPage):
    title = "Kernel"
    purpose = "Gain beyond 0.5 cycles is false detail."
    methods = ("cubic", "lanczos", "linear")
    showings = (
        Showing("spectrum", "Spectrum", charts=slice(0, 2)),
        Showing("decibels", "Decibels", charts=slice(2, 3)),
        Showing("basis", "Basis functions", charts=slice(3, 4), has_table=False, compares=False),
    )

    def experiment(self) -> Experiment:
        compared = self.compared
        if self.showing.key == "basis":  # only these have any
            compared = {name: self.studio.settings(name) for name in ("shifted-linear", "two-generator")}
        return signals.kernel_shapes, (compared,)


class RotationPage(_ImagePage):
    title = "Rotation"
    purpose = "Errors pile up; they are scored inside the central disc."
    subject = "two-generator"
    methods = ("linear", "shifted-linear")
    value_names = "image", "steps", "degrees"
    footnote = (
        "Each point is compared with the original, turned once to that angle by Lanczos with six lobes. That has "
        "small errors of its own, and after a full turn it is not needed. So the best curves bend there."
    )

    def controls(self) -> list[QWidget]:
        self.steps = spin_box("Rotations", 1, 360, repeated_rotation.STEPS, self.refresh, " ×")
        self.degrees = described(
            NumberBox(-180, 180, suffix="°"), "Degrees", "Degrees of each rotation, anticlockwise."
        )
        self.degrees.setValue(repeated_rotation.DEGREES)
        self.degrees.valueChanged.connect(self.refresh)
        return [*super().controls(), self.steps, self.degrees]

    def experiment(self) -> Experiment:
        compared = {name: settings for name, settings in self.compared.items() if find_method(name).rotates}
        return self.on_image(repeated_rotation.compare_methods, 320, compared, self.steps.value(), self.degrees.value())


class MapPage(_ImagePage):
    title = "τ, α map"
    purpose = "Two-generator after a full turn, scored inside the central disc. A click sets the sliders."
    subject = "two-generator"
    showings = (Showing("all", "All", compares=False),)
    marker: Any = None

    def experiment(self) -> Experiment:
        return self.on_image(repeated_rotation.knot_map, _MAP_SIDE)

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
        self.studio.methods.choose("two-generator")
        self.studio.tune({"tau": round(min(max(tau, 0), 0.5), 3), "alpha": round(min(max(alpha, 0.01), 1), 3)})


class ErrorPage(_ImagePage):
    title = "λ and noise"
    purpose = "Averaged 2×2, made noisy, and enlarged again."
    subject = "regularized"
    methods = ("cubic", "spline")
    value_names = "image", "snr"
    showings = (Showing("lambda", "By λ", charts=slice(0, 1)), Showing("noise", "By noise", charts=slice(1, 2)))

    def controls(self) -> list[QWidget]:
        self.snr = spin_box("Signal to noise", 0, 60, 25, self.refresh, " dB")
        return [*super().controls(), label("SNR"), self.snr]

    def experiment(self) -> Experiment:
        return self.on_image(
            inverse.error_study, 256, self.compared, self.studio.settings("regularized"), self.snr.value()
        )


class LinePage(LabPage):
    title = "1-D edges"
    purpose = "Drag the samples, and try q below and above 1."
    subject = "edge-forming"
    value_names = "factor", "samples"
    factor: QSpinBox
    samples: list[float]

    @property
    def values(self) -> dict[str, Any]:
        return {"factor": self.factor.value(), "samples": list(self.samples)}

    def set_values(self, values: Mapping[str, Any]) -> None:
        factor, samples = values.get("factor"), values.get("samples")
        set_quietly(self.factor, min(max(factor, 0), self.factor.maximum()) if isinstance(factor, int) else 8)
        fits = isinstance(samples, list) and len(samples) == len(self.samples) and all(map(is_finite_number, samples))
        self.samples = [min(max(value, 0), 1) for value in (samples if fits and samples else _START_SAMPLES)]
        self.drawn()

    def controls(self) -> list[QWidget]:
        self.samples = list(_START_SAMPLES)
        self.handles: list[Any] = []
        self.factor = spin_box("Factor", 2, 32, 8, self.refresh)
        self._which = spin_box("Sample number", 0, len(self.samples) - 1, 3, self.drawn)
        self.value = described(NumberBox(0, 1), "Sample value")
        self.value.valueChanged.connect(lambda value: self.set_sample(self._which.value(), value))
        reset = icon_button("arrow-counter-clockwise", "Reset the samples", self._reset)
        return [label("Factor"), self.factor, label("Sample"), self._which, label("="), self.value, reset]

    def experiment(self) -> Experiment:
        arguments = tuple(self.samples), self.factor.value(), self.studio.settings("edge-forming"), self.compared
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


PAGES: dict[str, type[LabPage]] = {
    "step": StepPage,
    "kernel": KernelPage,
    "rotation": RotationPage,
    "map": MapPage,
    "error": ErrorPage,
    "line": LinePage,
}
