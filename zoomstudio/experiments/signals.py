"""Experiments in one dimension: steps, kernels and their spectra, and edge-forming on a few samples."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from zoomstudio.core.classical.knots import Knots
from zoomstudio.core.grid import KERNEL, Settings
from zoomstudio.core.metrics import overshoot
from zoomstudio.core.sampling.kernels import Values
from zoomstudio.engine.jobs.job import Job
from zoomstudio.engine.methods.registry import complete_settings, find_method
from zoomstudio.experiments.figures import Chart, Compared, Curve, Figures, title_of

_HALF = 16  # samples on each side of a step or an impulse
# In one dimension a ×2 stage has one free pixel between two pins, which stays midway whatever q is.
_ONE_STAGE = {"recursive": False}
# In one dimension the usual three iterations change less than a line's width.
_STEP_ITERATIONS = (0, 8, 15, 30)
_ROW_ITERATIONS = (0, 10, 30)
_Q_VALUES = (0, 1, 1.5, 2)
_Q_ITERATIONS = 10
_POSITION = "Position (input pixels)"
_FREQUENCY = "Cycles per input pixel"
_OFFSET = 2  # lifts a signal away from black and white, where some methods would hide their overshoot
_FINE = 64  # points per input pixel on a kernel's curve
_COARSE = 8  # and on the response of a method that is slow at a large factor
_NYQUIST = 0.5
_FLOOR_DB = -80
_EXACT = 1e-5  # what float32 can promise


def _complete(method: str, settings: Settings) -> Settings:
    return complete_settings(find_method(method), settings)


def _has_knots(method: str) -> bool:
    return find_method(method).is_separable and not find_method(method).is_kernel


def line(samples: Values, factor: int, method: str, settings: Settings) -> Values:
    """Returns a row of samples, enlarged; output j sits at j / factor."""
    options = {**settings, "data_range": 1.0, "linear_light": False}
    return Job(samples[None] + _OFFSET, (1, factor), method, grid="samples", settings=options).run()[0] - _OFFSET


def step_line(factor: int, method: str, settings: Settings, phase: int = 0) -> tuple[Values, Values]:
    """Returns the positions and values of an enlarged step at 0. A `phase` of 1 moves the step to an odd sample."""
    samples = (np.arange(2 * _HALF) >= _HALF + phase).astype(np.float64)
    x = np.arange(2 * _HALF * factor) / factor - (_HALF + phase - 0.5)
    near = np.abs(x) <= 6
    return x[near], line(samples, factor, method, settings)[near]


def rise_width(x: Values, y: Values) -> float:
    """Returns the distance over which a step rises from 10% to 90%."""
    rising = np.maximum.accumulate(y)

    def crossing(level: float) -> float:
        after = int(np.clip(np.argmax(rising >= level), 1, len(x) - 1))
        return float(np.interp(level, rising[after - 1 : after + 1], x[after - 1 : after + 1]))

    return crossing(0.9) - crossing(0.1)


def _phases(method: str) -> dict[str, int]:
    """Names the phases to plot. Unevenly spaced knots treat even and odd samples differently."""
    title = title_of(method)
    is_uneven = _has_knots(method) and "alpha" in _complete(method, {})
    return {f"{title}, even": 0, f"{title}, odd": 1} if is_uneven else {title: 0}


def _formed(name: str, samples: Values, factor: int, settings: Settings, start: float = 0, **changes: float) -> Curve:
    """Returns the curve that edge-forming draws in one stage, from the first sample, which lies at `start`, to the
    last.
    """
    count = (len(samples) - 1) * factor + 1
    y = line(samples, factor, "edge-forming", {**settings, **_ONE_STAGE, **changes})[:count]
    return Curve(name, start + np.arange(count) / factor, y, method="edge-forming")


def _after(iterations: int) -> str:
    return f"{iterations} iterations" if iterations else "Start"


def step_response(compared: Compared, factor: int) -> Iterator[Figures]:
    curves = [
        Curve(name, *step_line(factor, method, _in_one_stage(method, settings), phase), method=method)
        for method, settings in compared.items()
        for name, phase in _phases(method).items()
    ]
    table = [["Method", "Overshoot (%)", "Rise, 10% to 90% (pixels)"]]
    for curve in curves:
        x, y = np.asarray(curve.x), np.asarray(curve.y)
        table.append([curve.name, f"{100 * overshoot(np.array([0, 1]), y):.1f}", f"{rise_width(x, y):.2f}"])
    at = np.arange(-3.5, 4)
    near = np.abs(curves[0].x) <= 4
    curves = [replace(curve, x=np.asarray(curve.x)[near], y=np.asarray(curve.y)[near]) for curve in curves]
    samples = Curve("Samples", at, at > 0, "points")
    yield Figures([Chart("Step response", _POSITION, "Value", [*curves, samples])], table)


def _in_one_stage(method: str, settings: Settings) -> Settings:
    return {**settings, **_ONE_STAGE} if find_method(method).evolves_in_stages else settings


def forming_a_step(settings: Settings, factor: int) -> Iterator[Figures]:
    """Charts how edge-forming steepens a step between two samples, by iteration and by q."""
    samples = np.array([0.0, 0, 1, 1])

    def chart(title: str, changes: dict[str, dict[str, float]]) -> Chart:
        wide = [_formed(name, samples, factor, settings, -1.5, **own) for name, own in changes.items()]
        near = slice(factor - factor // 4, 2 * factor + factor // 4 + 1)
        curves = [replace(curve, x=curve.x[near], y=curve.y[near]) for curve in wide]
        return Chart(title, _POSITION, "Value", [*curves, Curve("Samples", [-0.5, 0.5], [0, 1], "points")])

    by_iteration: dict[str, dict[str, float]] = {_after(count): {"iterations": count} for count in _STEP_ITERATIONS}
    by_q = {f"q = {q:g}": {"q": q, "iterations": _Q_ITERATIONS} for q in _Q_VALUES}
    by_iteration_title = f"By iteration, at q = {_complete('edge-forming', settings)['q']:g}"
    yield Figures([chart(by_iteration_title, by_iteration), chart(f"By q, after {_after(_Q_ITERATIONS)}", by_q)])


def response(method: str, settings: Settings, phase: int = 0) -> tuple[Values, Values]:
    """Returns the positions and values of a method's kernel, or of its response to one bright sample if it has none."""
    if find_method(method).is_kernel:
        x = np.arange(-_HALF * _FINE, _HALF * _FINE) / _FINE
        return x, find_method(method).constants[KERNEL](_complete(method, settings))(x)
    factor = _FINE if find_method(method).is_separable else _COARSE
    impulse = (np.arange(2 * _HALF + 2) == _HALF + phase).astype(np.float64)
    x = np.arange(len(impulse) * factor) / factor - _HALF - phase
    near = (x >= -_HALF) & (x < _HALF)
    return x[near], line(impulse, factor, method, settings)[near]


