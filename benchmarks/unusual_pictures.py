"""Undamaged pictures that are no ordinary photographs. They share no code with the scenes of `training`.

Each function gives RGB or grey on 0..1, `SIDE` pixels a side, and stands in `PICTURES` under its name.
"""

import colorsys
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage, spatial, special

from zoomstudio.experiments.samples import photograph

Values = NDArray[Any]

SIDE = 768
PICTURES: dict[str, Callable[[Generator], Values]] = {}

_Y, _X = np.indices((SIDE, SIDE)) + 0.5
_RADIUS, _ANGLE = np.hypot(_X - SIDE / 2, _Y - SIDE / 2), np.arctan2(_Y - SIDE / 2, _X - SIDE / 2)
_VIRIDIS = "#440154", "#3b528b", "#21918c", "#5ec962", "#fde725"
_INFERNO = "#000004", "#56106e", "#bb3754", "#f98c0a", "#fcffa4"
_JET = "#000080", "#0000ff", "#0080ff", "#00ffff", "#80ff80", "#ffff00", "#ff8000", "#ff0000", "#800000"
_TERRAIN = "#333399", "#0099ff", "#00cc66", "#ffff99", "#805c54", "#ffffff"
_WORDS = "Sphinx of black quartz, judge my vow. 0123456789 Pack my box with five dozen jugs."


def _picture(make: Callable[[Generator], Values]) -> Callable[[Generator], Values]:
    PICTURES[make.__name__.replace("_", " ")] = make
    return make


def _field(rng: Generator, sigma: float | tuple[float, float]) -> Values:
    field = ndimage.gaussian_filter(rng.normal(size=(SIDE, SIDE)), sigma)
    return field / field.std()


def _fractal(rng: Generator, finest: float = 2) -> Values:
    field = sum(2**octave * _field(rng, finest * 2**octave) for octave in range(5))
    return (field - np.min(field)) / np.ptp(field)


def _mapped(values: Values, colors: tuple[str, ...]) -> Values:
    knots = np.array([list(bytes.fromhex(color[1:])) for color in colors]) / 255
    return np.dstack([np.interp(values, np.linspace(0, 1, len(knots)), channel) for channel in knots.T])


def _hues(turns: Values) -> Values:
    return np.dstack([(np.abs((turns + shift) % 1 * 6 - 3) - 1).clip(0, 1) for shift in (0, 2 / 3, 1 / 3)])


def _bright(rng: Generator) -> tuple[int, ...]:
    return tuple(round(255 * value) for value in colorsys.hsv_to_rgb(rng.random(), 1, 1))


def _spots(rng: Generator, count: int, sigma: float) -> Values:
    spots = np.zeros((SIDE, SIDE))
    np.add.at(spots, tuple(rng.integers(SIDE, size=(2, count))), rng.uniform(0.2, 1, count))
    return ndimage.gaussian_filter(spots, sigma) * 2 * np.pi * sigma**2


def _canvas(ground: Any) -> tuple[Image.Image, ImageDraw.ImageDraw]:
    """Twice as large as the picture."""
    image = Image.new("RGB", (2 * SIDE, 2 * SIDE), ground)
    return image, ImageDraw.Draw(image)


def _values(image: Image.Image) -> Values:
    return np.asarray(image.resize((SIDE, SIDE), Image.Resampling.BOX)) / 255


def _walk(rng: Generator, steps: int, turning: float, stride: float = 12) -> list[float]:
    heading = rng.uniform(0, 7) + rng.normal(0, turning, steps).cumsum()
    points = rng.uniform(0, 2 * SIDE, 2) + stride * np.stack([np.cos(heading), np.sin(heading)], 1).cumsum(axis=0)
    return list(points.ravel())


def _lines_of_text(ground: Any, inks: list[Any], size: int) -> Values:
    image, draw = _canvas(ground)
    for line in range(int(2 * SIDE / size / 1.3)):
        draw.text(
            (20, line * size * 1.3), (2 * _WORDS)[7 * line :], inks[line % len(inks)], ImageFont.load_default(size)
        )
    return _values(image)


def _enlarged(cells: Values) -> Values:
    index = np.arange(SIDE) * len(cells) // SIDE
    return cells[index][:, index].astype(float)


