"""Damaged pictures with the truth about their damage, kept in files of `VIEWS` each."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple
from zlib import crc32

import cv2
import numpy as np
from numpy.random import Generator

from training.cameras import Capture
from training.fields import Array
from training.graphics import make_graphic
from training.measurements import make_measurement, make_waves
from training.photographs import once_compressed, read, view_of_photograph
from training.prints import make_painting, make_small_type
from training.scenes import crisp_view_of, make_crisp_scene, make_scene, make_sky, plain_view_of, view_of
from training.surfaces import make_surface_scene
from zoomstudio.core.metrics import LUMA
from zoomstudio.core.restoration.features import GRID, extract_features

SIDE = 160
"""The side of the restorer's pairs."""
VIEWS = 36
IDEAL_STEPS = 256
"""The ideal pictures are stored in this many steps to a grey level."""
_SMALLEST_SIDE, _LARGEST_SIDE = 64, 256
_ALIASED = 0.3  # between a cubic and a box; the fit would amplify such aliasing
_SEEN_IN_PART = 0.25  # the share of pairs of which the estimator sees a small part, to learn how little that tells


class Kind(NamedTuple):
    """A kind of scene in the training, with how it is made and how often it is used."""

    make: Callable[[Generator], Array]
    view: Callable[[Generator, Array, int, int], Array]
    """Takes a truth from the scene."""
    views: int
    """The number of truths that one scene gives."""
    files: int
    """The number of files that a full training takes."""
    clean_share: float = 0.15
    is_soft: bool = False
    """Whether it is soft by nature, and so is never blurred or sharpened."""
    is_drawn: bool = False
    """Whether it is usually rendered by averaging over each pixel, so that the aliasing of that is no damage."""
    is_for_restorer: bool = True
    """Whether the restorer trains on it.

    If not, only the features of larger pictures are stored, so it sees no photograph.
    """


GENERATED = {
    "leaves": Kind(make_scene, view_of, views=12, files=440),
    "crisp": Kind(make_crisp_scene, crisp_view_of, views=12, files=90, clean_share=0.25, is_drawn=True),
    "surfaces": Kind(make_surface_scene, view_of, views=12, files=170, clean_share=0.22),
    "graphics": Kind(make_graphic, plain_view_of, views=3, files=130, clean_share=0.45, is_drawn=True),
    "measurements": Kind(
        make_measurement, plain_view_of, views=2, files=200, clean_share=0.6, is_soft=True, is_drawn=True
    ),
    "waves": Kind(make_waves, plain_view_of, views=2, files=40, clean_share=0.6, is_soft=True, is_drawn=True),
    "paintings": Kind(make_painting, plain_view_of, views=6, files=50, clean_share=0.25),
    "type": Kind(make_small_type, plain_view_of, views=6, files=50, clean_share=0.25, is_drawn=True),
    "skies": Kind(make_sky, plain_view_of, views=6, files=50),
}
_LARGE_FILES = {"surfaces": 40, "graphics": 110, "measurements": 330, "waves": 40, "paintings": 20, "type": 30}
LARGE = {f"large-{name}": GENERATED[name]._replace(files=n, is_for_restorer=False) for name, n in _LARGE_FILES.items()}
"""The kinds of large generated picture. Without them, the estimator would take every large picture for a photograph."""


def _any_of(paths: Sequence[Path], chance: Generator) -> Array:
    return read(paths[int(chance.integers(len(paths)))])


def _any_jpeg_of(paths: Sequence[Path], chance: Generator) -> Array:
    return once_compressed(chance, _any_of(paths, chance))


def of_photographs(for_training: Sequence[Path], held_out: Sequence[Path]) -> dict[str, Kind]:
    """Returns the kinds that come from photographs. The estimator learns from all but `held-out`."""
    plain = Kind(partial(_any_of, for_training), view_of_photograph, 1, 1200, 0.2, is_for_restorer=False)
    return {
        "photographs": plain,
        "jpegs": plain._replace(make=partial(_any_jpeg_of, for_training), files=200, clean_share=0.7),
        "held-out": plain._replace(make=partial(_any_of, held_out), files=80),
    }


