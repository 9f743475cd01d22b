"""The metadata of a picture's pages, and how it is updated for new pixels."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from zoomstudio.files.picture.meaning import exif, xmp
from zoomstudio.files.picture.meaning.color_space import ColorSpace
from zoomstudio.files.picture.meaning.measures import Quantity, Resolution, tidy
from zoomstudio.files.picture.meaning.place import Place
from zoomstudio.files.picture.meaning.placement import Placement
from zoomstudio.files.picture.meaning.stack import Channel, Stack

Dialect = Literal["OME", "ImageJ", "tifffile"]


@dataclass(frozen=True)
class Block:
    """Metadata that only some formats can hold, and that is copied unchanged."""

    formats: tuple[str, ...]
    """The formats, or dialects of TIFF, that can hold it."""
    key: Any
    """The key by which their writers look it up."""
    content: Any
    title: str
    """Its name in a warning. It is empty if it means nothing outside those formats."""
    needs_whole: bool = False
    """Whether a crop or a rotation makes it wrong."""


@dataclass(frozen=True)
class PageInfo:
    """The metadata of one page, slice or frame. What a file says once for all pages is repeated in each."""

    channels: tuple[Channel, ...] = ()
    """The samples of each pixel."""
    color: ColorSpace = field(default_factory=ColorSpace)
    bits: int | None = None
    """The number of significant bits, where that is fewer than the type has."""
    white: int | None = None
    """The value of white, where the file states it: 1023 for ten bits as they are, 65535 for ten spread over 16."""
    nodata: float | None = None
    """The value of pixels that are missing; it may be NaN."""

    orientation: int = 1
    """EXIF's orientation. It is 1 once reading has turned the page upright."""
    resolution: Resolution | None = None
    pixel_size: tuple[Quantity, Quantity] | None = None
    """The width and height of a pixel in the specimen."""
    origin: tuple[float, float] | None = None
    """The point (x, y) from which positions in the specimen count."""
    place: Place | None = None

    duration: float | None = None
    """The milliseconds for which an animation shows this frame."""
    label: str = ""
    recorded: Mapping[str, Quantity] = field(default_factory=dict)
    """The values that a microscope recorded for this plane, under OME's names: DeltaT, ExposureTime, PositionX and so
    on.
    """

    exif: bytes | None = None
    xmp: bytes | None = None
    iptc: bytes | None = None
    comment: bytes | None = None
    blocks: tuple[Block, ...] = ()

    def count(self, role: str) -> int:
        return sum(channel.role == role for channel in self.channels)

    @property
    def has_alpha(self) -> bool:
        """Whether the last of two or four channels is alpha, which is where the engine and the screen expect it."""
        return len(self.channels) in (2, 4) and self.channels[-1].role == "alpha"

    @property
    def profile(self) -> bytes | None:
        """The colour space as an ICC profile that suits these channels."""
        return self.color.profile(is_grey=len(self.channels) - self.count("alpha") < 3)

    @property
    def highest(self) -> int | None:
        """The largest value that the significant bits allow, if they are stated."""
        return self.white or (2**self.bits - 1 if self.bits else None)

    @property
    def size_in_one_unit(self) -> tuple[Quantity, Quantity] | None:
        """The size of a pixel, with its height in the unit of its width where that is possible."""
        if not self.pixel_size:
            return None
        width, height = self.pixel_size
        return width, height.in_unit(width.unit) or height

    def blocks_for(self, format: str) -> dict[Any, Any]:
        """Returns the contents of the blocks that this format holds, by their keys."""
        return {block.key: block.content for block in self.blocks if format in block.formats}

    def moved(self, placement: Placement, lost: list[str]) -> "PageInfo":
        """Returns the metadata for new pixels that lie at `placement` in these."""
        blocks, recorded = self.blocks, dict(self.recorded)
        if not placement.is_whole:
            lost += [block.title for block in blocks if block.needs_whole]
            blocks = tuple(block for block in blocks if not block.needs_whole)
            # Instruments disagree on which point of the image this is, so it cannot be moved.
            if [recorded.pop(name) for name in ("PositionX", "PositionY") if name in recorded]:
                lost.append("the position of the stage")
        size = self.size_in_one_unit if placement.is_rotated else self.pixel_size
        if size and placement.shears(size[0].value, size[1].value * (size[0].unit == size[1].unit)):
            lost.append("the size of a pixel, which was not square and is slanted now")
            size = None
        resolution = self.resolution
        if resolution and placement.shears(1 / resolution.across, 1 / resolution.down):
            lost.append("the resolution, which differed across and down and is slanted now")
            resolution = None
        return replace(
            self,
            orientation=1,
            resolution=resolution and resolution.moved(placement),
            pixel_size=size and _moved_size(size, placement),
            origin=self.origin and placement.new_point(*self.origin),
            place=self.place and self.place.moved(placement, lost),
            recorded=recorded,
            exif=self.exif and exif.moved(self.exif, placement),
            xmp=self.xmp and xmp.moved(self.xmp, placement, lost),
            blocks=blocks,
        )

    def stripped(self) -> "PageInfo":
        """Returns only the metadata that is needed to read the pixels."""
        roles = tuple(Channel(channel.role) for channel in self.channels)
        return PageInfo(roles, bits=self.bits, white=self.white, nodata=self.nodata, duration=self.duration)


