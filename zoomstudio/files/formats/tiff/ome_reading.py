"""Reads OME-TIFF. Each `Image` of its XML is a stack, and what our metadata has no field for is kept as XML."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any
from xml.dom import minidom
from xml.dom.minidom import Element
from xml.parsers.expat import ExpatError

import numpy as np

from zoomstudio.files.formats.tiff.ome_xml import AXES, MICROMETRE, RECORDED, STEPS, children, everywhere, remove
from zoomstudio.files.picture.meaning.measures import Quantity
from zoomstudio.files.picture.meaning.metadata import Block, Metadata, PageInfo
from zoomstudio.files.picture.meaning.stack import Channel, Stack, StackAxis
from zoomstudio.files.picture.picture import Picture

PlaneIndex = tuple[int, ...]


class _MismatchError(ValueError):
    """The XML does not describe the pages that are there."""


def applied(picture: Picture, xml: str, directories: Sequence[int], file_name: str) -> Picture:
    """Adds OME's axes and calibration to a picture of plain pages, read from those `directories` of the file."""
    try:
        root = minidom.parseString(xml).documentElement
        assert root
        return _described(picture, root, {number: frame for frame, number in enumerate(directories)}, file_name)
    except _MismatchError as error:
        picture.unread.append(f"OME's axes and calibration ({error})")
    except (ExpatError, ValueError, IndexError):
        picture.unread.append("OME's axes and calibration (its XML is damaged)")
    return picture


def _quantity(element: Element, name: str, usual_unit: str = "") -> Quantity | None:
    if not element.hasAttribute(name):
        return None
    return Quantity(float(element.getAttribute(name)), element.getAttribute(name + "Unit") or usual_unit)


def _other_files(root: Element, file_name: str) -> set[str]:
    """Returns the UUIDs of the other files of a set."""
    names = {_text(uuid): uuid.getAttribute("FileName") for uuid in everywhere(root, "UUID")}
    if (own := root.getAttribute("UUID")) in names:
        return set(names) - {own}
    return {uuid for uuid, name in names.items() if name != file_name} if len(names) > 1 else set()


def _text(element: Element) -> str:
    return "".join(child.nodeValue or "" for child in element.childNodes).strip()


def _first_directories(pixels: Element, other_files: set[str]) -> list[tuple[Element, int]]:
    runs = [run for run in children(pixels, "TiffData") if not other_files & set(map(_text, children(run, "UUID")))]
    return [(run, int(run.getAttribute("IFD") or 0)) for run in runs]


def _planes(
    runs: list[tuple[Element, int]], letters: str, shape: PlaneIndex, frames: dict[int, int]
) -> dict[PlaneIndex, int]:
    """Returns the frame of each plane that is in this file."""
    planes, end = {}, max(frames) + 1
    for run, first in runs:
        stated = run.getAttribute("PlaneCount") or run.getAttribute("NumPlanes")
        count = int(stated) if stated else 1 if run.hasAttribute("IFD") else end
        start = int(np.ravel_multi_index([int(run.getAttribute(f"First{axis}") or 0) for axis in letters], shape))
        for step in range(min(count, end - first, math.prod(shape) - start)):
            if first + step in frames:
                planes[tuple(map(int, np.unravel_index(start + step, shape)))] = frames[first + step]
    return planes


def _channel(element: Element) -> Channel:
    color = None
    if element.hasAttribute("Color"):
        red, green, blue, _ = (int(element.getAttribute("Color")) % 2**32).to_bytes(4)
        color = red, green, blue
    return Channel("data", element.getAttribute("Name"), color)


def _stack(pixels: Element, letters: str, present: list[list[int]]) -> Stack:
    axes = []
    for letter, indices in zip(letters, present, strict=True):
        step = _quantity(pixels, *STEPS[AXES[letter]]) if AXES[letter] in STEPS else None
        stride = indices[1] - indices[0] if len(indices) > 1 else 1
        axes.append(StackAxis(AXES[letter], len(indices), step and Quantity(step.value * stride, step.unit)))
    channels = [_channel(element) for element in children(pixels, "Channel")]
    is_described = len(channels) > 1 or any(channel != Channel("data") for channel in channels)
    return Stack(tuple(axes), tuple(channels) if is_described else ())


