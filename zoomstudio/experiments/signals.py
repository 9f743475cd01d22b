"""Experiments in one dimension: steps, kernels and their spectra, and edge-forming on a few samples."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from zoomstudio.core.classical.knots import Knots
from zoomstudio.core.grid import Settings
from zoomstudio.core.metrics import overshoot
from zoomstudio.core.sampling import kernels
from zoomstudio.core.sampling.kernels import Values
from zoomstudio.engine.job import Job
from zoomstudio.engine.methods.classical import KERNELS
from zoomstudio.engine.table import complete_settings, find_method
from zoomstudio.experiments.figures import Chart, Compared, Curve, Figures

_HALF = 16  # samples on each side of a step or an impulse
# In one dimension a ×2 stage has one free pixel between two pins, which stays midway whatever q is.
_ONE_STAGE = {"recursive": False}
_POSITION = "Position (input pixels)"
_FREQUENCY = "Frequency (cycles per input pixel)"
_OFFSET = 2  # lifts a signal away from black and white, where some methods would hide their overshoot
_FINE = 64  # points per input pixel on a kernel's curve
_COARSE = 8  # the same for a method that iterates, and is slow at a large factor
_NYQUIST = 0.5
_FLOOR_DB = -80
_EXACT = 1e-5  # what float32 can promise


def _job(samples: Values, factor: int, method: str, settings: Settings) -> Job:
    options = {**settings, "data_range": 1.0, "linear_light": False}
    return Job(samples[None] + _OFFSET, (1, factor), method, grid="samples", settings=options)


def line(samples: Values, factor: int, method: str, settings: Settings) -> Values:
    """A row of samples, enlarged; output j sits at j / factor."""
    return _job(samples, factor, method, settings).run()[0] - _OFFSET


def step_line(factor: int, method: str, settings: Settings, phase: int = 0) -> tuple[Values, Values]:
    """Position, with the step at 0, and value. `phase` 1 moves the step to an odd sample."""
    samples = (np.arange(2 * _HALF) >= _HALF + phase).astype(np.float64)
    x = np.arange(2 * _HALF * factor) / factor - (_HALF + phase - 0.5)
    near = np.abs(x) <= 6
    return x[near], line(samples, factor, method, settings)[near]


def rise_width(x: Values, y: Values) -> float:
    """From 10% to 90%."""
    rising = np.maximum.accumulate(y)

    def crossing(level: float) -> float:
        after = int(np.clip(np.argmax(rising >= level), 1, len(x) - 1))
        return float(np.interp(level, rising[after - 1 : after + 1], x[after - 1 : after + 1]))

    return crossing(0.9) - crossing(0.1)


def _phases(method: str) -> dict[str, int]:
    return {f"{method}, even": 0, f"{method}, odd": 1} if method == "two-generator" else {method: 0}


def _iterations(samples: Values, factor: int, settings: Settings) -> dict[str, Values]:
    """The start, the result, and up to four steps between."""
    frames = list(_job(samples, factor, "edge-forming", settings).frames())
    chosen = sorted({round(index) for index in np.linspace(0, len(frames) - 1, 6)})
    return {frames[index].label: frames[index].pixels[0] - _OFFSET for index in chosen}


def step_response(compared: Compared, factor: int) -> Iterator[Figures]:
    curves = [
        Curve(name, *step_line(factor, method, settings, phase))
        for method, settings in compared.items()
        for name, phase in _phases(method).items()
    ]
    table = [["Method", "Overshoot (%)", "Rise, 10% to 90% (pixels)"]]
    for curve in curves:
        x, y = np.asarray(curve.x), np.asarray(curve.y)
        table.append([curve.name, f"{100 * overshoot(np.array([0, 1]), y):.1f}", f"{rise_width(x, y):.2f}"])
    at = np.arange(-5.5, 6)
    charts = [Chart("Step response", _POSITION, "Value", [*curves, Curve("samples", at, at > 0, "points")])]

    if (settings := compared.get("edge-forming")) is not None:
        settings = {**settings, **_ONE_STAGE}
        samples, x = np.array([0.0, 0, 1, 1]), np.arange(4 * factor) / factor - 1.5
        points = Curve("samples", x[::factor], samples, "points")
        by_iteration = [Curve(label, x, y) for label, y in _iterations(samples, factor, settings).items()]
        by_q = [
            Curve(f"q = {q:g}", x, line(samples, factor, "edge-forming", {**settings, "q": q}))
            for q in (0, 1, 1.5, 2, 3)
        ]
        charts.append(Chart("edge-forming in one stage, by iteration", _POSITION, "Value", [*by_iteration, points]))
        charts.append(Chart("edge-forming in one stage, by q", _POSITION, "Value", [*by_q, points]))
    yield Figures(charts, table)


def response(method: str, settings: Settings, phase: int = 0) -> tuple[Values, Values]:
    """A kernel as defined; for other methods, what they make of one bright sample."""
    if find_method(method) in KERNELS:
        x = np.arange(-_HALF * _FINE, _HALF * _FINE) / _FINE
        return x, kernels.named(method, complete_settings(find_method(method), settings))(x)
    factor = _FINE if find_method(method).rotates else _COARSE
    impulse = (np.arange(2 * _HALF + 2) == _HALF + phase).astype(np.float64)
    x = np.arange(len(impulse) * factor) / factor - _HALF - phase
    near = (x >= -_HALF) & (x < _HALF)
    return x[near], line(impulse, factor, method, settings)[near]


def spectrum(x: Values, h: Values, frequencies: Values) -> Values:
    """|H|, at frequencies in cycles per input pixel."""
    return np.abs(np.exp(-2j * np.pi * np.outer(frequencies, x)) @ h) * (x[1] - x[0])


def constant_error(method: str, settings: Settings) -> float:
    """How far shifted copies of the kernel are from summing to 1, before weights are normalised."""
    if find_method(method) in KERNELS:
        return float(np.abs(response(method, settings)[1].reshape(2 * _HALF, -1).sum(axis=0) - 1).max())
    return float(np.abs(line(np.ones(2 * _HALF), _COARSE, method, settings) - 1).max())


def interpolation_error(x: Values, h: Values) -> float:
    return float(np.abs(h - (x == 0))[x % 1 == 0].max())


def _yes_or_error(error: float) -> str:
    return "yes" if error < _EXACT else f"no, off by {error:.2g}"


def _decibels(gain: Values) -> Values:
    return 20 * np.log10(np.maximum(gain, 10 ** (_FLOOR_DB / 20)))


def _basis_functions(method: str, settings: Settings) -> list[Curve]:
    """The hats of a method with shifted knots; none for any other."""
    full = complete_settings(find_method(method), settings)
    if "tau" not in full:
        return []
    x = np.linspace(-2, 3, 501)
    names = ("φ₀", "φ₁") if "alpha" in full else ("shifted hat",)
    return [Curve(name, x, Knots.of(full).hat(knot, x)) for knot, name in enumerate(names)]


def kernel_shapes(compared: Compared) -> Iterator[Figures]:
    frequencies = np.linspace(0, 2, 201)
    shapes, gains, bases = [], [], []
    table = [["Method", "Interpolates", "Keeps constants", "Gain at Nyquist"]]
    for method, settings in compared.items():
        for name, phase in _phases(method).items():
            x, h = response(method, settings, phase)
            gain = spectrum(x, h, frequencies)
            near = np.abs(x) <= 4
            shapes.append(Curve(name, x[near], h[near]))
            gains.append(Curve(name, frequencies, gain))
            interpolates = _yes_or_error(interpolation_error(x, h))
            keeps_constants = _yes_or_error(constant_error(method, settings))
            table.append([name, interpolates, keeps_constants, f"{np.interp(_NYQUIST, frequencies, gain):.3f}"])
        bases += _basis_functions(method, settings)

    x = np.linspace(-4, 4, 401)
    shapes.append(Curve("ideal (sinc)", x, np.sinc(x), "guide"))
    gains.append(Curve("ideal", [0, _NYQUIST, _NYQUIST, 2], [1, 1, 0, 0], "guide"))
    in_decibels = [replace(curve, y=_decibels(np.asarray(curve.y))) for curve in gains]
    charts = [
        Chart("Kernel, or response to one sample", _POSITION, "Weight", shapes),
        Chart("Spectrum", _FREQUENCY, "Gain", gains),
        Chart("Spectrum in decibels", _FREQUENCY, "Gain (dB)", in_decibels, y_range=(_FLOOR_DB - 2, 5)),
    ]
    if bases:
        charts.append(Chart("Basis functions", _POSITION, "Weight", bases))
    yield Figures(charts, table)


def forming_in_one_dimension(
    samples: Sequence[float], factor: int, settings: Settings, others: Compared
) -> Iterator[Figures]:
    values = np.array(samples, np.float64)
    count = (len(values) - 1) * factor + 1
    lines = _iterations(values, factor, {**settings, **_ONE_STAGE})
    lines |= {method: line(values, factor, method, own) for method, own in others.items() if method != "edge-forming"}
    curves = [Curve(name, np.arange(count) / factor, y[:count]) for name, y in lines.items()]
    curves.append(Curve("samples", np.arange(len(values)), values, "points"))
    title = "Edge-forming in one dimension and one stage"
    yield Figures([Chart(title, _POSITION, "Value", curves, y_range=(-0.15, 1.15))])
