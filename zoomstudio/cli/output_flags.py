"""The flags that `zoom` and `fuse` share: the part of the picture, the result's size, and how it is saved."""

import argparse
import glob
import os
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from zoomstudio.cli.parameter_flags import typed_value
from zoomstudio.core.errors import SettingError
from zoomstudio.engine.jobs.limits import GRIDS
from zoomstudio.engine.jobs.recipe import Crop, Target
from zoomstudio.files.picture.printing import DEFAULT_DPI, PAPERS, PrintSize
from zoomstudio.files.write.writing import SaveOptions


def _factor(text: str) -> Target:
    try:
        factors = tuple(float(Fraction(part)) for part in text.split(","))
    except (ValueError, ZeroDivisionError, OverflowError):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number such as 2, 1.5 or 4/3, nor ROWS,COLUMNS") from None
    return Target(factors if len(factors) > 1 else factors[0])


def _side(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of pixels")
    return int(text)


def _size(text: str) -> Target:
    width, cross, height = text.lower().replace("×", "x").partition("x")
    if not cross:
        raise argparse.ArgumentTypeError(f"{text!r} is not WIDTHxHEIGHT, such as 1920x1080")
    return Target(width=_side(width), height=_side(height))


def _crop(text: str) -> Crop:
    numbers = [part.strip() for part in text.split(",")]
    if len(numbers) != 4 or not all(number.isdecimal() for number in numbers):
        raise argparse.ArgumentTypeError(f"{text!r} is not X,Y,WIDTH,HEIGHT in whole pixels, such as 100,50,640,480")
    return Crop(*map(int, numbers))


def _print_size(text: str) -> PrintSize:
    try:
        return PrintSize.parse(text)
    except SettingError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def expanded(inputs: list[Path]) -> list[Path]:
    """Expands `*` and `?`, which Windows' shells do not. A pattern without a match stays, to fail by its name."""
    paths: list[Path] = []
    for given in inputs:
        matches = []
        if not os.path.lexists(given):
            matches = glob.glob(str(given).replace("[", "[[]"))  # noqa: PTH207  (a bracket is no wildcard there)
        paths += sorted(map(Path, matches)) or [given]
    return paths


def declare_geometry(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--grid",
        type=str.lower,
        choices=GRIDS,
        help="centers (default) as in Pillow, or samples: output pixel k·i is input pixel i",
    )
    add(
        "--turn",
        type=typed_value,
        default=0.0,
        metavar="DEGREES",
        help="anticlockwise, and trimmed so that no corner is empty; --crop and the size refer to the turned picture",
    )
    add(
        "--crop",
        type=_crop,
        metavar="X,Y,W,H",
        help="enlarge only this part, in pixels of the upright input; the size then applies to it",
    )

    sizes = parser.add_argument_group("size (default: --factor 2)")
    add = sizes.add_mutually_exclusive_group().add_argument
    add("-f", "--factor", dest="target", type=_factor, metavar="K", help="2, 1.5, 4/3, or ROWS,COLUMNS")
    add("--size", dest="target", type=_size, metavar="WxH", help="the exact size")
    add("--width", dest="target", type=lambda w: Target(width=_side(w)), metavar="W", help="keeps the proportions")
    add("--height", dest="target", type=lambda h: Target(height=_side(h)), metavar="H", help="keeps the proportions")
    add(
        "--long-side",
        dest="target",
        type=lambda side: Target(long_side=_side(side)),
        metavar="N",
        help="the longer side, whichever way up the picture is",
    )
    add(
        "--within",
        dest="target",
        type=lambda box: replace(_size(box), within=True),
        metavar="WxH",
        help="as large as fits into this box",
    )
    add(
        "--print",
        dest="print_size",
        type=_print_size,
        metavar="SIZE",
        help=f"as large as fits into 30x20cm, 8x10in or a paper ({', '.join(PAPERS)}) at --dpi",
    )
    sizes.add_argument("--never-reduce", action="store_true", help="a picture that is larger already keeps its size")


def target_of(arguments: argparse.Namespace, default: Target) -> Target:
    """Returns the size that the flags ask for, or else the default."""
    if arguments.never_reduce and arguments.print_size:
        raise SettingError("--never-reduce does not go with --print")
    target = arguments.target or default
    return replace(target, never_reduce=True) if arguments.never_reduce else target


def declare_saving(files: Any) -> Any:
    """Adds the flags to a group. Returns the group of those that exclude `--overwrite`."""
    add = files.add_argument
    add("--quality", type=int, help="1 to 100; default 95 for JPEG, 90 for AVIF, lossless for WebP and JPEG XL")
    add("--background", default="white", metavar="COLOUR", help="under transparency, in formats without it")
    add(
        "--strip",
        action="store_true",
        help="write no metadata: EXIF, XMP, colour profile, resolution, calibration, map position or text",
    )
    add = files.add_mutually_exclusive_group().add_argument
    add("--dpi", type=float, metavar="N", help=f"the resolution to state; with --print, {DEFAULT_DPI:g} by default")
    add("--keep-dpi", action="store_true", help="keep the resolution's number instead of the printed size")
    existing = files.add_mutually_exclusive_group()
    existing.add_argument("--overwrite", action="store_true", help="replace existing files")
    return existing


def save_options(arguments: argparse.Namespace) -> SaveOptions:
    if arguments.print_size and arguments.keep_dpi:
        raise SettingError("--print does not go with --keep-dpi")
    return SaveOptions(
        overwrite=arguments.overwrite,
        quality=arguments.quality,
        strip=arguments.strip,
        keep_dpi=arguments.keep_dpi,
        background=arguments.background,
        dpi=arguments.dpi,
    )
