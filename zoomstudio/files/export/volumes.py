"""Enlarges stacks in three dimensions. A stack has one volume for every time and channel."""

import math
import threading
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from zoomstudio.core.errors import ZoomError
from zoomstudio.core.grid import Axis, Pixels
from zoomstudio.engine.jobs.recipe import Recipe, Target
from zoomstudio.engine.jobs.turn import Layout
from zoomstudio.engine.jobs.volume import VolumeJob
from zoomstudio.engine.large.slabs import Slabs
from zoomstudio.engine.runtime.pool import Progress
from zoomstudio.files.export.file_settings import placement_of, with_file_settings
from zoomstudio.files.picture.meaning.measures import Quantity, tidy
from zoomstudio.files.picture.meaning.metadata import Metadata, PageInfo
from zoomstudio.files.picture.meaning.placement import Placement
from zoomstudio.files.picture.meaning.stack import Stack, StackAxis
from zoomstudio.files.picture.output import Page
from zoomstudio.files.picture.picture import Picture

Members = tuple[int, ...]
"""The numbers of a volume's frames."""


class _Volumes:
    """The volumes that are being written. Channels alternate in a file, so several may be in progress."""

    def __init__(self, progress: Progress | None, cancelled: Callable[[], bool]) -> None:
        self._progress, self._cancelled = progress, cancelled
        self._makers: dict[Members, Callable[[], Slabs]] = {}
        self._in_work: dict[Members, Slabs] = {}
        self._done, self._lock = 0.0, threading.Lock()

    def add(self, members: Members, make: Callable[[], Slabs]) -> VolumeJob:
        self._makers[members] = make
        job = make().job
        if not job.method.only_copies(job.settings):
            _ = job.reader.levels  # refuses NaN before a file is made
        return job

    def bands(self, members: Members, depth: int) -> Iterator[Pixels]:
        slabs = self._in_work.pop(members, None) or self._makers[members]()
        if depth + 1 < slabs.job.shape[0]:
            self._in_work[members] = slabs
        return slabs.bands(depth, self._advance, self._cancelled)

    def _advance(self, share: float) -> None:
        if self._progress:
            with self._lock:
                self._done += share
                self._progress(min(round(self._done / len(self._makers), 9), 1))


def cubic_factor(page: PageInfo, depth: StackAxis, layout: Layout) -> float | None:
    """Returns the factor that brings the slices as close together as the result's pixels, if the file tells."""
    size = page.size_in_one_unit
    if not (size and depth.step and depth.step.value > 0 and (spacing := depth.step.in_unit(size[0].unit))):
        return None
    width = Placement.of_zoom(layout).pixel_size(size[0].value, size[1].value)[0]
    return round(spacing.value / width, 6) if width > 0 else None


def _with_cubic_voxels(recipe: Recipe, picture: Picture, frame: int, depth: StackAxis) -> Recipe:
    """Returns the recipe of a volume, from that of its slices."""
    layout = recipe.job(picture.sources[frame]).layout
    rows, columns = (axis.factor for axis in layout.axes)
    if not (factor := cubic_factor(picture.pages[frame], depth, layout)):
        raise ZoomError("cubic voxels need the size of a pixel and the distance of the slices, which the file lacks")
    if factor < 1:
        raise ZoomError(
            "the slices lie closer together than the result's pixels: "
            f"for cubic voxels, choose a factor of {columns / factor:.4g} or more"
        )
    return replace(recipe, target=Target((factor, rows, columns)))


def as_volumes(
    picture: Picture,
    recipe: Recipe,
    cubic_voxels: bool,
    folder: Path,
    progress: Progress | None,
    cancelled: Callable[[], bool],
) -> tuple[list[Page], list[Placement], Metadata]:
    """Returns the new pages, their placements, and their metadata before placing. `folder` takes scratch files."""
    slicings, volumes = _slicings(picture), _Volumes(progress, cancelled)

    pages, placements, infos, new_stacks = [], [], [], []
    for stack, along, numbers in slicings:
        side_by_side = math.prod(stack.shape[along + 1 :])
        members_at = {place: tuple(numbers[place].tolist()) for place in np.ndindex(numbers.shape[:-1])}
        for members in members_at.values():
            slices = [picture.sources[number] for number in members]
            adjusted = with_file_settings(picture, recipe, members[0])
            if cubic_voxels:
                adjusted = _with_cubic_voxels(adjusted, picture, members[0], stack.axes[along])
            job = volumes.add(members, partial(Slabs, slices, adjusted.volume_job, folder, side_by_side))
        axes = list(stack.axes)
        axes[along] = _resampled(axes[along], job.axes[0])
        new_stacks.append(replace(stack, axes=tuple(axes)))
        for index in np.ndindex(new_stacks[-1].shape):
            members = members_at[index[:along] + index[along + 1 :]]
            pages.append(Page(job.shape[1:], job.dtype, partial(volumes.bands, members, index[along])))
            infos.append(_slice_at(job.axes[0].origin + index[along] * job.axes[0].step, picture, members))
        placements += [placement_of(job.layout, recipe)] * new_stacks[-1].count
    described = tuple(new_stacks) if picture.metadata.stacks else ()
    return pages, placements, replace(picture.metadata, pages=tuple(infos), stacks=described)


def volumes_in(picture: Picture) -> list[tuple[StackAxis, Members]]:
    """Returns each volume's axis and frames. Raises ZoomError if the picture cannot be enlarged as volumes."""
    return [
        (stack.axes[along], tuple(members))
        for stack, along, numbers in _slicings(picture)
        for members in numbers.reshape(-1, numbers.shape[-1]).tolist()
    ]


def _slicings(picture: Picture) -> list[tuple[Stack, int, np.ndarray]]:
    whole = Stack((StackAxis("depth", len(picture.frames)),))
    stacks = list(picture.metadata.stacks_with_pages()) or [(whole, range(whole.count))]
    return [_slicing(picture, stack, numbers) for stack, numbers in stacks]


def _slicing(picture: Picture, stack: Stack, numbers: range) -> tuple[Stack, int, np.ndarray]:
    """Returns the stack, the index of its depth axis, and the frames' numbers with that axis last."""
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


def _slice_at(position: float, picture: Picture, slices: Members) -> PageInfo:
    """Returns the nearest old slice's metadata, with time and position interpolated between its neighbours."""
    nearest = picture.pages[slices[min(max(math.floor(position + 0.5), 0), len(slices) - 1)]]
    below = min(max(math.floor(position), 0), len(slices) - 2)
    recorded = dict(nearest.recorded)
    for name in ("DeltaT", "PositionZ"):
        low, high = (picture.pages[number].recorded.get(name) for number in slices[below : below + 2])
        if low and high and low.unit == high.unit:
            recorded[name] = Quantity(tidy(low.value + (position - below) * (high.value - low.value)), low.unit)
    return replace(nearest, recorded=recorded)
