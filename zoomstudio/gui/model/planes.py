"""Where a page lies in its stack or animation, and which pages are seen together. No Qt, and no pixels are read."""

import math
from dataclasses import dataclass

from zoomstudio.files.picture.meaning.stack import Channel, Stack, StackAxis
from zoomstudio.files.picture.picture import Picture

SERIES = "series"
"""The axis from one stack of a file to the next."""


@dataclass(frozen=True)
class Plane:
    picture: Picture
    page: int
    series: int
    stack: Stack
    """Pages that no stack describes count as one, along `frame` or `page`."""
    first: int
    """The number of the stack's first page."""

    @classmethod
    def of(cls, picture: Picture, page: int) -> "Plane":
        for series, (stack, pages) in enumerate(picture.metadata.stacks_with_pages()):
            if page in pages:
                return cls(picture, page, series, stack, pages.start)
        name = "page" if picture.pages[0].duration is None else "frame"
        return cls(picture, page, 0, Stack((StackAxis(name, len(picture.pages)),)), 0)

    @property
    def has_channel_pages(self) -> bool:
        """Whether each channel is a page of its own, and those pages make one composite."""
        return self.stack.axis("channel").size > 1 and len(self.picture.pages[self.page].channels) == 1

    @property
    def channels(self) -> tuple[Channel, ...]:
        """The channels that are seen together, without alpha."""
        if self.has_channel_pages:
            count = self.stack.axis("channel").size
            return (*self.stack.channels, *[Channel()] * count)[:count]
        info = self.picture.pages[self.page]
        return info.channels[:-1] if info.has_alpha else info.channels

    @property
    def axes(self) -> list[StackAxis]:
        """The axes that get a slider, depth first."""
        axes = [*self.stack.axes, StackAxis(SERIES, len(self.picture.metadata.stacks))]
        moving = [axis for axis in axes if axis.size > 1 and not (axis.name == "channel" and self.has_channel_pages)]
        return sorted(moving, key=lambda axis: axis.name != "depth")

    def index(self, name: str) -> int:
        return self.series if name == SERIES else self.stack.index(name, self.page - self.first)

    def in_words(self, axes: list[str]) -> str:
        """Names its place along these axes, such as `slice 4, time 2`."""
        return ", ".join(f"{'slice' if name == 'depth' else name} {self.index(name) + 1}" for name in axes)

    def page_at(self, name: str, index: int) -> int:
        """Returns the page that differs from this one along that axis alone."""
        if name == SERIES:
            return opening_page(self.picture, index)
        names = [axis.name for axis in self.stack.axes]
        stride = math.prod(self.stack.shape[names.index(name) + 1 :]) if name in names else 0
        return self.page + stride * (index - self.index(name))

    def spread(self, most: int) -> list["Plane"]:
        """Returns this plane, and a few more from all over its stack in the same channel."""
        if not self.picture.metadata.stacks:  # the pages of a document need not be alike
            return [self]
        pages = [self.page]
        for number in range(most - 1):
            plane = self
            for axis in self.axes:
                if axis.name != SERIES:
                    index = axis.size * (2 * number + 1) // (2 * (most - 1))
                    plane = Plane.of(self.picture, plane.page_at(axis.name, index))
            pages.append(plane.page)
        return [Plane.of(self.picture, page) for page in dict.fromkeys(pages)]


def opening_page(picture: Picture, series: int = 0) -> int:
    """Returns the page to show first. It is the middle slice, as the first ones of a stack are often empty."""
    plane = Plane.of(picture, sum(stack.count for stack in picture.metadata.stacks[:series]))
    return plane.page_at("depth", plane.stack.axis("depth").size // 2)
