"""Generated scenes: layers of dead leaves with texture, shadows, uneven light and depth of field.

No photograph, font or other outside material goes in. The idea is Achddou et al.'s, arXiv 2504.10201.
"""

import cv2
import numpy as np
from numpy.random import Generator

from training.fields import Array, gaussian_blur, log_uniform, smooth_field, texture
from training.leaves import BARE, INK, STROKES, fall
from zoomstudio.core.metrics import LUMA

SIDE = 576
DRAWN_SIDE = 864  # leaves have hard edges, so they are drawn larger and averaged down
_DRAWINGS = 0.14
_PAGES = 0.55  # of the crisp scenes


def make_palette(chance: Generator) -> Array:
    count = chance.integers(2, 8)
    grey = np.clip(chance.uniform(0.15, 0.75) + chance.normal(0, chance.uniform(0.05, 0.3), (count, 1)), 0.02, 1)
    tint = chance.normal(0, log_uniform(chance, 0.03, 0.45), (count, 3)) + chance.normal(0, 0.12, 3)
    return (grey * np.exp(tint)).astype(np.float32)


def averaged(drawn: Array) -> Array:
    return cv2.resize(drawn, (SIDE, SIDE), interpolation=cv2.INTER_AREA)


def _warped(chance: Generator, numbers: Array) -> Array:
    side = len(numbers)
    cells = int(log_uniform(chance, 15, 200))
    shift = smooth_field(chance, side, cells, 2) * np.float32(side / cells * chance.uniform(0.1, 0.4))
    shift[..., 0] += np.arange(side, dtype=np.float32)
    shift[..., 1] += np.arange(side, dtype=np.float32)[:, None]
    return cv2.remap(numbers, shift, None, cv2.INTER_NEAREST, borderMode=cv2.BORDER_REFLECT)


def _layer(chance: Generator, palette: Array, cover: float) -> Array:
    """Draws one layer of a scene, as premultiplied colour and opacity."""
    smallest = log_uniform(chance, 2.5, 30)
    count = int(np.clip(cover * chance.uniform(0.3, 2) * (DRAWN_SIDE / smallest) ** 2 / 14, 12, 3000))
    numbers = fall(chance, DRAWN_SIDE, count, smallest, cover)
    if chance.random() < 0.55:
        numbers = _warped(chance, numbers)
    count += INK + 1
    colors = palette[chance.integers(len(palette), size=count)]
    colors = colors * chance.lognormal(0, chance.uniform(0.05, 0.5), (count, 1)) * chance.lognormal(0, 0.04, (count, 3))
    table = np.hstack([colors, np.ones((count, 1))]).astype(np.float32)
    table[BARE] = 0
    layer = averaged(table.take(numbers, 0))

    on_top = cv2.resize(numbers, (SIDE, SIDE), interpolation=cv2.INTER_NEAREST_EXACT)
    roughness = log_uniform(chance, 0.012, 0.28)
    relief = np.zeros((SIDE, SIDE), np.float32)
    for _ in range(3):
        amounts = roughness * chance.lognormal(0, 0.6, count) * (chance.random(count) < 0.45)
        relief += amounts.astype(np.float32).take(on_top) * texture(chance, SIDE)
    shading = smooth_field(chance, SIDE, int(log_uniform(chance, 5, 70)))
    relief += chance.normal(0, chance.uniform(0.02, 0.25), count).astype(np.float32).take(on_top) * shading
    if chance.random() < 0.4:  # round things darken or shine towards their rims, which softens their edges
        rims = (on_top != np.roll(on_top, (1, 1), (0, 1))).astype(np.float32)
        relief += chance.normal(-0.4, 0.7) * np.roll(gaussian_blur(rims, chance.uniform(1, 4)), chance.integers(3), 0)
    layer[..., :3] *= np.exp(relief.clip(-2, 1))[..., None]
    return layer


def _backdrop(chance: Generator, palette: Array) -> Array:
    """Draws a sky, a wall or the ground."""
    first, second = palette[chance.integers(len(palette), size=2)]
    mix = 0.5 + 0.3 * smooth_field(chance, SIDE, int(chance.integers(1, 5)))
    if chance.random() < 0.5:
        mix += log_uniform(chance, 0.05, 0.6) * gaussian_blur(texture(chance, SIDE), log_uniform(chance, 0.4, 6))
    relief = 1 + log_uniform(chance, 0.002, 0.2) * texture(chance, SIDE)
    return (first + (second - first) * mix.clip(0, 1)[..., None]) * relief[..., None]


