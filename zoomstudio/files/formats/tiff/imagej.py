"""ImageJ's stacks: lines of `key=value` in the first page's description, and a binary tag."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import tifffile

from zoomstudio.files.formats.tiff.tags import resolution_numbers
from zoomstudio.files.picture.meaning.measures import Quantity, Resolution
from zoomstudio.files.picture.meaning.metadata import Block, Metadata, PageInfo
from zoomstudio.files.picture.meaning.stack import Channel, Stack, StackAxis
from zoomstudio.files.picture.output import Output
from zoomstudio.files.picture.picture import Picture

_AXES = {"c": ("channel", "channels"), "z": ("depth", "slices"), "t": ("time", "frames")}
_USUAL_ORDER = "czt"  # the fastest first
_IN_THE_MODEL = (
    *("ImageJ", "SCIFIO", "images", "channels", "slices", "frames", "hyperstack", "order", "axes", "lengths"),
    *("unit", "yunit", "zunit", "tunit", "spacing", "finterval", "xorigin", "yorigin", "zorigin"),
)
_CARRIED = {
    "Info": "ImageJ's notes",
    "Properties": "ImageJ's notes",
    "LUTs": "ImageJ's colour tables",
    "Ranges": "ImageJ's display settings",
}
_NOT_READ = {"ROI": "ImageJ's selection (ROI)", "Overlays": "ImageJ's overlay (ROIs)", "Plot": "ImageJ's plot"}
_SECONDS = "sec"


def _fields(description: str) -> dict[str, str]:
    pairs = (line.partition("=") for line in description.splitlines())
    unescaped = r"\\u([0-9A-Fa-f]{4})"
    return {
        key.strip(): re.sub(unescaped, lambda code: chr(int(code[1], 16)), value.strip())
        for key, equals, value in pairs
        if equals
    }


def _number(fields: Mapping[str, str], key: str) -> float | None:
    try:
        return value if math.isfinite(value := float(fields[key])) else None
    except (KeyError, ValueError):
        return None


def _axes(fields: Mapping[str, str], count: int, samples: int, notes: list[str]) -> tuple[StackAxis, ...]:
    sizes = {name: int(_number(fields, key) or 1) for name, key in _AXES.values()}
    if math.prod(sizes.values()) == count * samples and sizes["channel"] == samples:
        sizes["channel"] = 1  # they are the samples of each page
    if (described := math.prod(sizes.values())) != count or min(sizes.values()) < 1:
        if described > 1:
            notes.append(f"it describes {described} pages but holds {count}, so they were taken for plain slices")
        sizes = {"channel": 1, "depth": count, "time": 1}
    spacing, interval = _number(fields, "spacing"), _number(fields, "finterval")
    depth_unit = fields.get("zunit", fields.get("unit", ""))
    if depth_unit and sizes["depth"] > 1:
        spacing = spacing or 1.0
    steps = {
        "depth": Quantity(spacing, depth_unit) if spacing else None,
        "time": Quantity(interval, fields.get("tunit", _SECONDS)) if interval else None,
    }
    order = fields.get("order", "").lower()
    names = [_AXES[letter][0] for letter in reversed(order if sorted(order) == sorted(_USUAL_ORDER) else _USUAL_ORDER)]
    origins = {"depth": _number(fields, "zorigin")}
    return tuple(StackAxis(name, sizes[name], steps.get(name), origins.get(name)) for name in names)


def _calibrated(info: PageInfo, fields: Mapping[str, str], page: tifffile.TiffPage) -> PageInfo:
    """Adds the pixel size and origin. ImageJ keeps the size in TIFF's resolution; in inches it is for print."""
    across, down = (value or 1.0 for value in resolution_numbers(page))
    unit = fields.get("unit", "")
    if unit == "inch":
        info = replace(info, resolution=Resolution(across, down))
    elif unit or ((across, down) != (1, 1) and not (info.resolution and info.resolution.dpi)):
        size = Quantity(1 / across, unit), Quantity(1 / down, fields.get("yunit", unit))
        info = replace(info, pixel_size=size, resolution=None)
    x, y = _number(fields, "xorigin"), _number(fields, "yorigin")
    return replace(info, origin=(x or 0.0, y or 0.0)) if x or y else info


