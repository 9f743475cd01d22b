"""Which colours the numbers stand for: by an ICC profile, by CICP codes (ITU-T H.273), or by gamma and primaries."""

import struct
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

TransferCurve = Callable[[NDArray[np.float64]], NDArray[np.float64]]
Chromaticities = tuple[float, ...]
"""The chromaticities x and y of white, red, green and blue."""

SRGB_CODES = (1, 13)
UNSPECIFIED = 2
PQ, HLG = 16, 18

_D65, _ILLUMINANT_C = (0.3127, 0.329), (0.31, 0.316)
_P3 = (0.68, 0.32, 0.265, 0.69, 0.15, 0.06)
PRIMARIES: dict[int, Chromaticities] = {
    1: (*_D65, 0.64, 0.33, 0.3, 0.6, 0.15, 0.06),  # sRGB and BT.709
    4: (*_ILLUMINANT_C, 0.67, 0.33, 0.21, 0.71, 0.14, 0.08),  # NTSC of 1953
    5: (*_D65, 0.64, 0.33, 0.29, 0.6, 0.15, 0.06),  # PAL
    6: (*_D65, 0.63, 0.34, 0.31, 0.595, 0.155, 0.07),  # SMPTE 170M
    7: (*_D65, 0.63, 0.34, 0.31, 0.595, 0.155, 0.07),  # SMPTE 240M
    8: (*_ILLUMINANT_C, 0.681, 0.319, 0.243, 0.692, 0.145, 0.049),  # film
    9: (*_D65, 0.708, 0.292, 0.17, 0.797, 0.131, 0.046),  # BT.2020
    11: (0.314, 0.351, *_P3),  # cinema
    12: (*_D65, *_P3),  # Display P3
    22: (*_D65, 0.63, 0.34, 0.295, 0.605, 0.155, 0.077),  # EBU 3213
}
_PAPER_WHITE = 203  # cd/m², by BT.2408
_KNEE = 0.7  # of paper white; brighter light is compressed into what is left