def _calibrated(info: PageInfo, pixels: Element, dtype: np.dtype[Any]) -> PageInfo:
    width, height = (_quantity(pixels, f"PhysicalSize{axis}", MICROMETRE) for axis in "XY")
    if width := width or height:
        info = replace(info, pixel_size=(width, height or width))
    bits = int(pixels.getAttribute("SignificantBits") or 0)  # a claim, which `reading` holds against the values
    may_be_true = dtype.kind == "u" and 1 < bits < 8 * dtype.itemsize
    return replace(info, bits=bits) if may_be_true and not info.has_alpha and not info.white else info


def _described(picture: Picture, root: Element, frames: dict[int, int], file_name: str) -> Picture:
    other_files, unread = _other_files(root, file_name), []
    order: list[int] = []
    stacks, infos, absent = [], [], []
    for image in children(root, "Image"):
        pixels = children(image, "Pixels")[0]
        runs = _first_directories(pixels, other_files)
        if not runs or runs[0][1] not in frames:
            absent.append(image)
            continue
        samples = len(picture.pages[frames[runs[0][1]]].channels)
        letters = pixels.getAttribute("DimensionOrder")[:1:-1]
        sizes = {letter: int(pixels.getAttribute(f"Size{letter}")) for letter in AXES}
        sizes["C"] = max(sizes["C"] // samples, 1)
        shape = tuple(sizes[letter] for letter in letters)
        planes = _planes(runs, letters, shape, frames)
        present = [sorted(set(indices)) for indices in zip(*planes, strict=True)]
        if not planes or math.prod(map(len, present)) != len(planes):
            raise _MismatchError("some of its planes are missing")
        if len(planes) < math.prod(shape):
            unread.append("the planes that it describes but does not hold")
            elements = children(pixels, "Channel")
            remove([element for c, element in enumerate(elements) if c not in present[letters.index("C")]])
        indices = list(itertools.product(*present))
        members = [picture.arrays[planes[index]] for index in indices]
        if len({(frame.shape, frame.dtype) for frame in members}) > 1:
            raise _MismatchError("its planes differ in size")

        records = {tuple(int(p.getAttribute(f"The{a}") or 0) for a in letters): p for p in children(pixels, "Plane")}
        info = _calibrated(picture.pages[planes[indices[0]]], pixels, members[0].dtype)
        infos += [replace(info, recorded=_recorded(records.get(index), unread)) for index in indices]
        order += [planes[index] for index in indices]
        stacks.append(_stack(pixels, letters, present))
    if not stacks:
        raise _MismatchError("they are in another file")
    if absent:
        unread.append("the series that it describes but does not hold")
    if len(set(order)) < len(picture.frames):
        unread.append("the pages that belong to no series")

    _remove_stale_elements(root, absent, unread)
    block = Block(("OME",), "xml", root.toxml(), "OME's record of the acquisition")
    metadata = Metadata(tuple(replace(info, blocks=(*info.blocks, block)) for info in infos), tuple(stacks), "OME")
    return replace(
        picture, arrays=[picture.arrays[i] for i in order], metadata=metadata, unread=picture.unread + unread
    )


def _recorded(plane: Element | None, unread: list[str]) -> dict[str, Quantity]:
    if plane is None:
        return {}
    if children(plane, "AnnotationRef", "PlaneTiming", "StagePosition"):
        unread.append("the annotations of single planes")
    return {name: quantity for name in RECORDED if (quantity := _quantity(plane, name))}


def _remove_stale_elements(root: Element, absent: list[Element], unread: list[str]) -> None:
    if children(root, "ROI"):
        unread.append("OME's regions of interest (ROIs)")
    pyramids = [
        a for a in everywhere(root, "MapAnnotation") if a.getAttribute("Namespace").endswith("PyramidResolution")
    ]
    gone = [*absent, *pyramids, *children(root, "ROI")]
    names = {element.getAttribute("ID") for element in gone}
    links = [link for kind in ("ImageRef", "ROIRef", "AnnotationRef") for link in everywhere(root, kind)]
    remove([*gone, *(link for link in links if link.getAttribute("ID") in names)])
    remove([part for pixels in everywhere(root, "Pixels") for part in children(pixels, "TiffData", "Plane", "BinData")])
    if root.hasAttribute("UUID"):
        root.removeAttribute("UUID")