def photograph(chance: Generator) -> Array:
    palette = make_palette(chance)
    scene = _backdrop(chance, palette)
    layers = int(chance.integers(1, 4))
    in_focus = chance.integers(layers)
    depth_of_field = log_uniform(chance, 0.8, 8) if chance.random() < 0.55 else 0
    if depth_of_field:
        scene = gaussian_blur(scene, depth_of_field)
    for depth in range(layers):
        cover = chance.uniform(0.15, 1) if depth == 0 else chance.uniform(0.08, 0.6)
        layer = _layer(chance, make_palette(chance) if chance.random() < 0.4 else palette, cover)
        if depth_of_field and depth != in_focus:
            layer = gaussian_blur(layer, depth_of_field * abs(depth - in_focus) ** 0.5)
        if chance.random() < 0.5:
            shadow = np.roll(
                gaussian_blur(layer[..., 3], log_uniform(chance, 1, 12)), chance.integers(-8, 9, 2), (0, 1)
            )
            scene *= 1 - chance.uniform(0.1, 0.7) * shadow[..., None]
        if chance.random() < 0.2:  # haze
            layer *= chance.uniform(0.15, 0.7)
        scene = scene * (1 - layer[..., 3:]) + layer[..., :3]
    if chance.random() < 0.4:  # focus fades across the picture
        fading = (0.5 + 0.7 * smooth_field(chance, SIDE, 4)).clip(0, 1)[..., None]
        scene += fading * (gaussian_blur(scene, log_uniform(chance, 0.8, 3)) - scene)
    light = smooth_field(chance, SIDE, int(chance.integers(1, 9))) * chance.uniform(0.03, 0.45)
    return scene * np.exp(light)[..., None]


def drawing(chance: Generator) -> Array:
    count = int(log_uniform(chance, 40, 500))
    pen = int(chance.integers(2, 8)) if chance.random() < 0.6 else 0
    numbers = fall(chance, DRAWN_SIDE, count, log_uniform(chance, 12, 45), chance.uniform(0.5, 1), pen)
    palette = np.vstack([make_palette(chance) * 1.3, chance.random((chance.integers(4), 3)), np.zeros((1, 3))])
    table = palette[chance.integers(len(palette), size=count + INK + 1)].astype(np.float32)
    table[INK] = chance.uniform(0, 0.15)
    if chance.random() < 0.6:
        table[BARE] = min(1, chance.uniform(0.85, 1.2))
    return averaged(table.take(numbers, 0))


def page(chance: Generator) -> Array:
    """Draws lettering and thin lines on paper."""
    count = int(log_uniform(chance, 25, 220))
    numbers = fall(chance, DRAWN_SIDE, count, log_uniform(chance, 18, 60), 1, int(chance.integers(1, 5)), STROKES)
    inks = np.vstack([np.full((2, 3), chance.choice([0, chance.uniform(0, 0.3)])), 0.8 * chance.random((2, 3))])
    table = inks[chance.integers(chance.integers(1, 5), size=count + INK + 1)].astype(np.float32)
    table[BARE] = 1 if chance.random() < 0.6 else chance.uniform(0.7, 1) * chance.uniform(0.85, 1, 3)
    return averaged((1 - table if chance.random() < 0.15 else table).take(numbers, 0))


