"""From stored pixels of any depth to what the screen shows. Any thread may use this."""

from dataclasses import dataclass

import numpy as np
from PySide6.QtGui import QImage

from zoomstudio.files.color import to_srgb
from zoomstudio.files.picture import Picture, Pixels

_FORMATS = {
    1: QImage.Format.Format_Grayscale8,
    3: QImage.Format.Format_RGB888,
    4: QImage.Format.Format_RGBA8888,
}
_NARROWEST_WINDOW = 1e-30  # where black meets white, the picture is thresholded


@dataclass(frozen=True)
class Display:
    black: float = 0.0
    white: float = 255.0
    """The contrast window."""
    icc: bytes | None = None
    has_alpha: bool = False

    @classmethod
    def of(cls, picture: Picture) -> "Display":
        return cls(*picture.display_range, picture.pages[0].profile, picture.has_alpha)

    def bytes_of(self, pixels: Pixels) -> Pixels:
        """8-bit sRGB: (H, W), (H, W, 3) or (H, W, 4). Of measured channels, the first three are shown as colours."""
        pixels = np.atleast_3d(pixels)
        has_alpha = self.has_alpha and pixels.shape[2] in (2, 4)
        colors = pixels[..., :-1] if has_alpha else pixels[..., :3]
        if colors.dtype != np.uint8 or (self.black, self.white) != (0, 255):
            colors = _scaled(colors, self.black, self.white)
        if colors.shape[2] == 2:  # magenta and green, as microscopists do
            colors = colors[..., [0, 1, 0]]
        shown = to_srgb(np.ascontiguousarray(colors[..., 0] if colors.shape[2] == 1 else colors), self.icc)
        if not has_alpha:
            return shown
        opacity = _scaled(pixels[..., -1], 0, np.iinfo(pixels.dtype).max if pixels.dtype.kind == "u" else 1)
        if shown.ndim == 2:  # Qt has no format for grey with alpha
            return np.dstack([shown, shown, shown, opacity])
        return np.dstack([shown, opacity])

    def image(self, pixels: Pixels) -> QImage:
        image = as_image(self.bytes_of(pixels))
        # In the screen's own format, painting is a plain copy.
        return image.convertToFormat(QImage.Format.Format_RGB32) if image.format() == _FORMATS[3] else image

    def difference(self, first: Pixels, second: Pixels, gain: float) -> QImage:
        """Mid-grey where they agree."""
        half = (self.white - self.black) / (2 * gain)
        gap = np.atleast_3d(np.subtract(first, second, dtype=np.float32))
        return Display(-half, half).image(gap[..., :-1] if self.has_alpha else gap[..., :3])


def _scaled(values: Pixels, black: float, white: float) -> Pixels:
    with np.errstate(over="ignore", invalid="ignore"):  # missing data is often the lowest float there is
        scaled = np.subtract(values, black, dtype=np.float32 if values.itemsize <= 4 else np.float64)
        scaled *= 255 / ((white - black) or _NARROWEST_WINDOW)
    scaled += 0.5
    np.fmax(scaled, 0, out=scaled)  # which makes NaN black
    return np.minimum(scaled, 255, out=scaled).astype(np.uint8)


def as_image(shown: Pixels) -> QImage:
    """Shares the array's memory, and keeps the array alive. Copy it before Qt gets to keep it."""
    shown = np.ascontiguousarray(shown)
    return QImage(shown.data, shown.shape[1], shown.shape[0], shown[0].nbytes, _FORMATS[np.atleast_3d(shown).shape[2]])


def _channels_of(image: QImage) -> int:
    if image.hasAlphaChannel():
        return 4
    return 1 if image.allGray() else 3


def pixels_of(image: QImage, channels: int | None = None) -> Pixels:
    """By default grey, RGB or RGBA, whichever is enough."""
    channels = channels or _channels_of(image)
    converted = image.convertToFormat(_FORMATS[channels])
    rows = np.frombuffer(converted.constBits(), np.uint8).reshape(converted.height(), -1)
    pixels = rows[:, : converted.width() * channels].reshape(converted.height(), -1, channels).copy()
    if channels == 1:
        return pixels[..., 0]
    is_opaque = channels == 4 and pixels[..., 3].min() == 255
    return pixels[..., :3] if is_opaque else pixels