def srgb_to_light(v: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.where(v <= 0.04045, v / 12.92, ((v + 0.055) / 1.055) ** 2.4)


def _video_to_light(v: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.where(v < 0.081, v / 4.5, ((v + 0.099) / 1.099) ** (1 / 0.45))


def _rolled_off(candelas: NDArray[np.float64]) -> NDArray[np.float64]:
    """Converts cd/m² to light on 0..1. A profile's curve ends at white, so highlights are rolled off."""
    light = candelas / _PAPER_WHITE
    over = np.maximum(light - _KNEE, 0)
    return np.minimum(light, _KNEE) + (1 - _KNEE) * over / (over + 1 - _KNEE)


def _pq_to_light(v: NDArray[np.float64]) -> NDArray[np.float64]:
    power = v ** (1 / 78.84375)
    ratio = np.maximum(power - 0.8359375, 0) / (18.8515625 - 18.6875 * power)
    return _rolled_off(10_000 * ratio ** (1 / 0.1593017578125))


def _hlg_to_light(v: NDArray[np.float64]) -> NDArray[np.float64]:
    scene = np.where(v <= 0.5, v**2 / 3, (np.exp((v - 0.55991073) / 0.17883277) + 0.28466892) / 12)
    return _rolled_off(1000 * scene**1.2)


_TRANSFERS: dict[int, TransferCurve] = {
    **dict.fromkeys((1, 6, 7, 11, 12, 14, 15), _video_to_light),
    4: lambda v: v**2.2,
    5: lambda v: v**2.8,
    8: lambda v: v,
    9: lambda v: 10 ** (2 * (v - 1)),
    10: lambda v: 10 ** (2.5 * (v - 1)),
    13: srgb_to_light,
    PQ: _pq_to_light,
    17: lambda v: v**2.6,
    HLG: _hlg_to_light,
}


@dataclass(frozen=True)
class ColorSpace:
    """A file's descriptions of its colour space. The first that is present counts, and with none it is sRGB."""

    icc: bytes | None = None
    cicp: tuple[int, int] | None = None
    """The codes of the primaries and of the transfer function."""
    gamma: float | None = None
    """PNG's gamma: a stored value is the light to this power."""
    chromaticities: Chromaticities | None = None

    @property
    def codes(self) -> tuple[int, int] | None:
        """The CICP codes, from the file or from its profile."""
        codes = self.cicp or (_codes_in(self.icc) if self.icc else None)
        if codes is None or codes == (UNSPECIFIED, UNSPECIFIED):
            return None
        primaries, transfer = codes
        if primaries == UNSPECIFIED:
            primaries = SRGB_CODES[0]
        if transfer == UNSPECIFIED:
            transfer = SRGB_CODES[1]
        return primaries, transfer

    @property
    def is_hdr(self) -> bool:
        return self.codes is not None and self.codes[1] in (PQ, HLG)

    @property
    def is_plain(self) -> bool:
        """Whether it has no profile and is sRGB, or so near that programs show it alike."""
        if self.icc:
            return False
        if self.codes:
            return self.codes == SRGB_CODES
        usual_gamma = self.gamma is None or abs(self.gamma * 2.2 - 1) < 0.02
        return usual_gamma and np.allclose(self.chromaticities or PRIMARIES[1], PRIMARIES[1], atol=0.002)

    def profile(self, is_grey: bool) -> bytes | None:
        """Returns the description as an ICC profile for such pixels. None for plain sRGB, and where none can be had."""
        if self.icc:
            return self.icc if profile_space(self.icc) == (b"GRAY" if is_grey else b"RGB") else None
        return None if self.is_plain else _built_profile(self, is_grey)


def profile_space(icc: bytes) -> bytes:
    """Returns `RGB`, `GRAY` or `CMYK`, from the profile's header."""
    return icc[16:20].strip()


@lru_cache(maxsize=8)
def _built_profile(space: ColorSpace, is_grey: bool) -> bytes | None:
    import imagecodecs  # slow to import

    corners, transfer = space.chromaticities or PRIMARIES[1], SRGB_CODES[1]
    if space.codes:
        if space.codes[0] not in PRIMARIES or space.codes[1] not in _TRANSFERS:
            return None
        corners, transfer = PRIMARIES[space.codes[0]], space.codes[1]
    white, *primaries = [(x, y, 1.0) for x, y in zip(corners[::2], corners[1::2], strict=True)]
    if space.gamma and not space.codes:
        curve: dict = {"gamma": 1 / space.gamma}
    else:
        light = _TRANSFERS[transfer](np.linspace(0, 1, 1024))
        curve = {"transferfunction": np.rint(light.clip(0, 1) * 65535).astype(np.uint16)}
    try:
        icc = imagecodecs.cms_profile(
            "gray" if is_grey else "rgb", whitepoint=white, primaries=np.ravel(primaries).tolist(), **curve
        )
    except (RuntimeError, ValueError):  # primaries on one line, for example
        return None
    return _with_codes(icc, space.codes) if space.codes and not is_grey else icc


_TAG_TABLE, _TAG_SIZE = 132, 12


def _tags(icc: bytes) -> list[tuple[bytes, int, int]]:
    """Returns the name, offset and size of each tag in a profile."""
    count = min(int.from_bytes(icc[128:_TAG_TABLE]), max(len(icc) - _TAG_TABLE, 0) // _TAG_SIZE)
    return list(struct.iter_unpack(">4sII", icc[_TAG_TABLE : _TAG_TABLE + count * _TAG_SIZE]))


def _codes_in(icc: bytes) -> tuple[int, int] | None:
    places = (at for name, at, _ in _tags(icc) if name == b"cicp" and at + 10 <= len(icc))
    return next(((icc[at + 8], icc[at + 9]) for at in places), None)


def _with_codes(icc: bytes, codes: tuple[int, int]) -> bytes:
    """Adds the `cicp` tag of ICC 4.4 to a profile. Programs that know HDR use it instead of the curves."""
    tags = [(name, at + _TAG_SIZE, size) for name, at, size in _tags(icc)]
    contents = icc[_TAG_TABLE + len(tags) * _TAG_SIZE :] + bytes(-len(icc) % 4)
    added = b"cicp" + bytes(4) + bytes([*codes, 0, 1])
    end = _TAG_TABLE + (len(tags) + 1) * _TAG_SIZE + len(contents)
    table = b"".join(struct.pack(">4sII", *tag) for tag in [*tags, (b"cicp", end, len(added))])
    return (end + len(added)).to_bytes(4) + icc[4:128] + (len(tags) + 1).to_bytes(4) + table + contents + added
