"""Test images: synthetic ones, and public-domain photographs that come inside scikit-image's wheel."""

import importlib.util
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFilter, ImageFont

from zoomstudio.core.errors import ZoomError

Bytes = NDArray[np.uint8]


def disk(side: int = 60) -> Bytes:
    """Returns the binary disk of Cha and Kim's Figures 4 and 5."""
    y, x = np.ogrid[:side, :side]
    return (np.hypot(y - (side - 1) / 2, x - (side - 1) / 2) <= side / 3).astype(np.uint8) * 255


def shapes_original() -> Bytes:
    """Draws flat shapes with straight, slanted and curved edges, 360×360 like Cha and Kim's Figure 6."""
    image = Image.new("L", (360, 360), 30)
    draw = ImageDraw.Draw(image)
    draw.polygon([(0, 290), (360, 335), (360, 360), (0, 360)], 110)
    draw.ellipse((28, 30, 168, 150), 230)
    draw.polygon([(265, 22), (335, 160), (195, 135)], 170)
    draw.regular_polygon((105, 222, 62), 4, rotation=25, fill=255)
    draw.ellipse((200, 178, 325, 303), 210)
    draw.ellipse((232, 210, 293, 271), 30)
    return np.array(image)


def shapes() -> Bytes:
    return shapes_original()[::9, ::9].copy()


def text_original(scale: int = 4) -> Bytes:
    image = Image.new("L", (160 * scale, 100 * scale), 255)
    draw = ImageDraw.Draw(image)
    lines = [
        (4, 26, "Zoom Studio"),
        (38, 15, "Staircases, smoothed"),
        (60, 11, "Sphinx of black quartz, judge"),
        (78, 9, "my vow. 0123456789 (1 + x/y) & Co."),
    ]
    for top, size, words in lines:
        draw.text((5 * scale, top * scale), words, 0, ImageFont.load_default(size * scale))
    return np.array(image)


def text() -> Bytes:
    return np.array(Image.fromarray(text_original()).reduce(4))


def line_art(side: int = 240) -> Bytes:
    """Draws black and coloured lines one to three pixels wide, by drawing them large and averaging them down."""
    chance, image = np.random.default_rng(5), Image.new("RGB", (4 * side, 4 * side), "white")
    draw = ImageDraw.Draw(image)
    for number in range(24):
        x0, y0, x1, y1 = chance.integers(0, 4 * side, 4).tolist()
        tint = tuple(chance.integers(0, 180, 3))
        color = tint if number % 2 else (0, 0, 0)
        width = 4 * (1 + number % 3)
        if number % 4:
            draw.line((x0, y0, x1, y1), color, width)
        else:
            draw.circle((x0, y0), x1 / 5 + 10, outline=color, width=width)
    return np.array(image.reduce(4))


def zone_plate(side: int = 128) -> Bytes:
    """Rings whose frequency grows to the Nyquist limit at the middle of each side."""
    y, x = np.ogrid[:side, :side]
    squared = (y - (side - 1) / 2) ** 2 + (x - (side - 1) / 2) ** 2
    return np.rint(127.5 + 127.5 * np.cos(np.pi * squared / side)).astype(np.uint8)


def particles(side: int = 256) -> Bytes:
    """Draws binary blobs a few pixels wide, like Ichige's extreme example."""
    from scipy.ndimage import gaussian_filter  # slow to import, and the window's first sample does without

    field = gaussian_filter(np.random.default_rng(2003).normal(size=(side, side)), 1.3)
    return (field > np.quantile(field, 0.65)).astype(np.uint8) * 255


def sign() -> Bytes:
    """Draws a notice with small print beside a star of rays, 576×432."""
    image = Image.new("RGB", (1152, 864), "#27527a")
    draw = ImageDraw.Draw(image)
    draw.rounded_rectangle((48, 48, 1104, 816), 36, "#f3eee0")
    draw.rectangle((48, 190, 1104, 204), "#c8402c")
    draw.text((92, 76), "Harbour ferry", "#c8402c", ImageFont.load_default(92))
    lines = (
        "Pier 4, every 20 minutes",
        "Mon to Fri 06:35 to 23:15",
        "Bicycles and dogs go free",
        "Last return 23:48, gate B",
    )
    for top, size, words in zip((240, 320, 388, 448), (54, 42, 35, 31), lines, strict=True):
        draw.text((92, top), words, "#1d2228", ImageFont.load_default(size))
    small_print = (
        "Tickets are valid for 90 minutes from the first stamp, on all lines.",
        "In fog or high wind the ferry may not sail; ask the crew at gate 3.",
    )
    for top, words in zip((660, 724), small_print, strict=True):
        draw.text((92, top), words, "#1d2228", ImageFont.load_default(29))
    for ray in range(28):
        draw.pieslice((720, 250, 1070, 600), ray * 360 / 28, (ray + 0.5) * 360 / 28, "#27527a")
    return np.array(image.reduce(2))