def _from_afar(chance: Generator) -> Array:
    """Draws a scene in which all is twice as fine, and has more contrast."""
    scene = photograph(chance).astype(np.float32).clip(0, 2) ** chance.uniform(1, 1.6)
    small = cv2.resize(scene, (SIDE // 2, SIDE // 2), interpolation=cv2.INTER_AREA)
    small *= min(chance.uniform(0.8, 1.15) / (np.quantile(small, 0.99) + 0.01), 4)
    return np.pad(small, [(0, SIDE // 2), (0, SIDE // 2), (0, 0)], "symmetric")


def make_crisp_scene(chance: Generator) -> Array:
    """Draws a scene that is sharp by nature.

    Without such scenes, thin dark lines are taken for sharpening and made pale.
    """
    return (page(chance) if chance.random() < _PAGES else _from_afar(chance)).astype(np.float32).clip(0, 1)


def make_sky(chance: Generator) -> Array:
    """Makes a scene that is smooth almost everywhere. Its worst error is rounding, which a repair must not amplify."""
    palette = make_palette(chance)
    first, second = palette[chance.integers(len(palette), size=2)]
    clouds = smooth_field(chance, SIDE, int(chance.integers(1, 7)))
    clouds += log_uniform(chance, 0.03, 1) * gaussian_blur(texture(chance, SIDE), log_uniform(chance, 1, 8))
    cover = 0.5 + 0.5 * np.tanh(log_uniform(chance, 0.2, 4) * clouds)
    scene = first + (second - first) * cover[..., None]
    if chance.random() < 0.6:
        layer = _layer(chance, palette, chance.uniform(0.02, 0.1))
        scene = scene * (1 - layer[..., 3:]) + layer[..., :3]
    return scene.astype(np.float32).clip(0, 1)


def _crop_of(chance: Generator, scene: Array, side: int) -> Array:
    top, left = chance.integers(0, len(scene) - side + 1, 2)
    return np.ascontiguousarray(np.rot90(scene[top : top + side, left : left + side], int(chance.integers(4))))


def crisp_view_of(chance: Generator, scene: Array, side: int, scale: int) -> Array:
    """Returns a view as `view_of` does, but with nothing that softens it."""
    view = _crop_of(chance, scene, side)
    mixing = np.full((3, 3), 1 / 3) if chance.random() < 0.2 else np.eye(3)[chance.permutation(3)]
    view = cv2.transform(view, 255 * mixing)
    amount = chance.uniform(0, 0.6) * chance.integers(2)
    return cv2.addWeighted(view, 1 + amount, cv2.GaussianBlur(view, (0, 0), 0.3 * scale), -amount, 0).clip(0, 255)


def plain_view_of(chance: Generator, scene: Array, side: int, scale: int) -> Array:
    """Returns a view as `view_of` does, but with the scene's own tones and colours."""
    mixing = np.full((3, 3), 1 / 3) if chance.random() < 0.1 else np.eye(3)[chance.permutation(3)]
    return cv2.transform(_crop_of(chance, scene, side), 255 * mixing)


def make_scene(chance: Generator) -> Array:
    """Draws a scene as float32 RGB, `SIDE` pixels a side, on about 0..1."""
    scene = drawing(chance) if chance.random() < _DRAWINGS else photograph(chance)
    return scene.astype(np.float32).clip(0, 2)


def view_of(chance: Generator, scene: Array, side: int, scale: int) -> Array:
    """Takes one of many truths from a scene: a crop that is turned, tinted and exposed anew, on 0..255."""
    view = _crop_of(chance, scene, side)
    saturation = 0 if chance.random() < 0.08 else chance.uniform(0.4, 1.3)
    if chance.random() < 0.08:  # flowers, neon and toys
        saturation = chance.uniform(1.5, 4)
    mixing = saturation * np.eye(3)[chance.permutation(3)] + (1 - saturation) / 3
    darkest, brightest = np.quantile(view[::6, ::6], [0.01, 0.99])
    white = chance.uniform(0.65, 1.15) if chance.random() < 0.8 else chance.uniform(0.25, 0.65)
    black = chance.uniform(-0.03, 0.15) if chance.random() < 0.75 else chance.uniform(0, 0.7) * white
    gain = min((white - black) / (brightest - darkest + 0.01), 3)
    view = cv2.transform(view, 255 * np.hstack([gain * mixing, np.full((3, 1), black - gain * darkest)]))
    return with_character(chance, view, scale, softened=0.65, crisped=0.15, grained=0.6)


def with_character(
    chance: Generator, view: Array, scale: int, softened: float, crisped: float, grained: float
) -> Array:
    """Gives a truth the slight softness, crispness or grain of a good original, each with the stated probability.

    None of that must be taken for damage.
    """
    if (draw := chance.random()) < softened:
        softness = scale * chance.uniform(0.15, 0.5)
        share = chance.uniform(0.3, 1 if softness < 0.35 * scale else 0.85)
        view = cv2.addWeighted(view, 1 - share, cv2.GaussianBlur(view, (0, 0), softness), share, 0)
    elif draw < softened + crisped:
        amount = chance.uniform(0, 0.7)
        view = cv2.addWeighted(view, 1 + amount, cv2.GaussianBlur(view, (0, 0), 0.7), -amount, 0)
    if chance.random() < 0.6 * softened:  # many originals hold less detail in colour than in brightness
        fine = view - cv2.GaussianBlur(view, (0, 0), scale * chance.uniform(0.3, 0.8))
        view -= cv2.transform(fine, np.eye(3) - LUMA)
    if chance.random() < grained:
        view += log_uniform(chance, 0.4, 3) * chance.standard_normal((*view.shape[:2], 1), np.float32)
    return view.clip(0, 255, out=view)
