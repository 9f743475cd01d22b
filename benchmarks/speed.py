"""Time over that of Pillow's Lanczos: by method, by threads and by size. 8 bits in and out, at ×2."""

import os
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from itertools import count
from unittest.mock import patch

import numpy as np
from scipy import ndimage

from benchmarks.common import mosaic, pillow_lanczos, seconds, side_by_side, table
from zoomstudio import methods, zoom
from zoomstudio.engine.jobs.job import Job
from zoomstudio.engine.runtime.pool import thread_count
from zoomstudio.experiments import repeated_rotation
from zoomstudio.experiments.damage_kinds import compressed
from zoomstudio.experiments.reference import Degradation
from zoomstudio.experiments.samples import Bytes, photograph

SIZES = {0.1: (258, 387), 2.4: (1265, 1897), 24: (4000, 6000)}


def _peers(image: Bytes) -> dict[str, Callable[[], object]]:
    result = np.zeros((2 * len(image), 2 * image.shape[1], 3), np.uint8) + 1
    peers: dict[str, Callable[[], object]] = {"a copy of the result's memory": result.copy}
    try:
        import cv2
    except ImportError:
        print("OpenCV is left out: pip install opencv-python-headless")
        return peers

    def resize(kind: int) -> object:
        cv2.setNumThreads(thread_count())
        return cv2.resize(image, None, fx=2, fy=2, interpolation=kind)

    return peers | {
        "OpenCV cubic": partial(resize, cv2.INTER_CUBIC),
        "OpenCV Lanczos4": partial(resize, cv2.INTER_LANCZOS4),
    }


def everyday() -> Iterator[tuple[object, ...]]:
    clean = Degradation().apply(mosaic(2000, 2000), 2)[0]
    jpeg = compressed(clean, "JPEG", 60).astype(np.uint8)
    if Job(clean, 2).analysis.strength or not Job(jpeg, 2).analysis.strength:
        raise SystemExit("the default misjudges an input, so its time would say nothing")
    for name, work in {
        "`edge-fit` with `noise=0`": partial(zoom, clean, 2, noise=0),
        "The default, on a clean input": partial(zoom, clean, 2),
        "The default, on a JPEG 60": partial(zoom, jpeg, 2),
        "`learned`, on a clean input": partial(zoom, clean, 2, "learned"),
    }.items():
        work()  # compiles
        ours, peer = side_by_side(work, pillow_lanczos(clean), 10)
        yield name, 1000 * ours, 1000 * peer, ours / peer


def by_method() -> Iterator[tuple[object, ...]]:
    rgb = mosaic(1000, 1000)
    grey = rgb[..., 1].copy()
    cases: list[tuple[str, Callable[[], object], Bytes]] = [
        (f"`{method.name}`", partial(zoom, rgb, 2, method.name, restore="off"), rgb)
        for method in methods()
        if method.name not in ("edge-fit", "learned")  # `everyday` has those
    ]
    cases.insert(2, ("`edge-forming`, grey", partial(zoom, grey, 2, "edge-forming"), grey))
    for method in methods():
        method.load()
    for name, work, image in [*cases, *((name, work, rgb) for name, work in _peers(rgb).items())]:
        ours, peer = side_by_side(work, pillow_lanczos(image))
        os.environ["ZOOMSTUDIO_THREADS"] = "1"
        alone, peer_again = side_by_side(work, pillow_lanczos(image)) if ours < 2 else (seconds(work), peer)
        del os.environ["ZOOMSTUDIO_THREADS"]
        yield name, 1000 * ours, 1000 * peer, ours / peer, alone / peer_again


def by_size() -> Iterator[tuple[object, ...]]:
    images = [mosaic(*shape) for shape in SIZES.values()]
    for method in ("lanczos", "edge-forming", "regularized", "edge-fit"):
        times = [
            side_by_side(partial(zoom, image, 2, method, restore="off"), pillow_lanczos(image)) for image in images
        ]
        yield f"`{method}`", *(ours / peer for ours, peer in times), times[-1][0] / times[-2][0] / 10


def map_against_scipy() -> tuple[object, ...]:
    image = photograph("camera")[128:384, 128:384].astype(np.float32)
    turns, rotations = count(), repeated_rotation.rotations
    # The map gives up on a cell that explodes, so its rotations are counted.
    with patch.object(
        repeated_rotation, "rotations", lambda *given: (one for one, _ in zip(rotations(*given), turns, strict=False))
    ):
        deque(repeated_rotation.knot_map(image), 0)
    ours, peer = side_by_side(
        lambda: deque(repeated_rotation.knot_map(image), 0),
        lambda: [ndimage.rotate(image, 24, reshape=False, order=1) for _ in range(100)],
    )
    peer *= next(turns) / 100
    return "21×21 (τ, α) map on 256×256", ours, peer, ours / peer


if __name__ == "__main__":
    table(["1000×1000 RGB", "ms", "Pillow, ms", "Ratio"], everyday())
    table(["1000×1000 RGB", "ms", "Pillow, ms", f"Ratio, {thread_count()} threads", "Ratio, 1 thread"], by_method())
    table(["Ratio at", *(f"{size} MP" for size in SIZES), "Time per pixel, 24 over 2.4 MP"], by_size())
    table(["", "s", "As many `ndimage.rotate`, s", "Ratio"], [map_against_scipy()])
