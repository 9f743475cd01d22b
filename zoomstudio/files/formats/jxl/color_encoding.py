"""The fields in which a JPEG XL header names its colour space, where it has no ICC profile."""

import imagecodecs
import numpy as np

from zoomstudio.files.formats.jxl.bits import ENUM, BitReader, BitWriter
from zoomstudio.files.formats.jxl.light import to_light
from zoomstudio.files.picture.meaning.color_space import HLG, PQ, PRIMARIES, SRGB_CODES, Chromaticities, ColorSpace

_GREY, _XYB = 1, 2
_CUSTOM = 2
_NAMES = {1: (1, 1), 9: (1, 9), 11: (11, 11), 12: (1, 11)}
"""JPEG XL's names for the white and the primaries, by CICP's code. Its transfer functions have CICP's codes."""
_TRANSFERS = (1, 8, 13, PQ, 17, HLG)
_WHITES = {1: PRIMARIES[1][:2], 10: (1 / 3, 1 / 3), 11: PRIMARIES[11][:2]}
_COORDINATE = ((0, 19), (2**19, 19), (2**20, 20), (2**21, 21))


def can_state(codes: tuple[int, int]) -> bool:
    return codes[0] in _NAMES and codes[1] in _TRANSFERS


def _coordinates(bits: BitReader, count: int) -> Chromaticities:
    packed = [bits.number(_COORDINATE) for _ in range(count)]
    return tuple((-(number + 1) if number % 2 else number) / 2e6 for number in packed)


def _with_curve(transfer: int, corners: Chromaticities, is_grey: bool) -> ColorSpace:
    """Builds a profile for a named curve beside primaries that have no code."""
    ramp = np.linspace(0, 1, 1024)[None]
    light = to_light(ramp, 1, ColorSpace(cicp=(1, transfer)).profile(is_grey=True)).ravel()
    white, *primaries = [(x, y, 1.0) for x, y in zip(corners[::2], corners[1::2], strict=True)]
    profile = imagecodecs.cms_profile(
        "gray" if is_grey else "rgb",
        whitepoint=white,
        primaries=np.ravel(primaries).tolist(),
        transferfunction=np.rint(light.clip(0, 1) * 65535).astype(np.uint16),
    )
    return ColorSpace(profile)


def read_color(bits: BitReader) -> tuple[bool, bool, ColorSpace | None]:
    """Returns whether a profile follows, whether the pixels are grey, and the colour space if one is named."""
    if bits.take(1):
        return False, False, ColorSpace(cicp=SRGB_CODES)
    has_profile, model = bool(bits.take(1)), bits.number(ENUM)
    is_grey = model == _GREY
    if has_profile:
        return True, is_grey, None
    if model == _XYB:
        bits.number(ENUM)  # the rendering intent
        return False, False, None
    white = bits.number(ENUM)
    corners = _coordinates(bits, 2) if white == _CUSTOM else _WHITES[white]
    primaries = 1 if is_grey else bits.number(ENUM)
    corners += _coordinates(bits, 6) if primaries == _CUSTOM else PRIMARIES[primaries][2:]
    gamma = bits.take(24) / 1e7 if bits.take(1) else None
    transfer = bits.number(ENUM) if gamma is None else None
    bits.number(ENUM)  # the rendering intent

    code = next((code for code, names in _NAMES.items() if names == (white, primaries)), None)
    if gamma or (transfer == SRGB_CODES[1] and not code):
        return False, is_grey, ColorSpace(gamma=gamma, chromaticities=corners)
    if transfer not in _TRANSFERS:
        return False, is_grey, None
    return False, is_grey, ColorSpace(cicp=(code, transfer)) if code else _with_curve(transfer, corners, is_grey)


def put_color(bits: BitWriter, is_grey: bool, color: bytes | tuple[int, int]) -> None:
    bits.put(0, 1)
    bits.put(isinstance(color, bytes), 1)
    bits.put_number(is_grey, ENUM)
    if not isinstance(color, bytes):
        white, primaries = _NAMES[color[0]]
        bits.put_number(white, ENUM)
        if not is_grey:
            bits.put_number(primaries, ENUM)
        bits.put(0, 1)  # a named curve, not a gamma
        bits.put_number(color[1], ENUM)
        bits.put_number(1, ENUM)  # the relative colorimetric intent
