"""Generated scenes like the pictures of measurements: colour maps, independent channels, relief and points of light.

Their colour is as fine as their brightness, and many have no sharp edge. Neither is damage.
"""

import cv2
import numpy as np
from numpy.random import Generator

from training.fields import Array, gaussian_blur, log_uniform, smooth_field, standardized, texture, vivid_colors
from training.leaves import BARE, fall
from training.scenes import SIDE

_SHAPE = SIDE, SIDE


def _random_hills(chance: Generator) -> Array:
    """Draws random hills of one size or several, which are drawn out in some pictures."""
    field, sigma = np.zeros(_SHAPE, np.float32), log_uniform(chance, 1.2, 9)
    stretch, growth = log_uniform(chance, 1.3, 6) if chance.random() < 0.35 else 1, chance.uniform(0.7, 3)
    for octave in range(chance.choice([1, 1, 2, 3, 4])):
        white = chance.standard_normal(_SHAPE, np.float32)
        if octave:
            field += growth**octave * smooth_field(chance, SIDE, int(SIDE / sigma / stretch / 3 / 2**octave) + 1)
        else:
            field += standardized(cv2.GaussianBlur(white, (0, 0), sigma, sigmaY=sigma * stretch))
    if stretch > 1 and chance.random() < 0.4:
        turn = cv2.getRotationMatrix2D((SIDE / 2, SIDE / 2), chance.uniform(0, 180), 1)
        field = cv2.warpAffine(field, turn, _SHAPE, flags=cv2.INTER_CUBIC, borderMode=cv2.BORDER_REFLECT)
    return field


def _plane_waves(chance: Generator) -> Array:
    """Gratings, lattices and standing waves."""
    down, across = np.indices(_SHAPE, np.float32) * (2 * np.pi / log_uniform(chance, 6, 70))
    count, first = int(chance.integers(1, 6)), chance.choice([0, chance.uniform(0, np.pi)])
    angles = first + np.pi * (np.arange(count) / count if chance.random() < 0.6 else chance.random(count))
    waves = [np.cos(down * float(np.sin(angle)) + across * float(np.cos(angle))) for angle in angles]
    return np.sum(waves, axis=0) * np.exp(chance.uniform(0, 0.6) * chance.integers(2) * smooth_field(chance, SIDE, 3))


def _blobs(chance: Generator) -> Array:
    """Densities, bands and glows on an even ground."""
    field, largest = np.zeros(_SHAPE, np.float32), log_uniform(chance, 4, 50)
    oblong, is_square = log_uniform(chance, 1, 10) if chance.random() < 0.5 else 1, chance.random() < 0.4
    for _ in range(int(chance.uniform(0.03, 0.4) * (SIDE / largest) ** 2 * oblong**0.5 / 3) + 2):
        centre, radius = chance.integers(SIDE, size=2), largest * chance.uniform(0.3, 1)
        radii, tone = np.array([radius, radius / oblong]).astype(int), chance.uniform(0.15, 1)
        if is_square:
            cv2.rectangle(field, (centre - radii).tolist(), (centre + radii).tolist(), tone, -1)
        else:
            cv2.ellipse(field, centre.tolist(), radii.tolist(), 0, 0, 360, tone, -1)
    return cv2.GaussianBlur(field, (0, 0), max(1.3, largest / oblong**0.5 * log_uniform(chance, 0.15, 0.7)))


def _terrain(chance: Generator) -> Array:
    return gaussian_blur(texture(chance, SIDE), log_uniform(chance, 0.4, 3.9))


def _fractal(chance: Generator) -> Array:
    """Makes a field that is rough at every scale, like land or clouds."""
    frequency = np.hypot(np.fft.fftfreq(SIDE)[:, None], np.fft.rfftfreq(SIDE)) + log_uniform(chance, 0.002, 0.02)
    white = np.fft.rfft2(chance.standard_normal(_SHAPE, np.float32))
    return np.fft.irfft2(white * frequency ** -chance.uniform(0.9, 2.6)).astype(np.float32)


def _speckle(chance: Generator) -> Array:
    """Makes the grains of coherent light or sound."""
    sigma, stretch = log_uniform(chance, 0.8, 5), log_uniform(chance, 1, 3)
    parts = cv2.GaussianBlur(chance.standard_normal((*_SHAPE, 2), np.float32), (0, 0), sigma * stretch, sigmaY=sigma)
    return np.square(parts).sum(axis=2) ** chance.uniform(0.3, 1)


def _lanes(chance: Generator) -> Array:
    """Makes soft bands in lanes, as in a gel or a spectrum."""
    count = int(log_uniform(chance, 3, 24))
    marks = (chance.random((SIDE, count)) < log_uniform(chance, 0.006, 0.05)) * chance.random((SIDE, count)) ** 1.5
    lane, place = np.divmod(np.arange(SIDE) * count / SIDE, 1)
    field = (marks[:, lane.astype(int)] * (place < chance.uniform(0.5, 0.9))).astype(np.float32)
    return cv2.GaussianBlur(field, (0, 0), log_uniform(chance, 1.2, 6), sigmaY=log_uniform(chance, 1.2, 6))