def _dots(period: float, degrees: float) -> Values:
    cosine, sine = (2 * np.pi / period * turn(np.radians(degrees)) for turn in (np.cos, np.sin))
    return 0.5 + (np.cos(_X * cosine + _Y * sine) + np.cos(_X * sine - _Y * cosine)) / 4


def _tones(name: str) -> Values:
    return np.asarray(Image.fromarray(photograph(name)).resize((SIDE, SIDE), Image.Resampling.BICUBIC)) / 255


def _nearest_seeds(rng: Generator, count: int) -> tuple[Values, Values]:
    return spatial.KDTree(rng.uniform(0, SIDE, (count, 2))).query(np.dstack([_X, _Y]), 2)


@_picture
def rainbow_heat_map(rng: Generator) -> Values:
    return _mapped(0.5 + _field(rng, 6) / 5, _JET)


@_picture
def broad_heat_map(rng: Generator) -> Values:
    return _mapped(0.5 + _field(rng, 22) / 6, _VIRIDIS)


@_picture
def fine_heat_map(rng: Generator) -> Values:
    return _mapped(0.5 + _field(rng, 3) / 6, _INFERNO)


@_picture
def anomaly_map(rng: Generator) -> Values:
    return _mapped(0.5 + _field(rng, (5, 14)) / 5, ("#2166ac", "#f7f7f7", "#b2182b"))


@_picture
def filled_contours(rng: Generator) -> Values:
    return _mapped(np.floor(12 * _fractal(rng, 5)) / 11, _JET)


@_picture
def elevation_map(rng: Generator) -> Values:
    height = _fractal(rng)
    return _mapped(height, _TERRAIN) * (0.8 + 30 * np.gradient(height)[0])[..., None]


@_picture
def spectrogram(rng: Generator) -> Values:
    pitch = 45 + 10 * _field(rng, 25)[0]
    return _mapped(0.3 + 0.35 * np.cos(np.pi * _Y / pitch) ** 8 * _Y / SIDE + 0.1 * _field(rng, (2.5, 2)), _INFERNO)


@_picture
def interferogram(rng: Generator) -> Values:
    return _hues(14 * _fractal(rng, 6))


@_picture
def optical_flow(rng: Generator) -> Values:
    across, down = _field(rng, 9), _field(rng, 9)
    return 1 - (1 - _hues(np.arctan2(down, across) / 2 / np.pi)) * (np.hypot(down, across) / 2).clip(0, 1)[..., None]


@_picture
def mandelbrot_set(rng: Generator) -> Values:
    start = -0.7453 + 0.1127j + (_X - SIDE / 2 + 1j * (_Y - SIDE / 2)) / 60_000
    z, count = np.zeros_like(start), np.zeros(start.shape)
    for _ in range(150):
        is_near = np.abs(z) < 4
        z, count = np.where(is_near, z * z + start, z), count + is_near
    return _hues(count / 50) * (count < 150)[..., None]


@_picture
def normal_map(rng: Generator) -> Values:
    normals = np.dstack([*np.gradient(5 * _field(rng, 5)), np.ones((SIDE, SIDE))])
    return 0.5 + normals / np.linalg.norm(normals, axis=2, keepdims=True) / 2


@_picture
def false_color_bands(rng: Generator) -> Values:
    return np.dstack([_fractal(rng, 1.5) + 0.06 * _field(rng, 2.5) for _ in range(3)])


@_picture
def packed_texture_maps(rng: Generator) -> Values:
    return np.dstack([_tones("camera"), _fractal(rng), _tones("ihc")[..., 2]])


@_picture
def pastel_speckle(rng: Generator) -> Values:
    return 0.7 + 0.07 * np.dstack([_field(rng, 4) for _ in range(3)])


@_picture
def fluorescent_spots(rng: Generator) -> Values:
    return np.dstack([_spots(rng, 1200, 4.5) for _ in range(3)])


@_picture
def localized_molecules(rng: Generator) -> Values:
    magenta = _spots(rng, 4000, 2)
    return np.dstack([magenta, _spots(rng, 4000, 2), magenta])


@_picture
def stained_cells(rng: Generator) -> Values:
    image, draw = _canvas("black")
    for _ in range(250):
        draw.line(_walk(rng, 40, 0.12), (0, int(rng.integers(80, 255)), 0), 5)
    nuclei = special.expit(12 * (_spots(rng, 45, 17) - 0.4)) * (0.7 + 0.12 * _field(rng, 3))
    return ndimage.gaussian_filter(_values(image), (1.5, 1.5, 0)) + np.dstack([_spots(rng, 900, 2.5), 0 * _X, nuclei])


