"""What a turn costs in quality: python -m benchmarks.turning FOLDER

FOLDER holds photographs. The truth and the unturned result are both turned by SciPy's quintic spline, in floats.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from PIL import Image
from scipy import ndimage

from benchmarks.common import table
from zoomstudio import zoom
from zoomstudio.core.grid import Pixels
from zoomstudio.core.metrics import luma
from zoomstudio.engine.jobs.job import Job
from zoomstudio.experiments.reference import Degradation

_SIDE = 480


def loss(photograph: Pixels, factor: float, degrees: float) -> float:
    small, truth = Degradation().apply(photograph, factor)
    job = Job(small, factor, turn=degrees)
    matrix = np.diag([factor, factor, 1]) @ job.layout.to_input
    matrix[:2, 2] += (factor - 1) / 2
    wanted, by_scipy = (
        ndimage.affine_transform(luma(image, 255), matrix, output_shape=job.shape[:2], order=5, mode="reflect")
        for image in (truth, zoom(small, factor))
    )
    return 10 * np.log10(np.mean((luma(job.run(), 255) - wanted) ** 2) / np.mean((by_scipy - wanted) ** 2))


def rows(folder: Path) -> Iterator[list[str]]:
    images = [np.asarray(Image.open(path).convert("RGB")) for path in sorted(folder.glob("*.png"))]
    images = [image[(len(image) - _SIDE) // 2 :, (image.shape[1] - _SIDE) // 2 :][:_SIDE, :_SIDE] for image in images]
    for factor in (1.5, 2, 4):
        losses = ([loss(image, factor, degrees) for image in images] for degrees in (3, 30))
        yield [f"×{factor}", *(f"{np.mean(each):.2f}, at worst {max(each):.2f}" for each in losses)]


if __name__ == "__main__":
    table(["Loss, dB", "3°", "30°"], rows(Path(sys.argv[1])))