def burst(count: int = 12) -> list[Bytes]:
    """Photographs `sign` by hand, at a third of its size. The first frame lies on its grid."""
    chance, scene, frames = np.random.default_rng(7), Image.fromarray(sign()), []
    for number in range(count):
        turn, *shift = (chance.uniform(-1, 1, 3) * (0.5, 7, 7) * bool(number)).tolist()
        moved = scene.rotate(turn, Image.Resampling.BICUBIC, translate=(shift[0], shift[1]), fillcolor="#27527a")
        frame = np.asarray(moved.filter(ImageFilter.GaussianBlur(0.6)).reduce(3))
        frames.append(np.rint(frame + chance.normal(0, 2, frame.shape)).clip(0, 255).astype(np.uint8))
    return frames


def _scikit_image_files() -> Iterator[Path]:
    """Yields the files in its package, and then all that were installed with it, which some systems do not list."""
    if (package := importlib.util.find_spec("skimage")) and package.origin:
        yield from Path(package.origin).parent.rglob("*")
    from importlib import metadata  # slow to import

    for distribution in metadata.distributions(name="scikit-image"):
        yield from (Path(file.locate()) for file in distribution.files or ())


def photograph_path(name: str) -> Path:
    """Finds the file by its name, since importing scikit-image would slow the window's start."""
    for path in _scikit_image_files():
        if path.name in (f"{name}.png", f"{name}.jpg"):
            return path
    raise ZoomError(f"the photograph {name} comes with scikit-image, but was not found: install that again")


@cache
def photograph(name: str) -> Bytes:
    with Image.open(photograph_path(name)) as image:
        return np.asarray(image)


def _portrait() -> Bytes:
    return np.array(Image.fromarray(photograph("astronaut")[:320, 80:400]).resize((160, 160), Image.Resampling.BICUBIC))


@dataclass(frozen=True)
class Sample:
    title: str
    load: Callable[[], Bytes]
    factor: int
    """A factor that shows the sample well."""
    credit: str = "Generated by Zoom Studio"
    is_point_sampled: bool = False
    """Whether its pixels are values at points, which `edge-forming` assumes, and not averages over areas."""
    is_measurement: bool = False
    load_frames: Callable[[], list[Bytes]] | None = None
    """Gives all frames of a burst, of which `load` gives the first."""


_NASA = "Eileen Collins, by NASA; public domain"

SAMPLES = {
    "shapes": Sample("Shapes", shapes, 9, is_point_sampled=True),
    "disk": Sample("Disk", disk, 8, is_point_sampled=True),
    "text": Sample("Text", text, 4),
    "zone-plate": Sample("Zone plate", zone_plate, 4, is_measurement=True),
    "particles": Sample("Particles", particles, 4, is_point_sampled=True),
    "portrait": Sample("Portrait", _portrait, 4, _NASA),
    "burst": Sample("A burst to fuse", lambda: burst(1)[0], 3, load_frames=burst),
    "astronaut": Sample("Astronaut", partial(photograph, "astronaut"), 2, _NASA),
    "camera": Sample("Camera", partial(photograph, "camera"), 2, "Lav Varshney; CC0"),
    "cat": Sample("Cat", partial(photograph, "chelsea"), 3, "Stefan van der Walt; CC0"),
    "coffee": Sample("Coffee", partial(photograph, "coffee"), 2, "Rachel Michetti; CC0"),
    "tissue": Sample(
        "Tissue (microscopy)",
        partial(photograph, "ihc"),
        3,
        "Center for Microscopy and Molecular Imaging; no known copyright restrictions",
        is_measurement=True,
    ),
}
