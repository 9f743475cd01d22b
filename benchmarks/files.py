"""The whole command, from file to file, over `vips resize`; and the first run of all. Needs libvips's tools."""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from PIL import Image

from benchmarks.common import mosaic, side_by_side, table
from zoomstudio.core.grid import Pixels
from zoomstudio.engine.jobs.job import Job
from zoomstudio.experiments.reference import Degradation
from zoomstudio.experiments.samples import photograph

SHAPE = 2000, 3000
_BUDGET = 15  # seconds for each row


def _run(*words: object, **environment: str) -> None:
    subprocess.run(list(map(str, words)), check=True, env={**os.environ, **environment})


def _zoom(source: Path, target: Path, *flags: str, **environment: str) -> None:
    _run(sys.executable, "-m", "zoomstudio", "zoom", source, "-o", target, "--overwrite", *flags, **environment)


def _sheared_mosaic() -> Pixels:
    """Returns a large truth in which no row repeats itself, which PNG would find."""
    truth = Image.fromarray(mosaic(2 * SHAPE[0], 2 * SHAPE[1]))
    return np.asarray(truth.transform(truth.size, Image.Transform.AFFINE, (1, 0, 0, 0.01, 0.97, 0)))


def _photograph(path: Path, damage: str, truth: Pixels) -> Path:
    Image.fromarray(Degradation(damage=damage).apply(truth, 2)[0]).save(path, quality=98, subsampling=0)
    if bool(Job(np.asarray(Image.open(path)), 2).analysis.strength) == (damage == "clean"):
        raise SystemExit(f"the default misjudges the {damage} input, so its time would say nothing")
    return path


def against_vips(folder: Path) -> Iterator[tuple[object, ...]]:
    clean, damaged = (_photograph(folder / f"{kind}.jpg", kind, _sheared_mosaic()) for kind in ("clean", "camera"))
    for name, source, suffix, flags in (
        ("`lanczos` to JPEG", clean, ".jpg", ["--method", "lanczos"]),
        ("`lanczos` to PNG", clean, ".png", ["--method", "lanczos"]),
        ("The default to JPEG, a clean input", clean, ".jpg", []),
        ("The default to JPEG, restoring", damaged, ".jpg", []),
    ):
        ours, theirs = folder / f"ours{suffix}", folder / f"theirs{suffix}"
        _zoom(source, ours, *flags)  # compiles
        times = side_by_side(
            partial(_zoom, source, ours, *flags), partial(_run, "vips", "resize", source, theirs, 2), _BUDGET
        )
        yield name, *times, times[0] / times[1], ours.stat().st_size / theirs.stat().st_size


def first_runs(folder: Path) -> Iterator[tuple[object, ...]]:
    imports = partial(_run, sys.executable, "-c", "import numba, scipy.linalg")
    clean, damaged = (
        _photograph(folder / f"small-{kind}.jpg", kind, photograph("coffee")) for kind in ("clean", "camera")
    )

    def from_nothing(source: Path, flags: list[str]) -> None:
        _zoom(source, folder / "out.jpg", *flags, ZOOMSTUDIO_CACHE=tempfile.mkdtemp(dir=folder))

    for name, source, flags in (
        ("`lanczos`", clean, ["--method", "lanczos"]),
        ("The default, a clean input", clean, []),
        ("The default, restoring", damaged, []),
    ):
        ours, peer = side_by_side(partial(from_nothing, source, flags), imports, _BUDGET)
        yield name, ours, peer, ours / peer


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        if shutil.which("vips"):
            table(["6 MP JPEG at ×2", "s", "vips, s", "Ratio", "File size over vips's"], against_vips(Path(scratch)))
        else:
            print("vips is left out: apt-get install libvips-tools")
        table(["With an empty cache", "s", "`import numba, scipy.linalg`, s", "Ratio"], first_runs(Path(scratch)))
