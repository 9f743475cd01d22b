"""PNG's pixel data: rows that are predicted from their neighbours, and deflated.

libpng would do that on one core, and for the whole picture at once. Here each strip is deflated alone and ends on a
byte, so that the pieces join into one stream.
"""

import zlib
from collections.abc import Iterator

import numpy as np

from zoomstudio.core.compiled.jit import compiled, helper
from zoomstudio.core.compiled.simd import LANES, Lanes, greater, lesser, load, splat, store, total, where_less
from zoomstudio.core.grid import Pixels
from zoomstudio.files.formats.strips import Strip, encoded_strips, strip_height
from zoomstudio.files.picture.output import Page

_NONE, _LEFT, _UP, _AVERAGE, _PAETH = range(5)
_JUDGED_EVERY = 5 * LANES  # bytes of a row, when its filter is chosen
_ZLIB_HEADER, _LAST_BLOCK = b"\x78\x9c", b"\x03\x00"
_TRIAL_BYTES = 24_000
_LEVEL = 6
_WORTH_THE_TIME = 0.9  # searching for repeats takes several times as long as counting runs


def pixel_data(page: Page) -> Iterator[bytes]:
    """Yields the pieces of a page's zlib stream."""
    checksum, start = zlib.adler32(b""), _ZLIB_HEADER
    for rows, deflated in encoded_strips(page, strip_height(page), _encoded):
        checksum = zlib.adler32(rows.data, checksum)
        yield start + deflated
        start = b""
    yield _LAST_BLOCK + checksum.to_bytes(4)


def _deflated(rows: Pixels, strategy: int) -> bytes:
    deflater = zlib.compressobj(_LEVEL, wbits=-zlib.MAX_WBITS, memLevel=9, strategy=strategy)
    return deflater.compress(rows.data) + deflater.flush(zlib.Z_SYNC_FLUSH)


def _encoded(strip: Strip) -> tuple[Pixels, bytes]:
    """Filters and deflates a strip in the best of three ways, by a trial. Drawings may do best unfiltered."""
    pixels = np.atleast_3d(strip.pixels)
    # Beyond the top and the left the filters see zeros.
    framed = np.zeros((len(pixels) + 1, pixels.shape[1] + 1, pixels.shape[2]), pixels.dtype.newbyteorder(">"))
    framed[1:, 1:] = pixels
    if strip.above is not None:
        framed[0, 1:] = strip.above.reshape(pixels.shape[1:])
    source, pixel = framed.view(np.uint8).reshape(len(framed), -1), framed.strides[1]

    def filtered(rows: Pixels, predicts: bool) -> Pixels:
        out = np.empty((len(rows) - 1, 1 + rows.shape[1] - pixel), np.uint8)
        _filter(rows, pixel, predicts, out)
        return out.reshape(-1)

    middle = max(0, len(pixels) // 2 - 1)
    trial = source[middle : middle + 1 + max(2, _TRIAL_BYTES // source.shape[1])]
    ways = [(True, zlib.Z_RLE), (True, zlib.Z_DEFAULT_STRATEGY), (False, zlib.Z_DEFAULT_STRATEGY)]
    sizes = [float(len(_deflated(filtered(trial, predicts), strategy))) for predicts, strategy in ways]
    sizes[0] *= _WORTH_THE_TIME
    predicts, strategy = ways[sizes.index(min(sizes))]
    rows = filtered(source, predicts)
    return rows, _deflated(rows, strategy)


@helper
def _size(x: Lanes) -> Lanes:
    return greater(x, 0.0 - x)


@helper
def _residual(framed: Pixels, y: int, x: int, pixel: int, kind: int) -> Lanes:
    """Returns the filtered bytes on 0..255. The average filter may leave a half, which storing drops."""
    left, up = load(framed, (y + 1, x)), load(framed, (y, x + pixel))
    guess = left if kind == _LEFT else up if kind == _UP else splat(0.0)
    if kind == _AVERAGE:
        guess = (left + up - 1.0) * 0.5
    elif kind == _PAETH:
        corner = load(framed, (y, x))
        to_left, to_up, to_corner = _size(up - corner), _size(left - corner), _size(left + up - corner - corner)
        guess = where_less(lesser(to_up, to_corner), to_left, where_less(to_corner, to_up, corner, up), left)
    difference = load(framed, (y + 1, x + pixel)) - guess
    return where_less(difference, 0.0, difference + 256.0, difference)


@compiled("void(u1[:, :], i8, b1, u1[:, :])")
def _filter(framed: Pixels, pixel: int, predicts: bool, out: Pixels) -> None:
    """Filters each row with the filter that leaves the smallest numbers, as the standard advises."""
    width = out.shape[1] - 1
    for y in range(len(out)):
        best, least = _NONE, np.inf
        for kind in range(_LEFT, _PAETH + 1 if predicts else _LEFT):
            sizes = splat(0.0)
            for x in range(0, width, _JUDGED_EVERY):
                residual = _residual(framed, y, x, pixel, kind)
                sizes += lesser(residual, 256.0 - residual)
            if total(sizes) < least:
                best, least = kind, total(sizes)
        out[y, 0] = best
        for x in range(0, width, LANES):
            store(out, (y, x + 1), _residual(framed, y, x, pixel, best))
