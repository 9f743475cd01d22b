"""Damaged pictures beside what the ideal sensor would have recorded, kept in files of `VIEWS` pairs."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
from numpy.random import Generator

from training.cameras import Capture
from training.fields import Array
from training.graphics import make_graphic
from training.measurements import make_measurement
from training.scenes import crisp_view_of, make_crisp_scene, make_scene, plain_view_of, view_of
from training.surfaces import make_surface_scene
from zoomstudio.core.metrics import LUMA
from zoomstudio.core.restoration.features import extract_features

SIDE = 160
VIEWS = 36


class Kind(NamedTuple):
    """A kind of scene."""

    make: Callable[[Generator], Array]
    view: Callable[[Generator, Array, int, int], Array]
    """Takes a truth from the scene."""
    views: int
    """How many truths one scene gives."""
    clean_share: float = 0.15
    is_soft: bool = False
    """By nature, so that it is never blurred or sharpened."""


KINDS = {
    "leaves": Kind(make_scene, view_of, views=12),
    "crisp": Kind(make_crisp_scene, crisp_view_of, views=12, clean_share=0.25),
    "surfaces": Kind(make_surface_scene, view_of, views=12, clean_share=0.22),
    "graphics": Kind(make_graphic, plain_view_of, views=3, clean_share=0.45),
    "measurements": Kind(make_measurement, plain_view_of, views=2, clean_share=0.6, is_soft=True),
}
IDEAL_STEPS = 256
"""The ideal pictures are stored in this many steps to a grey level."""


def _lost_detail(truth: Array, ideal: Array) -> float:
    """The mean square of the brightness that no enlargement of `ideal` holds."""
    enlarged = cv2.resize(ideal @ LUMA, truth.shape[:2], interpolation=cv2.INTER_CUBIC)
    return float(np.square(truth @ LUMA - enlarged).mean())


def pairs_of_file(seed: int, number: int, kind: Kind) -> dict[str, Array]:
    chance = np.random.default_rng([seed, number])
    rows = []
    for view in range(VIEWS):
        if view % kind.views == 0:
            scene = kind.make(chance)
        scale = 2 if chance.random() < 0.75 else 3
        truth = kind.view(chance, scene, SIDE * scale, scale)
        capture = Capture(chance, truth, scale, kind.is_soft)
        lost_detail = _lost_detail(truth, capture.ideal)
        damaged, damage = capture.run(kind.clean_share)
        measured = extract_features(np.moveaxis(damaged, 2, 0)[None].astype(np.float32))
        rows.append(
            {
                "damaged": damaged,
                "ideal": np.rint(capture.ideal * IDEAL_STEPS).astype(np.uint16),
                "lost_detail": np.float32(lost_detail),
                "damage": np.array(damage, np.float32),
                "patches": measured.patches.astype(np.float16),
                "whole": measured.whole,
                "is_clean": np.float32(capture.is_clean),
            }
        )
    return {name: np.stack([row[name] for row in rows]) for name in rows[0]}


@dataclass(frozen=True)
class Pairs:
    folder: Path
    seed: int
    kinds: Sequence[str]
    """One for each file."""

    @property
    def files(self) -> int:
        return len(self.kinds)

    def _path(self, number: int) -> Path:
        return self.folder / f"seed-{self.seed}-pairs-{number:05}.npz"

    def make(self, number: int) -> None:
        """Unless it is there already."""
        if not (path := self._path(number)).exists():
            cv2.setNumThreads(0)
            unfinished = path.with_suffix(".part.npz")
            np.savez(unfinished, allow_pickle=False, **pairs_of_file(self.seed, number, KINDS[self.kinds[number]]))
            unfinished.replace(path)

    def load(self, names: Iterable[str]) -> dict[str, Array]:
        """Each with one row per pair."""
        arrays: dict[str, Array] = {}
        for number in range(self.files):
            with np.load(self._path(number)) as file:
                for name in names:
                    rows = file[name]
                    if name not in arrays:
                        arrays[name] = np.empty((self.files * VIEWS, *rows.shape[1:]), rows.dtype)
                    arrays[name][number * VIEWS : (number + 1) * VIEWS] = rows
        return arrays
