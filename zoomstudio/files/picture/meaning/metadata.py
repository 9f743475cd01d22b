"""Everything that is known about a picture's pages, and how it follows them to a new size."""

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
    """Something that only its own format can hold, and that a new size leaves true."""

    formats: tuple[str, ...]
    """Or dialects of TIFF."""
    key: Any
    """By which their writers know it."""
    content: Any
    title: str
    """For the warning; empty for what means nothing outside those formats."""
    needs_whole: bool = False
    """A crop or a turn makes it wrong."""


@dataclass(frozen=True)
class PageInfo:
    """Of one page, slice or frame. What a file says once for all of them, each of them has."""

    channels: tuple[Channel, ...] = ()
    """The samples of each pixel."""
    color: ColorSpace = field(default_factory=ColorSpace)
    bits: int | None = None
    """How many are significant, where that is fewer than the type has."""
    white: int | None = None
    """The value of white, where the file states it: 1023 for ten bits as they are, 65535 for ten spread over 16."""
    nodata: float | None = None
    """The value of pixels that are missing; it may be NaN."""

    orientation: int = 1
    """As EXIF counts. Only a reader's pages have another than 1, until they are turned upright."""
    resolution: Resolution | None = None
    pixel_size: tuple[Quantity, Quantity] | None = None
    """In the specimen: width and height."""
    origin: tuple[float, float] | None = None
    """The point (x, y) from which positions in the specimen count."""
    place: Place | None = None

    duration: float | None = None
    """In an animation, in milliseconds."""
    label: str = ""
    recorded: Mapping[str, Quantity] = field(default_factory=dict)
    """By a microscope for this plane, under OME's names: DeltaT, ExposureTime, PositionX and so on."""

    exif: bytes | None = None
    xmp: bytes | None = None
    iptc: bytes | None = None
    comment: bytes | None = None
    blocks: tuple[Block, ...] = ()

    def count(self, role: str) -> int:
        return sum(channel.role == role for channel in self.channels)

    @property
    def has_alpha(self) -> bool:
        """In the place where the engine and the screen expect it: the last of two or four channels."""
        return len(self.channels) in (2, 4) and self.channels[-1].role == "alpha"

    @property
    def profile(self) -> bytes | None:
        """The colour space as an ICC profile that suits these channels."""
        return self.color.profile(is_grey=len(self.channels) - self.count("alpha") < 3)

    @property
    def highest(self) -> int | None:
        """What no value may pass, where the significant bits set that."""
        return self.white or (2**self.bits - 1 if self.bits else None)

    def blocks_for(self, format: str) -> dict[Any, Any]:
        """Their contents by their keys."""
        return {block.key: block.content for block in self.blocks if format in block.formats}

    def moved(self, placement: Placement, lost: list[str]) -> "PageInfo":
        """For new pixels that lie at `placement` in these."""
        blocks, recorded = self.blocks, dict(self.recorded)
        if not placement.is_whole:
            lost += [block.title for block in blocks if block.needs_whole]
            blocks = tuple(block for block in blocks if not block.needs_whole)
            # Instruments disagree on which point of the image this is, so it cannot be moved.
            if [recorded.pop(name) for name in ("PositionX", "PositionY") if name in recorded]:
                lost.append("the position of the stage")
        return replace(
            self,
            orientation=1,
            resolution=self.resolution and self.resolution.moved(placement),
            pixel_size=self.pixel_size and _moved_size(self.pixel_size, placement),
            origin=self.origin and placement.new_point(*self.origin),
            place=self.place and self.place.moved(placement, lost),
            recorded=recorded,
            exif=self.exif and exif.moved(self.exif, placement),
            xmp=self.xmp and xmp.moved(self.xmp, placement, lost),
            blocks=blocks,
        )

    def stripped(self) -> "PageInfo":
        """Only what the pixels cannot be read without."""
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
    """They take up the pages in order. Without any, the pages are a document's or an animation's."""
    dialect: Dialect | None = None
    """How a TIFF described its stacks. It is written that way again."""
    plays: int = 0
    """How often an animation runs; 0 is for ever."""

    @classmethod
    def of_animation(cls, durations: Sequence[float], plays: int = 0, info: PageInfo | None = None) -> "Metadata":
        """One frame alone is a still."""
        info = info or PageInfo()
        if len(durations) < 2:
            return cls((info,))
        return cls(tuple(replace(info, duration=duration) for duration in durations), plays=plays)

    @property
    def durations(self) -> tuple[float, ...]:
        """Empty unless it is an animation."""
        return tuple(page.duration for page in self.pages if page.duration is not None)

    def stacks_with_pages(self) -> Iterator[tuple[Stack, range]]:
        start = 0
        for stack in self.stacks:
            yield stack, range(start, start + stack.count)
            start += stack.count

    def stripped(self) -> "Metadata":
        """The axes stay, without their units."""
        stacks = [Stack(tuple(replace(a, step=None, origin=None) for a in stack.axes)) for stack in self.stacks]
        return replace(self, pages=tuple(page.stripped() for page in self.pages), stacks=tuple(stacks))

    def only(self, index: int, lost: list[str]) -> "Metadata":
        """Of one page, taken out of its stack or animation."""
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