def _lost_detail(truth: Array, ideal: Array) -> float:
    """Returns the mean square of the brightness that no enlargement of `ideal` holds."""
    enlarged = cv2.resize(ideal @ LUMA, truth.shape[:2], interpolation=cv2.INTER_CUBIC)
    return float(np.square(truth @ LUMA - enlarged).mean())


def _pair(chance: Generator, kind: Kind, scene: Array) -> dict[str, Array]:
    scale, side = 2 if chance.random() < 0.75 else 3, SIDE
    if not kind.is_for_restorer:
        scale = int(chance.choice([2, 3, 4], p=[0.72, 0.16, 0.12]))
        side = min(int(chance.integers(SIDE - 2 * GRID, _LARGEST_SIDE + 1)), min(scene.shape[:2]) // scale)
    truth = kind.view(chance, scene, side * scale, scale)
    capture = Capture(chance, truth, scale, kind.is_soft)
    pair: dict[str, Array] = {}
    if kind.is_for_restorer:
        pair["lost_detail"] = np.array(_lost_detail(truth, capture.ideal), np.float32)
    damaged, damage = capture.run(kind.clean_share)
    if kind.is_for_restorer:
        pair |= {"damaged": damaged, "ideal": np.rint(capture.ideal * IDEAL_STEPS).astype(np.uint16)}
    height, width = chance.integers(_SMALLEST_SIDE, SIDE, 2) if chance.random() < _SEEN_IN_PART else (side, side)
    measured = extract_features(np.moveaxis(damaged[:height, :width], 2, 0)[None].astype(np.float32))
    return pair | {
        "damage": np.array(damage, np.float32),
        "patches": measured.patches.astype(np.float16),
        "whole": measured.whole,
        "is_clean": np.array(capture.is_clean and (kind.is_drawn or damage.aliasing < _ALIASED), np.float32),
    }


def pairs_of_file(chance: Generator, kind: Kind) -> dict[str, Array]:
    rows = []
    for view in range(VIEWS):
        if view % kind.views == 0:
            scene = kind.make(chance)
        rows.append(_pair(chance, kind, scene))
    return {name: np.stack([row[name] for row in rows]) for name in rows[0]}


@dataclass(frozen=True)
class Pairs:
    """The files of pairs in a folder. Each follows from the seed, its kind's name and its number."""

    folder: Path
    seed: int
    kinds: Mapping[str, Kind]

    def files(self, kinds: Iterable[str]) -> list[tuple[str, int]]:
        return [(kind, number) for kind in kinds for number in range(self.kinds[kind].files)]

    def _path(self, kind: str, number: int) -> Path:
        return self.folder / f"seed-{self.seed}-{kind}-{number:05}.npz"

    def make(self, kind: str, number: int) -> None:
        """Writes one file, unless it is there already."""
        if not (path := self._path(kind, number)).exists():
            cv2.setNumThreads(0)
            chance = np.random.default_rng([self.seed, crc32(kind.encode()), number])
            unfinished = path.with_suffix(".part.npz")
            np.savez(unfinished, allow_pickle=False, **pairs_of_file(chance, self.kinds[kind]))
            unfinished.replace(path)

    def load(self, kinds: Iterable[str], names: Iterable[str]) -> dict[str, Array]:
        """Reads the named arrays of some kinds, each with one row per pair."""
        arrays: dict[str, Array] = {}
        files = self.files(kinds)
        for number, which in enumerate(files):
            with np.load(self._path(*which)) as file:
                for name in names:
                    rows = file[name]
                    if name not in arrays:
                        arrays[name] = np.empty((len(files) * VIEWS, *rows.shape[1:]), rows.dtype)
                    arrays[name][number * VIEWS : (number + 1) * VIEWS] = rows
        return arrays
