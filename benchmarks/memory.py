"""Peak memory of `zoomstudio zoom` on a 24-megapixel photograph, beside Pillow doing the same. Linux only."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.common import table

_MAKE = "from benchmarks.common import *; import sys; Image.fromarray(mosaic(4000, 6000)).save(sys.argv[1], quality=95)"
_PILLOW = """from PIL import Image; import sys
Image.open(sys.argv[1]).resize((6000 * int(sys.argv[3]), 4000 * int(sys.argv[3])), Image.LANCZOS).save(sys.argv[2])
"""
_INPUT_MB = 72
CASES = (
    ("edge-fit", 2, "jpg"),
    ("edge-fit", 2, "png"),
    ("regularized", 2, "jpg"),
    ("edge-forming", 4, "jpg"),
    ("edge-fit", 4, "tif"),
)


def _measure(*arguments: object) -> tuple[float, float]:
    """Megabytes and seconds."""
    started = time.perf_counter()
    process = subprocess.Popen([sys.executable, *map(str, arguments)])
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"failed: {arguments}")
    return usage.ru_maxrss * 1024 / 1e6, time.perf_counter() - started


def rows(folder: Path) -> Iterator[tuple[object, ...]]:
    source = folder / "in.jpg"
    _measure("-c", _MAKE, source)  # in a child, whose peak the later ones do not inherit
    for method, factor, suffix in CASES:
        target = folder / f"out.{suffix}"
        ours, seconds = _measure(
            "-m", "zoomstudio", "zoom", source, "-o", target, "-f", factor, "-m", method, "--overwrite"
        )
        peer, _ = _measure("-c", _PILLOW, source, target, factor)
        yield (
            f"`{method}` ×{factor} to .{suffix}",
            ours,
            2 * _INPUT_MB * (1 + factor**2) + 500,
            peer,
            ours / peer,
            seconds,
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        table(["24 MP", "Peak, MB", "2 × (in + out) + 500", "Pillow, MB", "Ratio", "s"], rows(Path(name)))
