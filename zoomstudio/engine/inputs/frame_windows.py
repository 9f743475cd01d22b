"""Reads the parts of a burst's frames that show one tile of its reference, in the planes that are fused."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from zoomstudio.core.fusion.aligning import Alignment
from zoomstudio.core.fusion.flow import CELL, cell_centres, mobility
from zoomstudio.core.fusion.rounds import PADDING, Frames
from zoomstudio.core.grid import Planes
from zoomstudio.core.restoration.features import TO_YCBCR
from zoomstudio.core.sampling.mixing import mixed
from zoomstudio.engine.inputs.burst import Burst, read_frame
from zoomstudio.engine.inputs.reader import Reader

_LEAST_MOBILITY = 0.2  # times the step of the thumbnails, since a coarse one misses slight motion
_BORDER = 2  # pixels at a frame's edge, which cameras and resizers treat differently from the rest
_LARGEST_WINDOW = 1.6  # over the tile's side; only a wild motion would ask for more


class FrameWindows:
    """The frames of a burst that are used. Any thread may read from it."""

    def __init__(self, reader: Reader, burst: Burst, alignments: Mapping[int, Alignment], is_measurement: bool) -> None:
        self._reader, self._burst = reader, burst
        self.alignments = {burst.reference: Alignment(np.eye(3)), **alignments}
        colors, count = reader.colors, reader.colors + reader.levels.has_alpha
        self.has_chroma = colors == 3 and not is_measurement
        self.mixing: Planes = np.eye(count, dtype=np.float32)
        """Takes the reader's planes to those that are fused. Measured channels stay apart, behind their mean."""
        if self.has_chroma:
            self.mixing[:3, :3] = TO_YCBCR
        self._unmixing = np.linalg.inv(self.mixing)
        if colors > 1 and not self.has_chroma:
            self.mixing = np.vstack([(np.arange(count) < colors) / colors, self.mixing], dtype=np.float32)
            self._unmixing = np.eye(count, count + 1, 1, dtype=np.float32)

    def mixed(self, planes: Planes) -> Planes:
        return mixed(self.mixing, planes)

    def unmixed(self, planes: Planes) -> Planes:
        return mixed(self._unmixing, planes)

    def read(self, rows: range, columns: range) -> Frames:
        parts = [alignment.part_showing(rows, columns) for alignment in self.alignments.values()]
        longest = _LARGEST_WINDOW * max(len(rows), len(columns)) + CELL
        sizes = np.minimum(np.max([last - first + 1 for first, last in parts], axis=0), longest)
        height, width = (CELL * max(math.ceil(size / CELL - 0.01), 2) for size in sizes)
        planes = np.zeros((len(self.mixing), len(parts), height, width), np.float32)
        valid, flow = np.zeros_like(planes[0]), np.empty((2, len(parts), height // CELL, width // CELL), np.float32)
        rigid = np.empty_like(flow)
        corner = np.array([rows.start - PADDING, columns.start - PADDING])[:, None, None]
        for place, ((number, alignment), (first, last)) in enumerate(zip(self.alignments.items(), parts, strict=True)):
            top, left = np.rint((first + last + 1 - (height, width)) / 2).astype(int).tolist()
            centres = top + cell_centres(height), left + cell_centres(width)
            flow[:, place] = alignment.flow(*centres) - corner
            rigid[:, place] = replace(alignment, local=None).flow(*centres) - corner
            frame, border = self._burst.frames[number], _BORDER if place else 0
            down, across = (
                range(max(start, border), min(start + size, side - border))
                for start, size, side in zip((top, left), (height, width), frame.shape[:2], strict=True)
            )
            if down and across:
                there = np.s_[down.start - top : down.stop - top, across.start - left : across.stop - left]
                planes[:, place, *there], valid[place, *there] = self._exposed(
                    alignment, read_frame(self._reader, frame, down, across)
                )
        step = max(alignment.local.step // CELL if alignment.local else 1 for alignment in self.alignments.values())
        return Frames(planes, valid, flow, np.maximum(mobility(flow - rigid), min(_LEAST_MOBILITY * step, 1)))

    def _exposed(self, alignment: Alignment, planes: Planes) -> tuple[Planes, Planes]:
        """Returns the planes to fuse at the reference's exposure, and where they have values."""
        colors = planes[: self._reader.colors]
        offsets = np.array(alignment.offsets, np.float32).reshape(-1, 1, 1)
        colors *= np.array(alignment.gains, np.float32).reshape(-1, 1, 1)
        colors += offsets * planes[-1] if self._reader.levels.has_alpha else offsets
        if (gaps := np.isnan(planes[0])).any():
            planes[:, gaps] = 0
        return self.mixed(planes), ~gaps