def _waves(chance: Generator) -> Array:
    """Draws waves: interference, fringes or chirps."""
    down, across = np.indices(_SHAPE, np.float32)
    field, wavelength = np.zeros(_SHAPE, np.float32), log_uniform(chance, 6, 80)
    bending = smooth_field(chance, SIDE, int(chance.integers(1, 6))) * log_uniform(chance, 0.3, 60)
    for _ in range(chance.integers(1, 6)):
        y, x = (chance.normal(0.5, log_uniform(chance, 0.2, 5), 2) * SIDE).tolist()
        distance = np.hypot(down - y, across - x) + bending
        if chance.random() < 0.3:
            distance *= distance / distance.max()
        field += np.cos(distance * (2 * np.pi / wavelength / chance.uniform(1, 1.5)))
    return field


def _cells(chance: Generator) -> Array:
    is_apart = chance.random(_SHAPE, np.float32) > log_uniform(chance, 8, 70) ** -2
    distance = cv2.distanceTransform(is_apart.astype(np.uint8), cv2.DIST_L2, cv2.DIST_MASK_PRECISE)
    return gaussian_blur(distance ** chance.uniform(0.5, 2), log_uniform(chance, 0.5, 3))


def scalar_field(chance: Generator) -> Array:
    """Draws a random field on 0..1, such as an instrument or a simulation gives."""
    if chance.random() < 0.16:
        field = (_blobs if chance.random() < 0.6 else _lanes)(chance)
        field = chance.uniform(0, 0.2) * chance.integers(2) + field * chance.uniform(0.7, 1.3) / (field.max() + 1e-6)
        return (1 - field if chance.random() < 0.3 else field).clip(0, 1).astype(np.float32)
    kinds = *[_random_hills, _fractal] * 3, _terrain, _waves, _plane_waves, _cells, _speckle
    field = standardized(kinds[chance.integers(len(kinds))](chance))
    if chance.random() < 0.4:
        field = standardized(
            field + log_uniform(chance, 0.3, 4) * smooth_field(chance, SIDE, int(chance.integers(1, 8)))
        )
    if chance.random() < 0.15:  # a pattern of stripes, spots or mazes
        field = 2 * np.tanh(chance.uniform(1, 5) * (field - chance.normal(0, 0.5)))
    return (0.5 + field * chance.uniform(0.1, 0.3)).clip(0, 1).astype(np.float32)


