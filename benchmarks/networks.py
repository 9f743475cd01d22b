"""What holding does to other people's networks: python -m benchmarks.networks FOLDER NETWORK...

FOLDER holds `photographs`. Each is reduced by 4 with one of the twelve kinds of damage, in turn.
"""

import sys
from itertools import cycle
from pathlib import Path
from statistics import fmean

import numpy as np
from PIL import Image

from benchmarks.common import table
from benchmarks.restoring import pictures_in, truths_of
from zoomstudio import zoom
from zoomstudio.core.grid import Pixels
from zoomstudio.core.metrics import psnr
from zoomstudio.experiments.damage_kinds import DAMAGE_KINDS
from zoomstudio.experiments.reference import Degradation, Scorer
from zoomstudio.experiments.scoring import pillow_resize

FACTOR = 4
HOLDS = 0, 0.6, 1


def gain(small: Pixels, truth: Pixels, result: Pixels) -> float:
    scorer = Scorer(truth, FACTOR)
    return scorer.psnr(result) - scorer.psnr(pillow_resize(small, truth.shape[:2], Image.Resampling.LANCZOS))


def fit(small: Pixels, result: Pixels) -> float:
    """Of the result, reduced by Pillow in floats, to the input."""
    planes = [Image.fromarray(plane.astype(np.float32)) for plane in np.moveaxis(result, 2, 0)]
    reduced = np.dstack([np.asarray(plane.resize(small.shape[1::-1], Image.Resampling.BICUBIC)) for plane in planes])
    return psnr(small, np.rint(reduced).clip(0, 255).astype(np.uint8))


def row(network: Path, pairs: list[tuple[Pixels, Pixels]]) -> list[str]:
    results = {hold: [zoom(small, FACTOR, network, hold=hold) for small, _ in pairs] for hold in HOLDS}
    gains = [fmean(gain(*pair, one) for pair, one in zip(pairs, results[hold], strict=True)) for hold in HOLDS]
    worst_fit = min(fit(small, one) for (small, _), one in zip(pairs, results[1], strict=True))
    return [network.stem, *(f"{mean:+.2f}" for mean in gains), f"{worst_fit:.1f}"]


def main(data: Path, *networks: Path) -> None:
    kinds = cycle(DAMAGE_KINDS)
    pairs = [
        Degradation(damage=next(kinds)).apply(truth, FACTOR) for truth in truths_of(pictures_in(data / "photographs"))
    ]
    heading = ["Over Lanczos, dB", *(f"`hold={hold}`" for hold in HOLDS), "The worst fit at 1, dB"]
    table(heading, (row(network, pairs) for network in networks))
    print(f"\nedge-fit: {fmean(gain(*pair, zoom(pair[0], FACTOR)) for pair in pairs):+.2f}")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
