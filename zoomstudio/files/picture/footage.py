"""The frames that are to be fused, each with its metadata, and the picture that stands for their fusion."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from zoomstudio.core.errors import SettingError, ZoomError
from zoomstudio.engine.inputs.burst import Burst, check_alike, check_count
from zoomstudio.files.picture.meaning.metadata import Metadata
from zoomstudio.files.picture.meaning.stack import Stack
from zoomstudio.files.picture.picture import Picture


def _axis_of_frames(stack: Stack) -> int | None:
    """Returns the place of the axis to fuse along: time, or else the only other one that can stand for it."""
    long = {axis.name: place for place, axis in enumerate(stack.axes) if axis.size > 1}
    # tifffile and others write a plain stack as channels unless they are told better.
    if len(long) > 1 or any(channel.name for channel in stack.channels):
        long.pop("channel", None)
    return long.get("time", next(iter(long.values())) if len(long) == 1 else None)


def count_moments(picture: Picture) -> int:
    """Returns how many frames a stack or an animation has to fuse. It is 1 for a still picture."""
    stacks = picture.metadata.stacks
    if all(stack.count == 1 for stack in stacks):
        return len(picture.arrays)
    along = _axis_of_frames(stacks[0]) if len(stacks) == 1 else None
    return 1 if along is None else stacks[0].shape[along]


def moments_of(picture: Picture) -> list[Picture]:
    """Splits a stack or an animation in time. Each moment of a hyperstack has all its channels and slices."""
    metadata, count = picture.metadata, count_moments(picture)
    if count == 1:
        return [picture]
    if count == len(picture.arrays):
        alone = [picture.only(page) for page in range(count)]
        # The other frames are not lost: they are what is fused.
        return [
            replace(one, unread=[name for name in one.unread if not name.startswith("the other ")]) for one in alone
        ]
    (stack,) = metadata.stacks
    along = _axis_of_frames(stack)
    assert along is not None
    once = replace(stack, axes=tuple(replace(a, size=1) if n == along else a for n, a in enumerate(stack.axes)))
    moments = []
    for pages in np.moveaxis(np.arange(stack.count).reshape(stack.shape), along, 0).reshape(count, -1):
        described = Metadata(tuple(metadata.pages[page] for page in pages), (once,), metadata.dialect)
        arrays = [picture.arrays[page] for page in pages]
        moments.append(replace(picture, arrays=arrays, metadata=described, as_stored=None))
    return moments


@dataclass(eq=False)
class Footage:
    """Some frames of one scene. They are numbered from 0 in the whole input, of which they may be a stretch."""

    moments: Sequence[Picture]
    names: Sequence[str]
    first: int = 0
    notes: list[str] = field(default_factory=list)
    """Remarks for the user on how the frames were chosen."""

    def __post_init__(self) -> None:
        check_count(len(self.moments))
        for moment, name in zip(self.moments, self.names, strict=True):
            if (count := len(moment.arrays)) != (wanted := len(self.moments[0].arrays)):
                raise ZoomError(f"{name} has {count} pages, but {self.names[0]} has {wanted}: give files of one kind")
        for page in range(wanted):
            check_alike([moment.arrays[page] for moment in self.moments], self.names)

    @property
    def numbers(self) -> range:
        return range(self.first, self.first + len(self.moments))

    def index(self, number: int) -> int:
        if number not in self.numbers:
            raise SettingError(f"there is no frame {number} here: the frames are {self.first} to {self.numbers[-1]}")
        return number - self.first

    @property
    def guide_page(self) -> int:
        """The page of a moment by which frames are judged and shown. The middle of a stack is seldom empty."""
        return len(self.moments[0].arrays) // 2

    def fused_on(self, reference: int, left_out: Collection[int] = ()) -> Picture:
        """Returns the reference frame, with its metadata. Its sources bring the other frames along, for `fuse`."""
        index, unwanted = self.index(reference), [self.index(number) for number in left_out]
        picture = replace(self.moments[index], as_stored=None)
        pages = range(len(picture.arrays))
        bursts = [
            Burst([moment.arrays[page] for moment in self.moments], index, self.names, unwanted) for page in pages
        ]
        for stack, numbers in picture.metadata.stacks_with_pages():
            if (count := stack.axis("channel").size) > 1:
                stride = math.prod(stack.shape[[axis.name for axis in stack.axes].index("channel") + 1 :])
                for page in numbers:
                    start = page - stride * stack.index("channel", page - numbers.start)
                    bursts[page].channels = bursts[start : start + stride * count : stride]
        picture.sources = list(bursts)
        return picture