@_picture
def star_field(rng: Generator) -> Values:
    warm, cool = _spots(rng, 900, 1.8) ** 2 + 3 * _spots(rng, 12, 5), _spots(rng, 900, 1.8) ** 2
    nebula = _fractal(rng, 4) ** 3
    return warm[..., None] * (1, 0.8, 0.5) + cool[..., None] * (0.6, 0.75, 1) + nebula[..., None] * (0.4, 0.1, 0.25)


@_picture
def diffraction_rings(rng: Generator) -> Values:
    return np.dstack([np.abs(2 * special.j1(_RADIUS / width) / (_RADIUS / width)) ** 0.4 for width in (9, 7.5, 6)])


@_picture
def laser_speckle(rng: Generator) -> Values:
    return np.hypot(_field(rng, 4), _field(rng, 4))[..., None] ** 2 / 7 * (0.1, 1, 0.2)


@_picture
def ultrasound(rng: Generator) -> Values:
    return np.hypot(_field(rng, (2, 5)), _field(rng, (2, 5))) * _fractal(rng, 8) / 2 * (_RADIUS < 370)


@_picture
def electrophoresis_gel(rng: Generator) -> Values:
    bands = _enlarged((rng.random((96, 96)) < 0.15) * rng.random((96, 96)))[:, np.arange(SIDE) // 64 * 8]
    return 0.08 + 1.2 * ndimage.gaussian_filter(bands * (_X % 64 > 14), 3.5)


@_picture
def atomic_lattice(rng: Generator) -> Values:
    waves = [np.cos((_X * np.cos(turn) + _Y * np.sin(turn)) / 3.3) for turn in 0.2 + np.arange(3) * np.pi / 3]
    return 0.35 + sum(waves) / 6 + 0.04 * _field(rng, 20)


@_picture
def clouds(rng: Generator) -> Values:
    return _fractal(rng, 3)


@_picture
def turing_pattern(rng: Generator) -> Values:
    field = _field(rng, 2)
    for _ in range(12):
        field = np.tanh(8 * (ndimage.gaussian_filter(field, 4) - ndimage.gaussian_filter(field, 7)))
    return 0.5 + field / 2.2


@_picture
def crystal_grains(rng: Generator) -> Values:
    return rng.random((2500, 3))[_nearest_seeds(rng, 2500)[1][..., 0]]


@_picture
def stained_glass(rng: Generator) -> Values:
    distances, seeds = _nearest_seeds(rng, 250)
    return _hues(rng.random(250)[seeds[..., 0]]) * (np.diff(distances) / 2 - 2).clip(0, 1)


@_picture
def correlation_matrix(rng: Generator) -> Values:
    return _mapped(_enlarged(np.asarray(np.corrcoef(rng.normal(size=(70, 8))))) / 2 + 0.5, _VIRIDIS)


@_picture
def line_chart(rng: Generator) -> Values:
    image, draw = _canvas("white")
    for place in range(100, 2 * SIDE, 190):
        draw.line((place, 0, place, 2 * SIDE), "#cccccc", 5)
        draw.text((10, place), str(place), "black", ImageFont.load_default(60))
    for _ in range(8):
        curve = np.stack([np.linspace(100, 2 * SIDE, 90), SIDE + rng.normal(0, 45, 90).cumsum()], 1)
        draw.line(list(curve.ravel()), _bright(rng), 8)
    return _values(image)


@_picture
def scatter_plot(rng: Generator) -> Values:
    image, draw = _canvas("white")
    for x, y in rng.normal(SIDE, 330, (3500, 2)):
        draw.circle((x, y), 9, ("#1f77b4", "#ff7f0e", "#2ca02c", "#d62728")[rng.integers(4)])
    return _values(image)


@_picture
def street_map(rng: Generator) -> Values:
    image, draw = _canvas("#f2efe9")
    for color, width, count in (("#aad3df", 45, 4), ("#c8facc", 90, 5), ("white", 12, 120), ("#e892a2", 18, 8)):
        for _ in range(count):
            draw.line(_walk(rng, 25, 0.2, 40), color, width, "curve")
    for x, y in rng.uniform(0, 2 * SIDE, (14, 2)):
        draw.text((x, y), "Quartz Lane", "#333333", ImageFont.load_default(64))
    return _values(image)


@_picture
def neon_lines(rng: Generator) -> Values:
    image, draw = _canvas("black")
    for _ in range(70):
        draw.line(_walk(rng, 70, 0.25), _bright(rng), 7, "curve")
    return _values(image) + ndimage.gaussian_filter(_values(image), (7, 7, 0))


@_picture
def circuit_board(rng: Generator) -> Values:
    image, draw = _canvas("#0b4d20")
    for x, y, across, down in rng.integers((0, 0, -9, -9), (64, 64, 9, 9), (260, 4)) * 24:
        draw.line((x, y, x + across, y, x + across + down, y + down), "#2e9b46", 10)
        draw.circle((x, y), 14, "#111111", "#d4af37", 7)
    return _values(image)


@_picture
def confetti(rng: Generator) -> Values:
    image, draw = _canvas("#808080")
    for x, y in rng.uniform(0, 2 * SIDE, (14_000, 2)):
        draw.regular_polygon((x, y, 13), 4, rng.uniform(0, 90), _bright(rng))
    return _values(image)


@_picture
def source_code(rng: Generator) -> Values:
    return _lines_of_text("#1e1e1e", ["#569cd6", "#ce9178", "#6a9955", "#d4d4d4", "#c586c0"], 88)


@_picture
def red_text_on_blue(rng: Generator) -> Values:
    return _lines_of_text("#0030c0", ["#ff2020"], 120)


@_picture
def small_print(rng: Generator) -> Values:
    return _lines_of_text("white", ["black"], 64)[..., 0]


@_picture
def ink_on_paper(rng: Generator) -> Values:
    image, draw = _canvas("#e8dcc0")
    for _ in range(160):
        draw.line(_walk(rng, 30, 0.5), "#1a1410", int(rng.integers(5, 12)), "curve")
    return _values(image) * (1 + 0.015 * _field(rng, 2))[..., None]


@_picture
def matrix_code(rng: Generator) -> Values:
    return _enlarged(np.pad(rng.random((77, 77)) < 0.5, 4, constant_values=True))


@_picture
def matrix_code_on_the_pixels(rng: Generator) -> Values:
    return _enlarged(np.pad(rng.random((56, 56)) < 0.5, 4, constant_values=True))


@_picture
def bar_code(rng: Generator) -> Values:
    return np.where(abs(_Y - SIDE / 2) < 280, _enlarged(rng.random((110, 110)) < 0.5)[0], 1)


@_picture
def screentone(rng: Generator) -> Values:
    return 1.0 * (_dots(11, 45) < np.floor(4 * _fractal(rng, 12)) / 3.5 + 0.1)


@_picture
def color_halftone(rng: Generator) -> Values:
    return 1.0 * (np.dstack([_dots(14, degrees) for degrees in (15, 75, 0)]) < _tones("coffee"))


@_picture
def engraving(rng: Generator) -> Values:
    return (4 * (_tones("camera") - 0.5 - 0.45 * np.sin(_Y / 2 + 2 * np.sin(_X / 45)))).clip(-0.5, 0.5) + 0.5


@_picture
def dithering(rng: Generator) -> Values:
    return _enlarged(np.asarray(Image.fromarray(photograph("camera")).resize((150, 150)).convert("1")))


@_picture
def tartan(rng: Generator) -> Values:
    threads = np.array([_bright(rng) for _ in range(4)])[rng.integers(4, size=SIDE).repeat(9)[:SIDE]] / 300
    return np.where(((_X + _Y) % 16 < 8)[..., None], threads[:, None], threads)


@_picture
def subpixels_of_a_screen(rng: Generator) -> Values:
    return _tones("astronaut") * (_X[..., None] // 6 % 3 == np.arange(3)) * (_Y % 18 > 3)[..., None]


@_picture
def siemens_star(rng: Generator) -> Values:
    return 0.5 + (np.sin(36 * _ANGLE) * _RADIUS / 36).clip(-0.4, 0.4)


@_picture
def color_zone_plate(rng: Generator) -> Values:
    return 0.5 + 0.45 * np.cos(_RADIUS[..., None] ** 2 / 1900 + (0, 2.1, 4.2))


@_picture
def gradients(rng: Generator) -> Values:
    return _hues(_ANGLE / 2 / np.pi) * (_RADIUS / 400).clip(0, 1)[..., None]
