"""Stacks as tifffile understands them: in its own JSON description, and in the formats of some microscopes."""

import json
import math
from dataclasses import replace

import tifffile

from zoomstudio.files.picture.meaning.metadata import Dialect
from zoomstudio.files.picture.meaning.stack import Stack, StackAxis
from zoomstudio.files.picture.output import Page
from zoomstudio.files.picture.picture import Picture, printable

_OF_MICROSCOPES = ("lsm", "stk", "fluoview", "sis", "nih", "scanimage")
_OF_SLIDES = ("svs", "ndpi", "scn", "bif", "qpi", "philips")
_UNNAMED = "QI"


def is_slide(tiff: tifffile.TiffFile) -> bool:
    """Tells whether it is a slide scanner's file, in which pyramid, label and overview follow the image as pages."""
    return not tiff.is_ome and any(getattr(tiff, f"is_{kind}", False) for kind in _OF_SLIDES)


def is_described(tiff: tifffile.TiffFile) -> bool:
    return tiff.is_shaped or any(getattr(tiff, f"is_{kind}", False) for kind in _OF_MICROSCOPES)


def _stack(series: tifffile.TiffPageSeries) -> Stack | None:
    """Returns the stack of a series, or None if its axes do not divide it into whole pages."""
    page = series.keyframe
    count, axes = series.size * page.imagedepth // page.size, list[StackAxis]()
    for letter, size in zip(series.axes, series.shape, strict=True):
        if math.prod(axis.size for axis in axes) < count and size > 1:
            axes.append(
                StackAxis("other" if letter in _UNNAMED else tifffile.TIFF.AXES_NAMES.get(letter, "other"), size)
            )
    stack = Stack(tuple(axes))
    return stack if stack.count == count else None


def applied(picture: Picture, tiff: tifffile.TiffFile) -> Picture:
    """Adds the axes of tifffile's series to a picture of plain pages."""
    for described in tiff.shaped_metadata or ():
        others = [key for key in described if key not in ("shape", "axes", "truncated")]
        picture.unread += [f"the entry {key} of its description" for key in map(printable, others)]
    stacks = [stack for series in tiff.series if not series.keyframe.is_reduced and (stack := _stack(series))]
    names = [axis.name for stack in stacks for axis in stack.axes]
    if names in ([], ["other"]) and (len(stacks) == 1 or not names):  # plain pages
        return picture
    if sum(stack.count for stack in stacks) != len(picture.frames):
        picture.unread.append("the stack's axes, which do not fit its pages")
        return picture
    suits_ome = not tiff.is_shaped and set(names) <= {"time", "depth", "channel"}
    dialect: Dialect = "OME" if suits_ome else "tifffile"
    return replace(picture, metadata=replace(picture.metadata, stacks=tuple(stacks), dialect=dialect))


def description(stack: Stack, page: Page) -> str:
    axes = [axis for axis in stack.axes if axis.size > 1]
    letters = "".join(tifffile.TIFF.AXES_CODES.get(axis.name, "Q") for axis in axes)
    return json.dumps(
        {"shape": [*(axis.size for axis in axes), *page.shape], "axes": letters + "YXS"[: len(page.shape)]}
    )
