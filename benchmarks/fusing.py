"""What fusing gains over `learned` on one frame, and what it costs.

The argument is a folder that holds `photographs`, and `frames` with stacks beside their truths.
"""

import math
import resource
import subprocess
import sys
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import fmean

import numpy as np
import tifffile
from PIL import Image

from benchmarks.bursts import BURSTS, Burst
from benchmarks.common import mosaic, pillow_lanczos, seconds, side_by_side, table
from benchmarks.restoring import pictures_in, truths_of
from zoomstudio import fuse, zoom
from zoomstudio.core.grid import Pixels
from zoomstudio.experiments.reference import Scorer

_PEAK = "--peak"


def gain(frames: Sequence[Pixels], truth: Pixels, reference: int) -> float:
    factor = len(truth) // len(frames[reference])
    scorer, fused = Scorer(truth, factor), fuse(frames, factor, reference=reference)
    return scorer.psnr(fused) - scorer.psnr(zoom(frames[reference], factor, "learned"))


def gains(data: Path) -> Iterator[list[str]]:
    truths = truths_of(pictures_in(data / "photographs"))
    for name, burst in BURSTS.items():
        found = [gain(burst.of(truth, seed), truth, 0) for seed, truth in enumerate(truths)]
        yield [name, f"{fmean(found):+.2f}", f"{min(found):+.2f}"]
    for path in sorted((data / "frames").glob("*-truth.png")):
        frames = tifffile.imread(path.with_name(path.name.replace("-truth.png", ".tif")))
        with Image.open(path) as truth:
            found = [gain(list(frames), np.asarray(truth.convert("RGB")), len(frames) // 2)]
        yield [f"`{path.name.removesuffix('-truth.png')}`, ×4, {len(frames)} frames", f"{found[0]:+.2f}", ""]


def _handheld(height: int, width: int, count: int) -> list[Pixels]:
    """Makes large frames quickly, from a scene that repeats."""
    truth = mosaic(600, 900)
    tiles = Burst(2, count, 0.25, 2, is_turned=False).of(np.pad(truth, [(32, 32), (32, 32), (0, 0)], "wrap"))
    repeats = math.ceil(height / 300), math.ceil(width / 450), 1
    return [np.ascontiguousarray(np.tile(tile[16:-16, 16:-16], repeats)[:height, :width]) for tile in tiles]


def times() -> Iterator[list[object]]:
    for count in (8, 16, 32):
        frames = Burst(2, count, 0.25, 2).of(mosaic(2000, 2000)) if count == 8 else _handheld(1000, 1000, count)
        peers = list(map(pillow_lanczos, frames))
        ours, pillow = side_by_side(lambda: fuse(frames, 2), lambda: [peer() for peer in peers], 15)  # noqa: B023
        yield [count, ours, pillow, ours / pillow]


def _print_peak() -> None:
    frames = _handheld(3000, 4000, 16)
    taken = seconds(lambda: fuse(frames, 2))
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1000, round(taken))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    if sys.argv[1] == _PEAK:
        _print_peak()
    else:
        table(["Over `learned` on the reference, dB", "Mean", "The worst"], gains(Path(sys.argv[1])))
        table(["Frames of 1 MP at ×2", "s", "Pillow's Lanczos on all, s", "Ratio"], times())
        peak = subprocess.check_output([sys.executable, "-m", "benchmarks.fusing", _PEAK], text=True).split()
        table(["", "Peak with the frames, MB", "s"], [["16 frames of 12 MP at ×2", *peak]])
