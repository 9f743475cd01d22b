"""An image as read from a file: its frames, and what they mean."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from zoomstudio.core.errors import ZoomError
from zoomstudio.core.grid import Pixels
from zoomstudio.core.sampling.missing import Nodata
from zoomstudio.engine.inputs.on_demand import Array
from zoomstudio.engine.inputs.source import Source
from zoomstudio.engine.inputs.value_range import Ends, joined_ends
from zoomstudio.engine.runtime.cached_property import cached_property
from zoomstudio.files.picture.frames import Frames
from zoomstudio.files.picture.meaning.metadata import Metadata, PageInfo
from zoomstudio.files.picture.meaning.stack import usual_channels

GUESSED_ALPHA = "the array's last channel was taken for alpha; if it is data, turn that off (--no-alpha-channel)"


class FileError(ZoomError):
    """A file cannot be read or written. The message names it and the cause."""


def printable(name: object) -> str:
    """Returns a file name on one line, with control characters and undecodable bytes escaped."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in str(name))


@dataclass(eq=False)
class Picture:
    """Upright frames at the file's own depth. Colour is grey or RGB, and alpha is straight."""

    arrays: Sequence[Array]
    """The frames. Those of a large stack have a shape and a type, but are not read until they are sliced."""
    metadata: Metadata = field(default_factory=Metadata)
    """The metadata, with one page for each frame. Pages and channels that are not described get the defaults."""
    notes: list[str] = field(default_factory=list)
    """Clauses that say what reading had to change."""
    unread: list[str] = field(default_factory=list)
    """The names of what the file has and the picture has not."""
    name: str = "image"
    format: str = "PNG"
    as_stored: "Picture | None" = None
    """The picture before a palette or an inversion was applied, if the stored values are measurements or classes."""

    def __post_init__(self) -> None:
        pages = [
            page if page.channels else replace(page, channels=usual_channels((*frame.shape, 1)[2]))
            for frame, page in zip(self.arrays, self.metadata.pages or [PageInfo()] * len(self.arrays), strict=True)
        ]
        self.metadata = replace(self.metadata, pages=tuple(pages))

    @property
    def frames(self) -> Frames:
        return Frames(self.arrays)

    @property
    def pages(self) -> tuple[PageInfo, ...]:
        return self.metadata.pages

    @cached_property
    def sources(self) -> list[Source]:
        """The frames as the engine's inputs. Those of a channel share a range of values and an estimate of damage."""
        channel_of = dict.fromkeys(range(len(self.arrays)), 0)
        for stack, numbers in self.metadata.stacks_with_pages():
            if stack.count > stack.axis("channel").size or any(channel.name for channel in stack.channels):
                channel_of |= {number: stack.index("channel", number - numbers.start) for number in numbers}
        sources: dict[int, Source] = {}
        for channel in set(channel_of.values()):
            numbers_of_channel = [number for number, other in channel_of.items() if other == channel]
            shared = Source.sharing_levels([self.arrays[number] for number in numbers_of_channel])
            sources.update(zip(numbers_of_channel, shared, strict=True))
        return [sources[number] for number in channel_of]

    @property
    def has_alpha(self) -> bool:
        return self.pages[0].has_alpha

    @property
    def holds_measurements(self) -> bool:
        """Whether it is a microscope's file, or has units, a place on the map, data channels or missing data."""
        return bool(self.metadata.dialect) or any(
            page.pixel_size or page.place or page.count("data") or page.nodata is not None for page in self.pages
        )

    def only(self, index: int) -> "Picture":
        """Returns a picture of one frame, taken out of its stack or animation."""
        unread = list(self.unread)
        metadata = self.metadata.only(index, unread)
        return replace(self, arrays=[self.arrays[index]], metadata=metadata, unread=unread, as_stored=None)

    def with_pages(self, pages: Sequence[PageInfo]) -> "Picture":
        """Returns the same pixels with other metadata. The statistics found so far are kept."""
        changed = replace(self, metadata=replace(self.metadata, pages=tuple(pages)))
        changed.sources = self.sources
        return changed

    @cached_property
    def display_range(self) -> tuple[float, float]:
        """The values that become black and white in eight bits. Only missing data lies outside them."""
        dtype, first = self.arrays[0].dtype, self.pages[0]
        if dtype == np.uint8:
            return 0.0, 255.0
        if first.white:
            return 0.0, float(first.white)
        low, high = joined_ends(self.ends(index) for index, frame in enumerate(self.arrays) if frame.dtype == dtype)
        if low > high:  # every pixel is missing
            return 0.0, 1.0
        if dtype.kind == "u" and dtype.itemsize == 2:
            return 0.0, float(first.highest or (4095 if high <= 4095 else 65535))
        if dtype.kind in "fb" and low >= 0 and 1 / 64 <= high <= 1:
            return 0.0, 1.0
        return (low, high) if high > low else (min(low, 0.0), max(high, 1.0))

    def ends(self, index: int) -> Ends:
        """Returns a frame's lowest and highest value, without alpha and missing pixels. The result is cached."""
        source, page = self.sources[index], self.pages[index]
        nodata = None if page.nodata is None else Nodata.of(page.nodata, source.array.dtype, page.has_alpha)
        return source.extremes(nodata).of_colors(page.has_alpha)


def is_missing(values: Pixels, nodata: float | None) -> NDArray[np.bool_]:
    """Marks the values that are nodata or not finite."""
    missing = ~np.isfinite(values)
    if nodata is not None:
        with np.errstate(over="ignore"):  # compared in the pixels' type, which may not reach it
            missing |= values == nodata
    return missing
