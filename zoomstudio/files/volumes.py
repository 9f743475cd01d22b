"""Enlarging stacks in three dimensions: each has a volume for every time and channel."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np

from zoomstudio.core.errors import ZoomError
from zoomstudio.core.grid import Axis
from zoomstudio.engine.limits import require_memory
from zoomstudio.engine.pool import Progress
from zoomstudio.engine.recipe import Recipe
from zoomstudio.engine.volume import VolumeJob
from zoomstudio.files.meaning.measures import Quantity, tidy
from zoomstudio.files.meaning.metadata import Metadata, PageInfo
from zoomstudio.files.meaning.placement import Placement
from zoomstudio.files.meaning.stack import Stack, StackAxis
from zoomstudio.files.output import Page
from zoomstudio.files.picture import Picture, Pixels
from zoomstudio.files.suiting import placement_of, suited_to

Share = Callable[[int, int], Progress | None]
"""The progress of one part, given its number and how many there are."""
Members = tuple[int, ...]
"""The numbers of a volume's frames."""


def as_volumes(
    picture: Picture, recipe: Recipe, share: Share, cancelled: Callable[[], bool]
) -> tuple[list[Page], list[Placement], Metadata]:
    """The new pages, where each lies in a slice, and their meaning but for that."""
    whole = Stack((StackAxis("depth", len(picture.frames)),))
    stacks = list(picture.metadata.stacks_with_pages()) or [(whole, range(whole.count))]
    slicings = [_slicing(picture, stack, numbers) for stack, numbers in stacks]
    count = sum(members[..., 0].size for _, _, members in slicings)

    def job_of(members: Members) -> VolumeJob:
        return suited_to(picture, recipe, members[0]).volume_job([picture.frames[number] for number in members])

    @cache
    def result(members: Members) -> Pixels:
        return job_of(members).run(share(result.cache_info().currsize, count), cancelled)

    def bands(members: Members, depth: int) -> Iterator[Pixels]:
        yield result(members)[depth]

    pages, placements, infos, new_stacks = [], [], [], []
    for stack, along, members in slicings:
        first = tuple(members.reshape(-1, members.shape[-1])[0].tolist())
        job, frame = job_of(first), picture.arrays[first[0]]
        axes = list(stack.axes)
        axes[along] = _resampled(axes[along], job.axes[0])
        new_stacks.append(replace(stack, axes=tuple(axes)))
        for index in np.ndindex(new_stacks[-1].shape):
            volume = tuple(members[index[:along] + index[along + 1 :]].tolist())
            pages.append(Page(job.shape[1:], frame.dtype, partial(bands, volume, index[along])))
            position = job.axes[0].origin + index[along] * job.axes[0].step
            infos.append(_slice_at(position, [picture.pages[number] for number in volume]))
        placements += [placement_of(job.axes, recipe, frame.shape)] * new_stacks[-1].count
    require_memory(sum(page.nbytes for page in pages))
    described = tuple(new_stacks) if picture.metadata.stacks else ()
    return pages, placements, replace(picture.metadata, pages=tuple(infos), stacks=described)


def _slicing(picture: Picture, stack: Stack, numbers: range) -> tuple[Stack, int, np.ndarray]:
    """The stack, the place of the axis to fill in, and the frames' numbers with that axis last."""
    kinds = {(picture.arrays[number].shape, picture.arrays[number].dtype) for number in numbers}
    if len(picture.metadata.stacks) > 1 and stack.count < 2:
        raise ZoomError("its pages are separate positions or series, not the slices of a volume")
    if stack.count < 2 or picture.metadata.durations or len(kinds) > 1:
        raise ZoomError("a volume needs a stack of two or more pages of one size")
    long = {axis.name: place for place, axis in enumerate(stack.axes) if axis.size > 1}
    is_lone = sum(axis.size > 1 for axis in stack.axes) == 1
    if is_lone and "channel" in long and not any(channel.name for channel in stack.channels):
        # tifffile and others write a plain stack as channels unless they are told better.
        stack = Stack((stack.axis("time"), replace(stack.axis("depth"), size=stack.count), StackAxis("channel", 1)))
        long = {"depth": 1}
    along = long.get("depth", long.get("time", long.get("other")) if is_lone else None)
    if along is None:
        raise ZoomError(f"this hyperstack has no slices to make a volume of, only {' and '.join(long)}")
    return stack, along, np.moveaxis(np.reshape(numbers, stack.shape), along, -1)


def _resampled(old: StackAxis, axis: Axis) -> StackAxis:
    return replace(
        old,
        size=len(axis.outputs),
        step=old.step and Quantity(tidy(old.step.value * axis.step), old.step.unit),
        origin=None if old.origin is None else (old.origin - axis.origin) / axis.step,
    )


def _slice_at(position: float, slices: Sequence[PageInfo]) -> PageInfo:
    """The meaning of the nearest old slice, with the times and positions of the two around it interpolated."""
    nearest = slices[min(max(math.floor(position + 0.5), 0), len(slices) - 1)]
    below = min(max(math.floor(position), 0), len(slices) - 2)
    recorded = dict(nearest.recorded)
    for name in ("DeltaT", "PositionZ"):
        low, high = (page.recorded.get(name) for page in slices[below : below + 2])
        if low and high and low.unit == high.unit:
            recorded[name] = Quantity(tidy(low.value + (position - below) * (high.value - low.value)), low.unit)
    return replace(nearest, recorded=recorded)
