"""The overlay that shows where the other frames of a fusion have helped."""

import numpy as np
from PySide6.QtGui import QImage, QTransform

from zoomstudio.engine.jobs.fusion import FusionAnalysis, FusionJob
from zoomstudio.engine.jobs.job import Job
from zoomstudio.engine.jobs.section import Section
from zoomstudio.gui.work.layers import Layer

_NONE, _ALL = np.array([235, 70, 40]), np.array([30, 200, 110])
_OPACITY = 110


def support_layers(job: Job | Section) -> list[Layer]:
    """Returns a tint for each tile that a fusion has computed: green where all frames were used, and red for none."""
    if not (isinstance(job, FusionJob) and isinstance(job.analysis, FusionAnalysis)):
        return []
    others, to_result, layers = max(len(job.analysis.uses) - 1, 1), np.linalg.inv(job.layout.to_unturned), []
    for tile, counts in list(job.support.items()):
        share = np.sqrt((counts / others).clip(0, 1))[..., None]  # the first few frames help most
        pixels = np.dstack([_NONE + share * (_ALL - _NONE), np.full_like(counts, _OPACITY)]).astype(np.uint8)
        height, width = counts.shape
        image = QImage(pixels.data, width, height, QImage.Format.Format_RGBA8888).copy()
        # Qt counts from the corners of pixels, and the layout from their centres.
        to_tile = [[tile.shape[0] / height, 0, tile.top - 0.5], [0, tile.shape[1] / width, tile.left - 0.5], [0, 0, 1]]
        (yy, yx, y), (xy, xx, x), _ = to_result @ np.array(to_tile)
        turn = QTransform(xx, yx, xy, yy, x + 0.5, y + 0.5)
        layers.append(Layer(job.region, pixels, image, turn=turn, is_overlay=True))
    return layers
