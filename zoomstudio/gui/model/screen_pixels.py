"""Converts stored pixels of any depth to what the screen shows. Any thread may use this."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from PySide6.QtGui import QImage

from zoomstudio.core.grid import Pixels
from zoomstudio.files.formats.color import to_srgb
from zoomstudio.files.picture.meaning.stack import Channel
from zoomstudio.files.picture.picture import Picture
from zoomstudio.gui.model.planes import Plane

Color = tuple[int, int, int]

COLORS: dict[str, Color] = {  # in ImageJ's order
    "Red": (255, 0, 0),
    "Green": (0, 255, 0),
    "Blue": (0, 0, 255),
    "Grey": (255, 255, 255),
    "Cyan": (0, 255, 255),
    "Magenta": (255, 0, 255),
    "Yellow": (255, 255, 0),
}
_DYES = {
    "Magenta": "cy5|647|640|far.?red",
    "Blue": "dapi|hoechst|405|blue",
    "Cyan": "cfp|cyan",
    "Green": "gfp|fitc|488|green",
    "Yellow": "yfp|yellow",
    "Red": "cherry|rfp|tomato|tritc|cy3|555|561|568|594|red",
    "Grey": "bright|phase|dic|transmi",
}
_FORMATS = {
    1: QImage.Format.Format_Grayscale8,
    3: QImage.Format.Format_RGB888,
    4: QImage.Format.Format_RGBA8888,
}
_NARROWEST_WINDOW = 1e-30  # where black meets white, the picture is thresholded
_CONVERTED_AT_ONCE = 2**20  # pixels
_MOST_SHOWN_AT_FIRST = 5  # more channels than this add up to white, so only three are shown


@dataclass(frozen=True)
class Tone:
    """How one channel is shown, or all the colours of an ordinary picture."""

    black: float = 0.0
    white: float = 255.0
    color: Color = COLORS["Grey"]
    name: str = ""
    is_shown: bool = True


def _usual_colors(channels: Sequence[Channel]) -> list[Color]:
    """Returns the colours of the channels' dyes, if each name tells a different one, or else default colours."""
    dyes = [next((key for key, names in _DYES.items() if re.search(names, c.name, re.I)), "") for c in channels]
    if all(dyes) and len(set(dyes)) == len(dyes):
        return [COLORS[dye] for dye in dyes]
    return [COLORS["Magenta"], COLORS["Green"]] if len(channels) == 2 else list(COLORS.values())


def _tones_of(channels: Sequence[Channel]) -> tuple[Tone, ...]:
    usual = _usual_colors(channels)
    is_photograph = channels[0].role == "color"  # with further bands, such as infrared
    shown = 3 if is_photograph or len(channels) > _MOST_SHOWN_AT_FIRST else len(channels)
    return tuple(
        Tone(
            color=channel.color if channel.color and any(channel.color) else usual[number % len(usual)],
            name=channel.name or f"Channel {number + 1}",
            is_shown=number < shown,
        )
        for number, channel in enumerate(channels)
    )


def _kind_of(plane: Plane) -> Hashable:
    """Returns a key that is equal for pages which share their contrast."""
    info = plane.picture.pages[plane.page]
    return plane.series, plane.picture.arrays[plane.page].dtype, plane.channels, info.has_alpha, info.white, info.color