def _channels(stack: Stack, labels: list[str], tables: list[Any]) -> tuple[Channel, ...]:
    """Returns the channels, each named by the label that all its pages share and coloured by the top of its table."""
    count = stack.axis("channel").size
    if count == 1:
        return ()
    names: list[set[str]] = [set() for _ in range(count)]
    for page, label in enumerate(labels):
        names[stack.index("channel", page)].add(label)
    colors = [tuple(table[:, -1].tolist()) for table in tables if np.shape(table) == (3, 256)] + [None] * count
    return tuple(Channel("data", name.pop() if len(name) == 1 else "", colors[c]) for c, name in enumerate(names))


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [] if value is None else [value]


def applied(picture: Picture, first: tifffile.TiffPage) -> Picture:
    """Adds ImageJ's axes, calibration and labels to a picture of plain pages."""
    fields, count = _fields(first.imagej_description or ""), len(picture.frames)
    binary = first.tags.valueof("IJMetadata")
    binary = binary if isinstance(binary, dict) else {}
    picture.unread += [_NOT_READ.get(key, "ImageJ's other data") for key in binary if key not in (*_CARRIED, "Labels")]
    stack = Stack(_axes(fields, count, first.samplesperpixel, picture.notes))
    labels = (_listed(binary.get("Labels")) + [""] * count)[:count]
    stack = replace(stack, channels=_channels(stack, labels, _listed(binary.get("LUTs"))))

    settings = {key: value for key, value in fields.items() if key not in _IN_THE_MODEL}
    blocks = [Block(("ImageJ",), key, binary[key], title) for key, title in _CARRIED.items() if key in binary]
    if settings:
        title = "ImageJ's calibration of values" if "cf" in settings else "ImageJ's display settings"
        blocks.append(Block(("ImageJ",), "settings", settings, title))
    info = _calibrated(picture.pages[0], fields, first)
    info = replace(info, blocks=(*info.blocks, *blocks))
    return replace(
        picture, metadata=Metadata(tuple(replace(info, label=label) for label in labels), (stack,), "ImageJ")
    )


def _description(stack: Stack, info: PageInfo) -> bytes:
    fields: dict[str, Any] = {"ImageJ": "1.11a", "images": stack.count}
    fields |= {key: stack.axis(name).size for name, key in _AXES.values() if stack.axis(name).size > 1}
    if stack.count > 1:
        fields["hyperstack"] = "true"
    letters = {name: letter for letter, (name, _) in _AXES.items()}
    if (order := "".join(letters[axis.name] for axis in reversed(stack.axes))) != _USUAL_ORDER:
        fields["order"] = order

    unit = "inch" if info.resolution and info.resolution.dpi else ""
    units = {}
    if info.pixel_size:
        unit, units["yunit"] = (side.unit for side in info.pixel_size)
    if step := stack.axis("depth").step:
        fields["spacing"], units["zunit"] = step.value, step.unit
    fields |= {"unit": unit} | {key: other for key, other in units.items() if other != unit}
    if step := stack.axis("time").step:
        fields |= {"finterval": step.value, "tunit": step.unit}
    x, y = info.origin or (None, None)
    fields |= {"xorigin": x, "yorigin": y, "zorigin": stack.axis("depth").origin}
    fields |= info.blocks_for("ImageJ").get("settings", {})
    text = "".join(f"{key}={value}\n" for key, value in fields.items() if value not in (None, ""))
    return re.sub(r"[^\0-\x7f]", lambda letter: f"\\u{ord(letter[0]):04X}", text).encode()


def options(output: Output, byteorder: Any) -> dict[str, Any]:
    """Returns tifffile's options for writing all pages as one ImageJ stack."""
    (stack,), info = output.metadata.stacks, output.info
    binary = {key: content for key, content in info.blocks_for("ImageJ").items() if key in _CARRIED}
    if any(page.label for page in output.metadata.pages):
        binary["Labels"] = [page.label for page in output.metadata.pages]
    colors = [channel.color for channel in stack.channels if channel.color]
    if colors and "LUTs" not in binary:
        binary["LUTs"] = [np.rint(np.outer(color, np.arange(256)) / 255).astype(np.uint8) for color in colors]
    found = {
        "description": _description(stack, info),
        "extratags": list(tifffile.imagej_metadata_tag(binary, byteorder)),
    }
    if info.pixel_size:
        if info.resolution:
            output.lost.append("a resolution for print beside ImageJ's calibration")
        return found | {"resolution": tuple(1 / side.value for side in info.pixel_size), "resolutionunit": "NONE"}
    if info.resolution and info.resolution.dpi:
        return found | {"resolution": info.resolution.dpi, "resolutionunit": "INCH"}
    return found
