"""Writes OME's XML: the input's own where it had one, with all that our metadata knows set anew."""

import sys
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from xml.dom import minidom
from xml.dom.minidom import Element

from zoomstudio.core.errors import ZoomError
from zoomstudio.files.formats.tiff.ome_xml import AXES, MICROMETRE, STEPS, children, remove
from zoomstudio.files.picture.meaning.measures import Quantity
from zoomstudio.files.picture.meaning.metadata import PageInfo
from zoomstudio.files.picture.meaning.stack import Channel, Stack, StackAxis
from zoomstudio.files.picture.output import Output, Page

_SCHEMA = "http://www.openmicroscopy.org/Schemas/OME/2016-06"
_LETTERS = {name: letter for letter, name in AXES.items()}
_INTEGERS = "int8", "int16", "int32", "uint8", "uint16", "uint32"
_TYPES = {name: name for name in _INTEGERS} | {"float32": "float", "float64": "double"}
# ImageJ takes any word for a unit, and OME has a list.
_UNITS = {
    unit: unit
    for unit in ("km", "m", "cm", "mm", "nm", "pm", "Å", "in", "pixel", "ns", "µs", "ms", "s", "min", "h", "d")
} | {
    **dict.fromkeys((MICROMETRE, "μm", "um", "micron", "microns", "micrometer"), MICROMETRE),
    **dict.fromkeys(("sec", "second", "seconds"), "s"),
    **{"inch": "in", "meter": "m", "pixels": "pixel", "us": "µs", "msec": "ms", "hr": "h", "hour": "h"},
}


def with_stacks(output: Output) -> Output:
    """Groups runs of plain pages of one shape and type into stacks. Refuses axes that OME lacks."""
    stacks = output.metadata.stacks
    if not stacks:
        axis = "time" if output.metadata.durations else "depth"
        runs = groupby(output.pages, lambda page: (page.shape, page.dtype))
        stacks = tuple(Stack((StackAxis(axis, len(list(run))),)) for _, run in runs)
    for stack in stacks:
        names = [axis.name for axis in stack.axes]
        if not set(names) <= set(_LETTERS) or len(set(names)) < len(names):
            raise ZoomError(f"OME-TIFF cannot hold the axes {', '.join(names)}: end the name with .tif alone")
    return replace(output, metadata=replace(output.metadata, stacks=stacks))


def _add(parent: Element, name: str, **attributes: object) -> Element:
    assert parent.ownerDocument
    element = parent.ownerDocument.createElementNS(
        parent.namespaceURI, f"{parent.prefix}:{name}" if parent.prefix else name
    )
    _set(element, **attributes)
    return parent.appendChild(element)


def _set(element: Element, **attributes: object) -> None:
    """Sets attributes, and removes those that are None."""
    for name, value in attributes.items():
        if value is not None:
            element.setAttribute(name, str(value))
        elif element.hasAttribute(name):
            element.removeAttribute(name)


def _set_quantity(element: Element, name: str, quantity: Quantity | None) -> None:
    _set(element, **{name: quantity and quantity.value, name + "Unit": (quantity and quantity.unit) or None})


def description(output: Output) -> bytes:
    own = output.info.blocks_for("OME").get("xml")
    root = minidom.parseString(own or f'<OME xmlns="{_SCHEMA}" Creator="Zoom Studio"/>').documentElement
    assert root

    def in_known_unit(quantity: Quantity | None) -> Quantity | None:
        if quantity is None or own:
            return quantity
        if quantity.unit not in _UNITS:
            output.lost.append(f"a calibration in the unit {quantity.unit!r}")
            return None
        return replace(quantity, unit=_UNITS[quantity.unit])

    for number, (stack, members) in enumerate(output.metadata.stacks_with_pages()):
        if not own:
            _add(_add(root, "Image", ID=f"Image:{number}"), "Pixels", ID=f"Pixels:{number}")
        pixels = children(children(root, "Image")[number], "Pixels")[0]
        page, infos = output.pages[members.start], output.metadata.pages[members.start : members.stop]
        _set_layout(pixels, stack, page, infos[0])
        for axis, size in zip("XY", infos[0].pixel_size or (None, None), strict=True):
            _set_quantity(pixels, f"PhysicalSize{axis}", in_known_unit(size))
        for axis, (name, _) in STEPS.items():
            _set_quantity(pixels, name, in_known_unit(stack.axis(axis).step))
        _set_channels(pixels, number, stack, page.channels)
        _add(pixels, "TiffData", IFD=members.start, PlaneCount=len(members))
        _add_planes(pixels, stack, infos)
    return b'<?xml version="1.0" encoding="UTF-8"?>' + root.toxml().encode()


def _set_layout(pixels: Element, stack: Stack, page: Page, info: PageInfo) -> None:
    if page.dtype.name not in _TYPES:
        raise ZoomError(f"OME-TIFF cannot hold {page.dtype}: end the name with .tif alone")
    fastest_first = "".join(_LETTERS[axis.name] for axis in reversed(stack.axes))
    _set(
        pixels,
        DimensionOrder="XY" + fastest_first + "".join(letter for letter in "CZT" if letter not in fastest_first),
        Type=_TYPES[page.dtype.name],
        SizeX=page.shape[1],
        SizeY=page.shape[0],
        SizeZ=stack.axis("depth").size,
        SizeC=stack.axis("channel").size * page.channels,
        SizeT=stack.axis("time").size,
        SignificantBits=info.highest and info.highest.bit_length(),
        Interleaved="true" if page.channels > 1 else None,
    )
    if pixels.hasAttribute("BigEndian"):
        _set(pixels, BigEndian=str(sys.byteorder == "big").lower())


def _set_channels(pixels: Element, image: int, stack: Stack, samples: int) -> None:
    count, elements = stack.axis("channel").size, children(pixels, "Channel")
    remove(elements[count:])
    for index in range(count):
        element = elements[index] if index < len(elements) else _add(pixels, "Channel", ID=f"Channel:{image}:{index}")
        channel = stack.channels[index] if index < len(stack.channels) else Channel()
        _set(element, SamplesPerPixel=samples, Name=channel.name or None)
        if channel.color and not element.hasAttribute("Color"):
            _set(element, Color=int.from_bytes(bytes([*channel.color, 255]), signed=True))


def _add_planes(pixels: Element, stack: Stack, infos: Sequence[PageInfo]) -> None:
    for number, info in enumerate(infos):
        if info.recorded:
            plane = _add(
                pixels, "Plane", **{f"The{letter}": stack.index(name, number) for letter, name in AXES.items()}
            )
            for name, quantity in info.recorded.items():
                _set_quantity(plane, name, quantity)
