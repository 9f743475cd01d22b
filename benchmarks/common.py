"""The test picture, timing, and Markdown tables."""

import math
import statistics
import time
from collections.abc import Callable, Iterable, Sequence

import numpy as np
from PIL import Image

from zoomstudio.experiments.samples import Bytes, photograph


def mosaic(height: int, width: int) -> Bytes:
    """RGB, from four photographs in turn."""
    tiles = [photograph(name)[:300, :450] for name in ("astronaut", "coffee", "chelsea", "ihc")]
    block = np.vstack([np.hstack(tiles[:2]), np.hstack(tiles[2:])])
    return np.ascontiguousarray(np.tile(block, (math.ceil(height / 600), math.ceil(width / 900), 1))[:height, :width])


def pillow_lanczos(image: Bytes, factor: int = 2) -> Callable[[], object]:
    """Without the conversion from and to an array, which we do pay for."""
    source = Image.fromarray(image)
    return lambda: source.resize((factor * source.width, factor * source.height), Image.Resampling.LANCZOS)


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def side_by_side(ours: Callable[[], object], peer: Callable[[], object], budget: float = 3) -> tuple[float, float]:
    """Median seconds of both, taken in turns so that a change in the machine's pace hits both alike."""
    repeats = max(1, min(25, int(budget / (seconds(ours) + seconds(peer)))))
    pairs = [(seconds(ours), seconds(peer), seconds(peer)) for _ in range(repeats)]
    return statistics.median(pair[0] for pair in pairs), statistics.median(t for pair in pairs for t in pair[1:])


def table(heading: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print("\n| " + " | ".join(heading) + " |\n|" + "---|" * len(heading))
    for row in rows:
        print(
            "| "
            + " | ".join(
                f"{cell:.3g}"
                if isinstance(cell, float) and cell < 999
                else f"{cell:.0f}"
                if isinstance(cell, float)
                else str(cell)
                for cell in row
            )
            + " |",
            flush=True,
        )
