"""Peak memory of `zoomstudio zoom`. Linux only.

Without arguments: on a 24-megapixel photograph, beside Pillow doing the same.
With `--stack GB`: on a volume at 2,2,2, beside the size of the data and beside a tenth of it.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import tifffile
from numpy.typing import NDArray

from benchmarks.common import mosaic, table

_MAKE = "from benchmarks.common import *; import sys; Image.fromarray(mosaic(4000, 6000)).save(sys.argv[1], quality=95)"
_PILLOW = """from PIL import Image; import sys
Image.open(sys.argv[1]).resize((6000 * int(sys.argv[3]), 4000 * int(sys.argv[3])), Image.LANCZOS).save(sys.argv[2])
"""
_MAKE_STACK = "from benchmarks.memory import *; write_stack(sys.argv[1], *map(int, sys.argv[2:]))"
_INPUT_MB = 72
CASES = (
    ("edge-fit", 2, "jpg"),
    ("edge-fit", 2, "png"),
    ("regularized", 2, "jpg"),
    ("edge-forming", 4, "jpg"),
    ("edge-fit", 4, "tif"),
)


class _Usage(NamedTuple):
    megabytes: float
    seconds: float
    cpu_seconds: float


def _measure(*arguments: object) -> _Usage:
    started = time.perf_counter()
    process = subprocess.Popen([sys.executable, *map(str, arguments)])
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"failed: {arguments}")
    return _Usage(usage.ru_maxrss * 1024 / 1e6, time.perf_counter() - started, usage.ru_utime + usage.ru_stime)


def rows(folder: Path) -> Iterator[tuple[object, ...]]:
    source = folder / "in.jpg"
    _measure("-c", _MAKE, source)  # in a child, whose peak the later ones do not inherit
    for method, factor, suffix in CASES:
        target = folder / f"out.{suffix}"
        ours, seconds, _ = _measure(
            "-m", "zoomstudio", "zoom", source, "-o", target, "-f", factor, "-m", method, "--overwrite"
        )
        peer = _measure("-c", _PILLOW, source, target, factor).megabytes
        yield (
            f"`{method}` ×{factor} to .{suffix}",
            ours,
            2 * _INPUT_MB * (1 + factor**2) + 500,
            peer,
            ours / peer,
            seconds,
        )


def write_stack(path: str, depth: int, side: int) -> None:
    """Twelve bits in an ImageJ stack: a picture that drifts from slice to slice, with the noise of counted photons."""
    rng, scene = np.random.default_rng(0), 100 + 14 * mosaic(side, side)[..., 1].astype(np.float32)
    noise = np.sqrt(scene) * rng.standard_normal((8, side, side), np.float32)

    def slices() -> Iterator[NDArray[np.uint16]]:
        for z in range(depth):
            yield np.roll(scene + noise[z % len(noise)], z, axis=1).astype(np.uint16)

    metadata = {"axes": "ZYX", "spacing": 2.0, "unit": "um"}
    tifffile.imwrite(path, slices(), shape=(depth, side, side), dtype=np.uint16, imagej=True, metadata=metadata)


def stack_rows(folder: Path, gigabytes: float, side: int, method: str) -> Iterator[tuple[object, ...]]:
    if (free := shutil.disk_usage(folder).free / 1e9) < (needed := 9 * gigabytes + 200 * 8 * side**2 / 1e9):
        raise SystemExit(f"this needs {needed:.0f} GB in {folder}, which has {free:.0f}: choose another --folder")
    source, target = folder / "in.tif", folder / "out.tif"

    def enlarge(depth: int, side: int) -> _Usage:
        _measure("-c", _MAKE_STACK, source, depth, side)
        usage = _measure("-m", "zoomstudio", "zoom", source, "-o", target, "--volume", "-f", "2,2,2", "-m", method)
        target.unlink()
        return usage

    enlarge(4, 64)  # so that compiling does not count
    depths = [max(2, round(share * gigabytes * 1e9 / (2 * side**2))) for share in (0.1, 1)]
    usages = [enlarge(depth, side) for depth in depths]
    for depth, usage in zip(depths, usages, strict=True):
        megabytes = 2 * depth * side**2 / 1e6
        peak, cpu = usage.megabytes, usage.cpu_seconds
        share_of_time = usage.seconds / usages[-1].seconds
        yield f"{depth}×{side}×{side}", megabytes, peak, peak / megabytes, usage.seconds, share_of_time, cpu


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--stack", type=float, metavar="GB", help="the size of the volume; the disk needs nine times that"
    )
    parser.add_argument("--side", type=int, default=1024, help="of its slices")
    parser.add_argument("--method", default="edge-fit", help="for the volume")
    parser.add_argument("--folder", help="for the files, which are deleted afterwards")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=arguments.folder) as name:
        if arguments.stack:
            heading = [
                f"`{arguments.method}`, 16 bits",
                "Stack, MB",
                "Peak, MB",
                "Ratio",
                "s",
                "Share of the time",
                "CPU, s",
            ]
            table(heading, stack_rows(Path(name), arguments.stack, arguments.side, arguments.method))
        else:
            table(["24 MP", "Peak, MB", "2 × (in + out) + 500", "Pillow, MB", "Ratio", "s"], rows(Path(name)))


if __name__ == "__main__":
    main()
