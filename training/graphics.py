"""Generated scenes like what is drawn or printed: saturated strokes, screentones, codes, mosaics and scanned ink.

Their fine patterns and full contrast would otherwise be taken for noise and sharpening.
"""

import cv2
import numpy as np
from numpy.random import Generator

from training.fields import Array, gaussian_blur, log_uniform, smooth_field, texture, vivid_colors
from training.leaves import BARE, INK, MIXED, STROKES, fall
from training.measurements import color_map, scalar_field
from training.scenes import DRAWN_SIDE, SIDE, averaged, drawing, make_scene, page


def _vivid_drawing(chance: Generator) -> Array:
    """Plots, neon, confetti and lettering."""
    count, usual = int(log_uniform(chance, 25, 900)), STROKES if chance.random() < 0.6 else MIXED
    smallest = log_uniform(chance, 0.3, 1.5) * DRAWN_SIDE / count**0.5 / 3
    numbers = fall(chance, DRAWN_SIDE, count, smallest, 1, int(chance.integers(2, 9) * chance.integers(2)), usual)
    palette = vivid_colors(chance, int(log_uniform(chance, 1, 30)))
    table = palette[chance.integers(len(palette), size=count + INK + 1)]
    table[BARE] = (chance.uniform(0, 0.1), 1, vivid_colors(chance, 1)[0])[chance.choice(3, p=[0.45, 0.3, 0.25])]
    return averaged(table.take(numbers, 0))


def _screen(chance: Generator, tone: Array, period: float) -> Array:
    """Dots or lines that cover about the share 1 − `tone`."""
    down, across = np.indices((DRAWN_SIDE, DRAWN_SIDE), np.float32) * (2 * np.pi / period)
    angle = chance.choice([np.pi / 4, 0, chance.uniform(0, np.pi)])
    cosine, sine = float(np.cos(angle)), float(np.sin(angle))
    wave = np.cos(down * cosine + across * sine)
    if chance.random() < 0.75:
        wave = (wave + np.cos(down * sine - across * cosine)) / 2
    return averaged((cv2.resize(tone, wave.shape) > 0.5 + wave / 2).astype(np.float32))


def _screentones(chance: Generator) -> Array:
    period = log_uniform(chance, 7, 30)
    tones = make_scene(chance) if chance.random() < 0.3 else drawing(chance)
    tones = tones if chance.random() < 0.7 else np.dstack([scalar_field(chance) for _ in range(3)])
    if chance.random() < 0.45:
        return np.dstack([_screen(chance, tone, period) for tone in cv2.split(tones)])
    printed = _screen(chance, tones[..., 0] * chance.uniform(1, 1.5), period)[..., None]
    ink, paper = (0, 1) if chance.random() < 0.65 else (vivid_colors(chance, 1) * 0.7, chance.uniform(0.8, 1, 3))
    return np.broadcast_to(ink + printed * (paper - ink), (SIDE, SIDE, 3))


def _mosaic(chance: Generator) -> Array:
    """Codes, tables of values, weaves and dithering."""
    width = log_uniform(chance, 2, 24)
    width = round(width) if chance.random() < 0.5 else width
    height = width if chance.random() < 0.75 else log_uniform(chance, 4, 200)
    rows, columns = ((np.arange(SIDE) / length).astype(np.intp) for length in (height, width))
    values: Array = chance.random((SIDE, SIDE), np.float32)
    if chance.random() < 0.35:  # a pattern that repeats
        repeat = np.arange(SIDE) % chance.integers(2, 12)
        values = values[repeat[:, None], repeat]
    values = values[rows[:, None], columns]
    if chance.random() < 0.4:
        values = (values + scalar_field(chance)[rows[:, None] * int(height), columns * int(width)]) / 2
    if chance.random() < 0.55:
        two = np.array([[0, 0, 0], [1, 1, 1]], np.float32) if chance.random() < 0.6 else vivid_colors(chance, 2)
        scene = two[(values > 0.5).astype(np.intp)]
    else:
        colors = color_map(chance) if chance.random() < 0.6 else vivid_colors(chance, 256)
        scene = colors[(255 * values).astype(np.intp)]
    if chance.random() < 0.35:
        scene = np.where((smooth_field(chance, SIDE, 4) > 0)[..., None], scene, _vivid_drawing(chance))
    return scene


def _scanned_ink(chance: Generator) -> Array:
    """Draws dark lines on paper that is neither white nor even."""
    strokes = page(chance).mean(axis=2)
    strokes = strokes if strokes.mean() > 0.5 else 1 - strokes
    strokes = gaussian_blur(np.minimum(strokes / strokes.max(), np.roll(strokes, 1, 0) * 2), chance.uniform(0.3, 0.9))
    paper = 1 + log_uniform(chance, 0.004, 0.05) * texture(chance, SIDE) + 0.03 * smooth_field(chance, SIDE, 3)
    paper = paper[..., None] * chance.uniform(0.7, 0.97) * chance.uniform(0.85, 1, 3)
    ink = chance.uniform(0, 0.25) + chance.normal(0, 0.03, 3)
    return ink + strokes[..., None] * (paper - ink)


def make_graphic(chance: Generator) -> Array:
    kinds = _vivid_drawing, _vivid_drawing, _vivid_drawing, _screentones, _screentones, _mosaic, _scanned_ink
    return kinds[chance.integers(len(kinds))](chance).astype(np.float32).clip(0, 1)
