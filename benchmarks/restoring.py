"""What restoring gains on real kinds of input. The arguments are a folder of photographs, and one of camera pairs."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np
from PIL import Image
from scipy.ndimage import gaussian_filter

from benchmarks.common import table
from zoomstudio import zoom
from zoomstudio.core.grid import Pixels
from zoomstudio.experiments.damage_kinds import DAMAGE_KINDS
from zoomstudio.experiments.reference import Degradation, Scorer
from zoomstudio.experiments.scoring import pillow_resize

CROP = 480
HARM = -0.3
"""A picture that ends further below Lanczos than this counts as harmed."""
LENSES = {"Nikon ×3": "nikon-x3", "iPhone ×2": "iphone-x2"}
COLUMNS: dict[str, dict[str, Any]] = {
    "`restore=off`": {"restore": "off"},
    "The default": {},
    "`learned`": {"method": "learned"},
}


def _lanczos(small: Pixels, truth: Pixels) -> Pixels:
    return pillow_resize(small, truth.shape[:2], Image.Resampling.LANCZOS)


def gain(small: Pixels, truth: Pixels, **settings: Any) -> float:
    """Returns the PSNR of `zoom` less that of Pillow's Lanczos."""
    scorer = Scorer(truth, len(truth) / len(small))
    return scorer.psnr(zoom(small, size=truth.shape[:2], **settings)) - scorer.psnr(_lanczos(small, truth))


def _read(path: Path) -> Pixels:
    with Image.open(path) as image:
        return np.asarray(image.convert("RGB"))


def _middle(image: Pixels) -> Pixels:
    top, left = (max(0, (side - CROP) // 2) for side in image.shape[:2])
    return image[top : top + CROP, left : left + CROP]


def pictures_in(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if path.suffix in (".png", ".webp"))


def truths_of(paths: Iterable[Path]) -> list[Pixels]:
    return [_middle(_read(path)) for path in paths]


def gains_by_kind(paths: Sequence[Path], **settings: Any) -> dict[str, list[float]]:
    truths = truths_of(paths)
    return {
        kind: [gain(*Degradation(damage=kind).apply(truth, 2), **settings) for truth in truths] for kind in DAMAGE_KINDS
    }


def _row(name: str, columns: Sequence[Sequence[float]]) -> list[str]:
    _, *restored = columns
    harmed = "; ".join(str(sum(gain < HARM for gain in column)) for column in restored)
    worst = "; ".join(f"{min(column):+.2f}" for column in restored)
    return [name, *(f"{fmean(column):+.2f}" for column in columns), worst, f"{harmed} of {len(columns[0])}"]


def rows(photographs: Path, pairs: Path) -> Iterator[list[str]]:
    columns = [gains_by_kind(pictures_in(photographs), **settings) for settings in COLUMNS.values()]
    kinds = [kind for kind in DAMAGE_KINDS if kind != "sharpened"]
    for kind in kinds:
        yield _row(f"`{kind}`: {DAMAGE_KINDS[kind].description}", [column[kind] for column in columns])
    yield _row("These eleven", [[gain for kind in kinds for gain in column[kind]] for column in columns])
    yield _row(f"`sharpened`: {DAMAGE_KINDS['sharpened'].description}", [column["sharpened"] for column in columns])
    for name, folder in LENSES.items():
        smalls = sorted((pairs / folder).glob("*_LR.png"))
        both = [(_read(path), _read(path.with_name(path.name.replace("_LR", "_HR")))) for path in smalls]
        yield _row(name, [[gain(*pair, **settings) for pair in both] for settings in COLUMNS.values()])


def contrast_kept(truth: Pixels) -> list[float]:
    """Returns the default's contrast over Lanczos's for a sharpened picture, in medium and in broad detail."""
    small, truth = Degradation(damage="sharpened").apply(truth, 2)
    greys = zoom(small, 2).mean(axis=2), _lanczos(small, truth).mean(axis=2)
    bands = [[(gaussian_filter(grey, s) - gaussian_filter(grey, 2 * s)).std() for s in (1.2, 2.4)] for grey in greys]
    return list(np.divide(bands[0], bands[1]))


if __name__ == "__main__":
    photographs, pairs = map(Path, sys.argv[1:])
    table(["Over Lanczos, dB", *COLUMNS, "The worst of these two", "Harmed"], rows(photographs, pairs))
    kept = np.array([contrast_kept(truth) for truth in truths_of(pictures_in(photographs))])
    summary = ["Mean", *kept.mean(axis=0)], ["Least", *kept.min(axis=0)]
    table(["Contrast over Lanczos's, sharpened inputs", "Medium detail", "Broad detail"], summary)