@dataclass(frozen=True)
class Display:
    tones: tuple[Tone, ...] = (Tone(),)
    """The tone of the picture, or one for each channel of a composite, whose light is added."""
    icc: bytes | None = None
    has_alpha: bool = False
    current: int = 0
    """The selected channel. A single plane is taken to be this one."""
    set_without: str | None = field(default=None, compare=False)
    """The missing value that the contrast was set without, or `none`. None until a worker has looked at the values."""
    kind: Hashable = field(default=None, compare=False)

    @classmethod
    def of(cls, picture: Picture, page: int = 0) -> "Display":
        """Returns the default display of a page, without reading its pixels."""
        plane, info = Plane.of(picture, page), picture.pages[page]
        channels = plane.channels
        is_composite = len(channels) > 1 and (len(channels) != 3 or any(c.role == "data" for c in channels))
        tones = _tones_of(channels) if is_composite else (Tone(),)
        icc = info.profile if channels[0].role == "color" or not is_composite else None
        current = plane.index("channel") if plane.has_channel_pages else 0
        return cls(tones, icc, info.has_alpha, current, kind=_kind_of(plane))

    def at(self, picture: Picture, page: int) -> "Display":
        """Returns the display for another page of the same picture, with this contrast if the pages are alike."""
        plane = Plane.of(picture, page)
        if _kind_of(plane) != self.kind:
            return Display.of(picture, page)
        return replace(self, current=plane.index("channel")) if plane.has_channel_pages else self

    @property
    def is_composite(self) -> bool:
        return len(self.tones) > 1

    @property
    def tone(self) -> Tone:
        return self.tones[self.current]

    def with_tone(self, channel: int, **changes: Any) -> "Display":
        tones = list(self.tones)
        tones[channel] = replace(tones[channel], **changes)
        return replace(self, tones=tuple(tones))

    def bytes_of(self, pixels: Pixels, channels: Sequence[int] | None = None) -> Pixels:
        """Converts to 8-bit sRGB: (H, W), (H, W, 3) or (H, W, 4). `channels` names the given ones, if not all."""
        pixels = np.atleast_3d(pixels)
        has_alpha = self.has_alpha and pixels.shape[2] in (2, 4)
        colors = pixels[..., :-1] if has_alpha else pixels
        if self.is_composite:
            colors = self._composite(colors, channels)
        else:
            colors = _scaled(colors[..., : 3 if colors.shape[2] >= 3 else 1], self.tone.black, self.tone.white)
        shown = to_srgb(np.ascontiguousarray(colors[..., 0] if colors.shape[2] == 1 else colors), self.icc)
        if not has_alpha:
            return shown
        opacity = _scaled(pixels[..., -1], 0, np.iinfo(pixels.dtype).max if pixels.dtype.kind == "u" else 1)
        if shown.ndim == 2:  # Qt has no format for grey with alpha
            return np.dstack([shown, shown, shown, opacity])
        return np.dstack([shown, opacity])

    def _tones_for(self, count: int, channels: Sequence[int] | None) -> Sequence[Tone]:
        if channels is not None:
            return [self.tones[channel] for channel in channels]
        return [replace(self.tone, is_shown=True)] if count == 1 else self.tones

    def _composite(self, planes: Pixels, channels: Sequence[int] | None) -> Pixels:
        light = np.zeros((3, *planes.shape[:2]), np.uint16)
        for plane, tone in zip(np.moveaxis(planes, 2, 0), self._tones_for(planes.shape[2], channels), strict=False):
            if tone.is_shown:
                levels = _scaled(plane, tone.black, tone.white)
                for primary, share in zip(light, tone.color, strict=True):
                    if share:
                        primary += levels if share == 255 else (levels * np.uint16(share) + 127) // 255
        return np.dstack(list(np.minimum(light, 255).astype(np.uint8)))

    def image(self, pixels: Pixels, channels: Sequence[int] | None = None) -> QImage:
        shown = self.bytes_of(pixels, channels)
        return _as_rgb32(shown) if shown.shape[2:] == (3,) else as_image(shown)

    def selected(self, pixels: Pixels, channels: Sequence[int] | None = None) -> Pixels:
        """Returns the colours without alpha, or the selected channel of a composite.

        The result always has a channel axis.
        """
        pixels = np.atleast_3d(pixels)
        if not self.is_composite or pixels.shape[2] == 1:
            return pixels[..., : pixels.shape[2] - self.has_alpha]
        order = list(range(pixels.shape[2]) if channels is None else channels)
        return pixels[..., order.index(self.current) if self.current in order else 0, None]

    def difference(self, first: Pixels, second: Pixels, gain: float, channels: Sequence[int] | None = None) -> QImage:
        """Returns an image of `first` minus `second`, amplified, and mid-grey where they agree."""
        half = (self.tone.white - self.tone.black) / (2 * gain)
        gap = np.subtract(self.selected(first, channels), self.selected(second, channels), dtype=np.float32)
        return Display((Tone(-half, half),)).image(gap)


def _scaled(values: Pixels, black: float, white: float) -> Pixels:
    if values.dtype == np.uint8 and (black, white) == (0, 255):
        return values
    with np.errstate(over="ignore", invalid="ignore"):  # missing data is often the lowest float there is
        scaled = np.subtract(values, black, dtype=np.float32 if values.itemsize <= 4 else np.float64)
        scaled *= 255 / ((white - black) or _NARROWEST_WINDOW)
    scaled += 0.5
    np.fmax(scaled, 0, out=scaled)  # which makes NaN black
    return np.minimum(scaled, 255, out=scaled).astype(np.uint8)


def as_image(shown: Pixels) -> QImage:
    """Wraps the array as an image that shares its memory and keeps it alive. Copy it before Qt gets to keep it."""
    shown = np.ascontiguousarray(shown)
    return QImage(shown.data, shown.shape[1], shown.shape[0], shown[0].nbytes, _FORMATS[np.atleast_3d(shown).shape[2]])


def _as_rgb32(rgb: Pixels) -> QImage:
    """Converts to RGB32, which paints fastest. Qt holds the GIL while it converts, so it gets a band at a time."""
    height, width, _ = rgb.shape
    if (rows := max(1, _CONVERTED_AT_ONCE // width)) >= height:
        return as_image(rgb).convertToFormat(QImage.Format.Format_RGB32)
    image = QImage(width, height, QImage.Format.Format_RGB32)
    if image.isNull():
        raise MemoryError
    words = np.frombuffer(image.bits(), np.uint32).reshape(height, width)
    for top in range(0, height, rows):
        band = _as_rgb32(rgb[top : top + rows])
        words[top : top + rows] = np.frombuffer(band.constBits(), np.uint32).reshape(-1, width)
    return image


def _channels_of(image: QImage) -> int:
    if image.hasAlphaChannel():
        return 4
    return 1 if image.allGray() else 3


def pixels_of(image: QImage, channels: int | None = None) -> Pixels:
    """Converts an image to an array: by default grey, RGB or RGBA, whichever is enough."""
    channels = channels or _channels_of(image)
    converted = image.convertToFormat(_FORMATS[channels])
    rows = np.frombuffer(converted.constBits(), np.uint8).reshape(converted.height(), -1)
    pixels = rows[:, : converted.width() * channels].reshape(converted.height(), -1, channels).copy()
    if channels == 1:
        return pixels[..., 0]
    is_opaque = channels == 4 and pixels[..., 3].min() == 255
    return pixels[..., :3] if is_opaque else pixels