def spectrum(x: Values, h: Values, frequencies: Values) -> Values:
    """Returns the gain of the response h(x), at frequencies in cycles per input pixel."""
    return np.abs(np.exp(-2j * np.pi * np.outer(frequencies, x)) @ h) * (x[1] - x[0])


def constant_error(method: str, settings: Settings) -> float:
    """Returns how far shifted copies of the kernel are from summing to 1, before weights are normalised."""
    if find_method(method).is_kernel:
        return float(np.abs(response(method, settings)[1].reshape(2 * _HALF, -1).sum(axis=0) - 1).max())
    return float(np.abs(line(np.ones(2 * _HALF), _COARSE, method, settings) - 1).max())


def interpolation_error(x: Values, h: Values) -> float:
    return float(np.abs(h - (x == 0))[x % 1 == 0].max())


def _yes_or_error(error: float) -> str:
    return "yes" if error < _EXACT else f"no, off by {error:.2g}"


def _decibels(gain: Values) -> Values:
    return 20 * np.log10(np.maximum(gain, 10 ** (_FLOOR_DB / 20)))


def _basis_functions(method: str, settings: Settings) -> list[Curve]:
    """Returns the hats of a method with shifted knots; none for any other."""
    full = _complete(method, settings)
    if not _has_knots(method):
        return []
    x = np.linspace(-2, 3, 501)
    names = ("φ₀", "φ₁") if "alpha" in full else ("hat",)
    return [
        Curve(f"{title_of(method)}, {name}", x, Knots.of(full).hat(knot, x), method=method)
        for knot, name in enumerate(names)
    ]


def kernel_shapes(compared: Compared) -> Iterator[Figures]:
    frequencies = np.linspace(0, 2, 201)
    shapes, gains, bases = [], [], []
    table = [["Method", "Interpolates", "Keeps constants, unscaled", "Gain at 0.5"]]
    for method, settings in compared.items():
        for name, phase in _phases(method).items():
            x, h = response(method, settings, phase)
            gain = spectrum(x, h, frequencies)
            near = np.abs(x) <= 4
            shapes.append(Curve(name, x[near], h[near], method=method))
            gains.append(Curve(name, frequencies, gain, method=method))
            interpolates = _yes_or_error(interpolation_error(x, h))
            keeps_constants = _yes_or_error(constant_error(method, settings))
            table.append([name, interpolates, keeps_constants, f"{np.interp(_NYQUIST, frequencies, gain):.3f}"])
        bases += _basis_functions(method, settings)

    x = np.linspace(-4, 4, 401)
    shapes.append(Curve("Ideal (sinc)", x, np.sinc(x), "guide"))
    gains.append(Curve("Ideal", [0, _NYQUIST, _NYQUIST, 2], [1, 1, 0, 0], "guide"))
    in_decibels = [replace(curve, y=_decibels(np.asarray(curve.y))) for curve in gains]
    charts = [
        Chart("Response to one sample", _POSITION, "Weight", shapes),
        Chart("Spectrum", _FREQUENCY, "Gain", gains),
        Chart("Spectrum in decibels", _FREQUENCY, "Gain (dB)", in_decibels, y_range=(_FLOOR_DB - 2, 5)),
    ]
    if bases:
        charts.append(Chart("Basis functions", _POSITION, "Weight", bases))
    yield Figures(charts, table)


def forming_in_one_dimension(
    samples: Sequence[float], factor: int, settings: Settings, others: Compared
) -> Iterator[Figures]:
    values, full = np.array(samples, np.float64), _complete("edge-forming", settings)
    *earlier, last = _ROW_ITERATIONS
    counts = [*earlier, max(last, full["iterations"])]
    curves = [_formed(_after(count), values, factor, settings, iterations=count) for count in counts]
    x = curves[0].x
    curves += [
        Curve(title_of(method), x, line(values, factor, method, own)[: len(x)], method=method)
        for method, own in others.items()
        if method != "edge-forming"
    ]
    curves.append(Curve("Samples", np.arange(len(values)), values, "points"))
    title = f"Edge-forming at q = {full['q']:g}"
    yield Figures([Chart(title, _POSITION, "Value", curves, y_range=(-0.15, 1.15))])
