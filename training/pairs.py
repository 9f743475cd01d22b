"""Damaged pictures beside what the ideal sensor would have recorded, kept in one file per scene."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from training.cameras import Capture, reduced
from training.fields import Array
from training.scenes import crisp_view_of, make_crisp_scene, make_scene, view_of
from training.surfaces import make_surface_scene
from zoomstudio.core.metrics import LUMA
from zoomstudio.core.restoration.survey import survey

SIDE = 160
VIEWS = 36
KINDS = {
    "leaves": (make_scene, view_of),
    "crisp": (make_crisp_scene, crisp_view_of),
    "surfaces": (make_surface_scene, view_of),
}
"""Of scene: how one is made, and how a truth is taken from it."""
IDEAL_STEPS = 256
"""The ideal pictures are stored in this many steps to a grey level."""


def _lost_detail(truth: Array, ideal: Array) -> float:
    """The mean square of the brightness that no enlargement of `ideal` holds."""
    enlarged = cv2.resize(ideal @ LUMA, truth.shape[:2], interpolation=cv2.INTER_CUBIC)
    return float(np.square(truth @ LUMA - enlarged).mean())


def pairs_of_scene(seed: int, number: int, kind: str) -> dict[str, Array]:
    chance = np.random.default_rng([seed, number])
    make, view = KINDS[kind]
    scene, rows = make(chance), []
    for _ in range(VIEWS):
        scale = 2 if chance.random() < 0.75 else 3
        truth = view(chance, scene, SIDE * scale, scale)
        ideal = reduced(truth, scale).clip(0, 255)
        damaged, damage = Capture(chance, truth, scale).run()
        measured = survey(np.moveaxis(damaged, 2, 0)[None].astype(np.float32))
        rows.append(
            {
                "damaged": damaged,
                "ideal": np.rint(ideal * IDEAL_STEPS).astype(np.uint16),
                "lost_detail": np.float32(_lost_detail(truth, ideal)),
                "damage": np.array(damage, np.float32),
                "patches": measured.patches.astype(np.float16),
                "whole": measured.whole,
                "seams": measured.seams,
            }
        )
    return {name: np.stack([row[name] for row in rows]) for name in rows[0]}


@dataclass(frozen=True)
class Pairs:
    folder: Path
    seed: int
    kinds: Sequence[str]
    """One for each scene."""

    @property
    def scenes(self) -> int:
        return len(self.kinds)

    def _path(self, number: int) -> Path:
        return self.folder / f"seed-{self.seed}-scene-{number:05}.npz"

    def make(self, number: int) -> None:
        """Unless it is there already."""
        if not (path := self._path(number)).exists():
            cv2.setNumThreads(0)
            unfinished = path.with_suffix(".part.npz")
            np.savez(unfinished, allow_pickle=False, **pairs_of_scene(self.seed, number, self.kinds[number]))
            unfinished.replace(path)

    def load(self, names: Iterable[str]) -> dict[str, Array]:
        """Each with one row per pair."""
        arrays: dict[str, Array] = {}
        for number in range(self.scenes):
            with np.load(self._path(number)) as file:
                for name in names:
                    rows = file[name]
                    if name not in arrays:
                        arrays[name] = np.empty((self.scenes * VIEWS, *rows.shape[1:]), rows.dtype)
                    arrays[name][number * VIEWS : (number + 1) * VIEWS] = rows
        return arrays
