"""Several frames of one scene, as the input of a fusion."""

from collections.abc import Collection, Sequence

import numpy as np

from zoomstudio.core.errors import SettingError, ZoomError
from zoomstudio.core.grid import Planes
from zoomstudio.engine.inputs.on_demand import Array
from zoomstudio.engine.inputs.reader import Reader
from zoomstudio.engine.inputs.source import Source

MAX_FRAMES = 1000


def check_count(count: int) -> None:
    if not 0 < count <= MAX_FRAMES:
        remedy = "choose a stretch of them" if count else "give at least one"
        raise ZoomError(f"fusing takes 1 to {MAX_FRAMES} frames, and there are {count}: {remedy}")


def check_alike(frames: Sequence[Array], names: Sequence[str]) -> None:
    """Refuses frames that are no images, or that differ in depth or channels. Their sizes may differ."""
    kinds = []
    for frame, name in zip(frames, names, strict=True):
        try:
            pixels = Source(frame).pixels
        except ZoomError as error:
            raise ZoomError(f"{name}: {error}") from None
        kinds.append(f"{pixels.shape[2]} {'channel' if pixels.shape[2] == 1 else 'channels'} of {pixels.dtype.name}")
        if kinds[-1] != kinds[0]:
            raise ZoomError(f"{name} has {kinds[-1]}, but {names[0]} has {kinds[0]}: convert them to one kind")


class Burst(Source):
    """A reference frame that brings the others along. For every method but `fuse` it is just that frame."""

    def __init__(
        self, frames: Sequence[Array], reference: int, names: Sequence[str], left_out: Collection[int] = ()
    ) -> None:
        """Takes `names` for messages, and the indices of the frames that the user has `left_out`."""
        if reference in left_out:
            raise SettingError(f"{names[reference]} is the reference, so it cannot be left out")
        super().__init__(frames[reference])
        self.frames, self.reference, self.names, self.left_out = frames, reference, names, frozenset(left_out)
        self.channels: Sequence[Burst] = ()
        """The bursts that move together, where each channel is a page of its own. They include this one."""


def read_frame(reader: Reader, frame: Array, rows: range, columns: range) -> Planes:
    """Reads a window inside any frame as `reader` would read the reference. What is missing is NaN in all planes."""
    pixels = np.atleast_3d(frame[rows.start : rows.stop, columns.start : columns.stop])
    with np.errstate(invalid="ignore", over="ignore"):
        planes = reader.valid_planes(pixels)
    if pixels.dtype.kind == "f" and not np.isfinite(planes).all():
        planes[:, ~np.isfinite(planes).all(axis=0)] = np.nan
    return planes