def _moved_size(size: tuple[Quantity, Quantity], placement: Placement) -> tuple[Quantity, Quantity]:
    width, height = placement.pixel_size(size[0].value, size[1].value)
    across, down = size[::-1] if placement.swaps_axes else size
    return Quantity(tidy(width), across.unit), Quantity(tidy(height), down.unit)


@dataclass(frozen=True)
class Metadata:
    pages: tuple[PageInfo, ...] = ()
    stacks: tuple[Stack, ...] = ()
    """The stacks that the pages form, in order. Without any, the pages are a document's or an animation's."""
    dialect: Dialect | None = None
    """The convention by which a TIFF described its stacks. It is written that way again."""
    plays: int = 0
    """The number of times that an animation runs, where 0 is for ever."""

    @classmethod
    def of_animation(cls, durations: Sequence[float], plays: int = 0, info: PageInfo | None = None) -> "Metadata":
        """Builds the metadata of an animation, or of a still if there is only one frame."""
        info = info or PageInfo()
        if len(durations) < 2:
            return cls((info,))
        return cls(tuple(replace(info, duration=duration) for duration in durations), plays=plays)

    @property
    def durations(self) -> tuple[float, ...]:
        """The milliseconds of each frame. It is empty unless this is an animation."""
        return tuple(page.duration for page in self.pages if page.duration is not None)

    def stacks_with_pages(self) -> Iterator[tuple[Stack, range]]:
        start = 0
        for stack in self.stacks:
            yield stack, range(start, start + stack.count)
            start += stack.count

    def stripped(self) -> "Metadata":
        """Returns the metadata that `--strip` keeps. A stack's axes stay, without their units."""
        stacks = [Stack(tuple(replace(a, step=None, origin=None) for a in stack.axes)) for stack in self.stacks]
        return replace(self, pages=tuple(page.stripped() for page in self.pages), stacks=tuple(stacks))

    def only(self, index: int, lost: list[str]) -> "Metadata":
        """Returns the metadata of one page, taken out of its stack or animation."""
        page = replace(self.pages[index], duration=None)
        if len(self.pages) == 1:
            return self
        lost.append(f"the other {'frames' if self.durations else 'pages'}")
        for stack, pages in self.stacks_with_pages():
            if index in pages:
                channel = stack.index("channel", index - pages.start)
                alone = Stack(tuple(replace(a, size=1) for a in stack.axes), stack.channels[channel : channel + 1])
                lost += [block.title for block in page.blocks if self.dialect in block.formats]
                blocks = tuple(block for block in page.blocks if self.dialect not in block.formats)
                return Metadata((replace(page, blocks=blocks),), (alone,), self.dialect)
        return Metadata((page,))