def color_map(chance: Generator) -> Array:
    """Makes a random colour map of 256 colours."""
    position = np.linspace(0, 1, 256)[:, None]
    if chance.random() < 0.4:  # through the hues
        turns = chance.uniform(0.5, 1.2) * position + chance.random() + np.arange(3) / 3
        colors = (0.5 + chance.uniform(0.4, 1.1) * np.cos(2 * np.pi * turns)).clip(0, 1)
    else:
        knots = vivid_colors(chance, int(chance.integers(2, 9)))
        if chance.random() < 0.3:  # diverging from a pale middle
            knots = np.stack([0.8 * knots[0], np.full(3, chance.uniform(0.8, 1)), 0.8 * knots[1]])
        elif chance.random() < 0.5:  # from dark to light
            knots = np.vstack([[0, 0, 0], knots[np.argsort(knots.sum(axis=1))][:3], [1, 1, 1]])
        colors = np.stack([np.interp(position[:, 0], np.linspace(0, 1, len(knots)), c) for c in knots.T], 1)
    if chance.random() < 0.12:  # in bands
        width = int(chance.integers(12, 50))
        colors = colors[np.arange(256) // width * width]
    return colors.astype(np.float32)


def _mapped(chance: Generator) -> Array:
    field = scalar_field(chance)
    if chance.random() < 0.3:
        return field[..., None] * (chance.uniform(0.5, 1, 3) if chance.random() < 0.3 else np.ones(3))
    if chance.random() < 0.12:  # a phase
        field = field * chance.uniform(1, 4) % 1
    return color_map(chance)[np.rint(255 * field).astype(np.intp)]


def _channels(chance: Generator) -> Array:
    if chance.random() < 0.35:  # alike in kind, and in nothing else
        field = scalar_field(chance)
        return np.dstack([field, field[::-1], field[::-1, ::-1]]) * chance.uniform(0.5, 1) + chance.uniform(0, 0.1)
    if chance.random() < 0.55:
        return np.dstack([scalar_field(chance) ** chance.uniform(1, 3) for _ in range(3)])
    sigma = log_uniform(chance, 1, 10)
    field = cv2.GaussianBlur(chance.standard_normal((*_SHAPE, 3), np.float32), (0, 0), sigma)
    return chance.uniform(0.3, 0.6) + standardized(field) * chance.uniform(0.05, 0.3)


def _relief(chance: Generator) -> Array:
    """Draws a normal map, or shaded terrain."""
    down, across = np.gradient(height := scalar_field(chance))
    steepness = log_uniform(chance, 0.15, 1.2) / (np.hypot(down, across).mean() + 1e-6)
    normals = np.dstack([steepness * across, steepness * down, np.ones_like(down)])
    normals /= np.linalg.norm(normals, axis=2, keepdims=True)
    if chance.random() < 0.45:
        return 0.5 + normals / 2
    shade = 1 + chance.uniform(0.3, 1) * (normals @ np.array([0.5, 0.5, 0.7], np.float32) - 0.9)
    pale = chance.uniform(0, 0.4)
    return shade[..., None] * (pale + (1 - pale) * color_map(chance)[np.rint(255 * height).astype(np.intp)])


def _points(chance: Generator) -> Array:
    count, sigma = int(log_uniform(chance, 60, 8000)), log_uniform(chance, 0.8, 5)
    points = np.zeros(_SHAPE, np.float32)
    points[tuple(chance.integers(SIDE, size=(2, count)))] = chance.lognormal(-0.7, chance.uniform(0.2, 1), count)
    return cv2.GaussianBlur(points, (0, 0), sigma) * (2 * np.pi * sigma**2)


def _stain(chance: Generator) -> Array:
    """Filaments and nuclei."""
    count = int(log_uniform(chance, 30, 300))
    shares = (1.0, 0.01, 0.01, 0.05, 0.01, 0.01) if chance.random() < 0.5 else (0.05, 0.01, 0.01, 1.0, 0.01, 0.01)
    numbers = fall(chance, SIDE, count, log_uniform(chance, 4, 16), chance.uniform(0.4, 1), usual=shares)
    tones = chance.uniform(0.2, 1.1, count + 2).astype(np.float32)
    tones[BARE] = 0
    grained = tones[numbers] * np.exp(chance.uniform(0, 0.5) * texture(chance, SIDE).clip(-3, 2))
    return cv2.GaussianBlur(grained, (0, 0), log_uniform(chance, 0.6, 3))


def _lights(chance: Generator) -> Array:
    """Stars, or fluorescence."""
    colors = np.eye(3) if chance.random() < 0.55 else 0.15 + vivid_colors(chance, 3)
    share_of_points = chance.choice([1, 0.5, 0.1])
    scene = np.full((*_SHAPE, 3), max(0, chance.uniform(-0.08, 0.1)), np.float32)
    for color in colors[: chance.choice([1, 2, 3, 3, 3])]:
        light = (_points if chance.random() < share_of_points else _stain)(chance)
        if chance.random() < 0.35:
            light += chance.uniform(0, 0.3) * scalar_field(chance) ** 3 + chance.random() * gaussian_blur(light, 8)
        scene += light[..., None] * color.astype(np.float32)
    return scene


def make_waves(chance: Generator) -> Array:
    """Makes a test chart of zone plates, sweeps or rays. A wave looks both blurred and sharpened, and is neither."""
    down, across = np.indices(_SHAPE, np.float32)

    def chart() -> Array:
        y, x = chance.uniform(0.1, 0.9, 2).astype(np.float32) * SIDE
        angle = float(chance.choice([0, chance.uniform(0, np.pi)]))
        match chance.integers(5):
            case 0:
                return np.cos(chance.integers(8, 120) * np.arctan2(down - y, across - x))
            case 1:
                distance = (down - y) * np.sin(angle) + (across - x) * np.cos(angle)
            case _:
                distance = np.hypot(down - y, across - x)
        power = float(chance.choice([2, 2, chance.uniform(1, 3)]))
        highest = log_uniform(chance, 0.04, 0.45)  # cycles per pixel, half a side from the centre
        return np.cos(np.pi * highest * SIDE / power * np.abs(2 * distance / SIDE) ** power + chance.uniform(0, 7))

    waves = np.dstack([chart() for _ in range(3)]) if chance.random() < 0.25 else chart()[..., None]
    tones = 0.5 + min(chance.uniform(0.15, 0.8), 0.5) * waves
    if waves.shape[2] == 1 and chance.random() < 0.3:
        return color_map(chance)[np.rint(255 * tones[..., 0]).astype(np.intp)]
    return np.broadcast_to(tones, (*_SHAPE, 3)).astype(np.float32)


def make_measurement(chance: Generator) -> Array:
    kinds = _mapped, _mapped, _mapped, _mapped, _channels, _channels, _relief, _relief, _lights, _lights, _lights
    return kinds[chance.integers(len(kinds))](chance).astype(np.float32).clip(0, 1)
