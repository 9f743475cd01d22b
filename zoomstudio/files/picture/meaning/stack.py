"""How pages belong together, and what each channel is."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from zoomstudio.files.picture.meaning.measures import Quantity


@dataclass(frozen=True)
class Channel:
    role: Literal["color", "alpha", "data"] = "data"
    name: str = ""
    color: tuple[int, int, int] | None = None
    """The colour in which the channel is shown."""


def usual_channels(count: int) -> tuple[Channel, ...]:
    """Returns the default channels: grey or RGB, with or without alpha. More than four are data."""
    color, alpha = Channel("color"), Channel("alpha")
    known = {1: (color,), 2: (color, alpha), 3: (color,) * 3, 4: (color, color, color, alpha)}
    return known.get(count, (Channel("data"),) * count)


def array_channels(count: int, dtype: np.dtype[Any]) -> tuple[Channel, ...]:
    """Returns the channels of a bare array, which declares no alpha. Only 8-bit values are taken for a picture's."""
    color, data = Channel("color"), Channel("data")
    measured = {2: (data, data), 4: (color, color, color, data)}
    return measured[count] if count in measured and dtype != np.uint8 else usual_channels(count)


@dataclass(frozen=True)
class StackAxis:
    name: str
    """The axis's name: `time`, `depth` or `channel`. Some instruments have others, such as `position`."""
    size: int
    step: Quantity | None = None
    """The distance or time from one page to the next."""
    origin: float | None = None
    """The position of zero, counted in pages."""


@dataclass(frozen=True)
class Stack:
    """Consecutive pages of one size that show one place. A file has a stack for each position or series."""

    axes: tuple[StackAxis, ...]
    """The axes, slowest first. One of size 1 may be there for its step."""
    channels: tuple[Channel, ...] = ()
    """The channels along the `channel` axis, where the file describes them."""

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(axis.size for axis in self.axes)

    @property
    def count(self) -> int:
        return math.prod(self.shape)

    def axis(self, name: str) -> StackAxis:
        """Returns the axis of that name, or one of size 1 if there is none."""
        return next((axis for axis in self.axes if axis.name == name), StackAxis(name, 1))

    def index(self, name: str, page: int) -> int:
        """Returns a page's index along the axis of that name."""
        for axis in reversed(self.axes):
            page, index = divmod(page, axis.size)
            if axis.name == name:
                return index
        return 0
