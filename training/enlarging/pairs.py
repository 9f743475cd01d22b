"""What the enlarger learns from: generated truths of several kinds, and what a sensor records of them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from numpy.random import Generator

from training import scenes
from training.enlarging.objects import SIDE, objects, photographed
from training.enlarging.screens import screen
from training.fields import Array, log_uniform
from training.graphics import make_graphic
from training.measurements import make_measurement
from training.surfaces import make_surface_scene
from zoomstudio.core.fitted.sensor import Sensor
from zoomstudio.core.grid import Axis
from zoomstudio.core.metrics import LUMA

_SENSORS = "cubic", "lanczos", "box", "aliased"
_CAMERAS, _RENDERERS = (0.88, 0.05, 0.07, 0), (0.35, 0.03, 0.5, 0.12)
_NOISY = 0.06  # the share of inputs with more noise than that of rounding


@dataclass(frozen=True)
class Kind:
    make: Callable[[Generator, int], Array]
    """The function that makes a grey truth for a factor, on 0..1 and `SIDE` pixels a side."""
    share: float
    sensors: tuple[float, ...]
    """The share of each of `_SENSORS` among the inputs."""
    depends_on_factor: bool = False


def _photograph_of(make: Callable[[Generator], Array]) -> Callable[[Generator, int], Array]:
    return lambda chance, _: photographed(chance, make(chance) @ LUMA)


def _part_of(make: Callable[[Generator], Array]) -> Callable[[Generator, int], Array]:
    return lambda chance, _: make(chance)[:SIDE, :SIDE] @ LUMA


KINDS = {
    "objects": Kind(lambda chance, _: photographed(chance, objects(chance)), 0.53, _CAMERAS),
    "leaves": Kind(_photograph_of(scenes.make_scene), 0.22, _CAMERAS),
    "surfaces": Kind(_photograph_of(make_surface_scene), 0.07, _CAMERAS),
    "measurements": Kind(_part_of(make_measurement), 0.03, _CAMERAS),
    "graphics": Kind(_part_of(make_graphic), 0.04, (0.6, 0.05, 0.3, 0.05)),
    "screens": Kind(screen, 0.11, _RENDERERS, depends_on_factor=True),
}


def truths(folder: Path, name: str, factor: int, scene_count: int, seed: int) -> Array:
    """Returns a kind's share of so many scenes. They are made once, and then kept in `folder`."""
    kind = KINDS[name]
    count = max(round(kind.share * scene_count), 1)
    path = folder / f"{name}-{seed}-{count}{f'-x{factor}' if kind.depends_on_factor else ''}.npy"
    if not path.exists():
        chances = (np.random.default_rng([seed, list(KINDS).index(name), number]) for number in range(count))
        np.save(part := path.with_suffix(".part.npy"), [kind.make(one, factor).astype(np.float16) for one in chances])
        part.replace(path)
    return np.load(path, mmap_mode="r")


@cache
def reduction(sensor: str, side: int, factor: int) -> Array:
    """Returns the product's D along one axis, as a matrix."""
    taps = Sensor(sensor).taps(Axis(range(side), range(side * factor), 1 / factor, (1 / factor - 1) / 2))
    matrix = np.zeros((side, side * factor), np.float32)
    np.add.at(matrix, (np.arange(side)[:, None], taps.index), taps.weights)
    return matrix


def _recorded(truth: Array, sensor: str, factor: int) -> Array:
    side = len(truth) // factor
    if sensor != "aliased":
        return reduction(sensor, side, factor) @ truth @ reduction(sensor, side, factor).T
    blocks = truth.reshape(side, factor, side, factor)
    darkest, mean, brightest = (of(blocks, axis=(1, 3)) for of in (np.min, np.mean, np.max))
    return np.where(2 * mean > darkest + brightest, brightest, darkest)


def pair(chance: Generator, pools: dict[str, Array], side: int, factor: int) -> tuple[Array, Array]:
    """Returns an input that is `side` pixels wide, and its truth."""
    name = chance.choice(list(KINDS), p=[kind.share for kind in KINDS.values()])
    kind, pool = KINDS[name], pools[name]
    stride = factor if kind.depends_on_factor else 1
    top, left = stride * chance.integers(0, (SIDE - side * factor) // stride + 1, 2)
    truth = pool[chance.integers(len(pool)), top : top + side * factor, left : left + side * factor].astype(np.float32)
    truth = np.rot90(truth.T if chance.random() < 0.5 else truth, int(chance.integers(4)))
    recorded = _recorded(truth, chance.choice(_SENSORS, p=kind.sensors), factor)
    if chance.random() < _NOISY:
        recorded += log_uniform(chance, 0.002, 0.015) * chance.standard_normal(recorded.shape, np.float32)
    levels = np.float32(chance.uniform(255, 450))  # the brightness of a colour picture is rounded more finely
    return np.rint(recorded.clip(0, 1) * levels) / levels, truth
