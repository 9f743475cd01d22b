"""Sixteen float32 lanes as a value inside compiled loops.

numba vectorises simple loops only, and cannot transpose in registers, which recursions along rows need. `lanes` turns
the functions here into LLVM's portable vector operations, so they become AVX-512, AVX2 or NEON as the processor
allows. `+ - * /` work on lanes, and between lanes and numbers; a number stands for sixteen of itself.

Arrays hold float32, or bytes that are converted on the way. An `index` is a tuple, and is not checked.
"""

from typing import Any

from zoomstudio.core.compiled import machine
from zoomstudio.core.compiled.helpers import helper

LANES = 16
RUNNING_SUMS = 8 if machine.has_wide_registers() else 4
"""The number of sums to accumulate at once, which keeps the multipliers busy and still fits the registers."""
Lanes = Any
Position = tuple[Any, ...]


def _only_compiled() -> Any:
    raise TypeError("lanes exist only inside compiled loops")


def splat(number: Any) -> Lanes:
    return _only_compiled()


def root(x: Lanes) -> Lanes:
    return _only_compiled()


def lesser(a: Lanes, b: Lanes) -> Lanes:
    return _only_compiled()


def greater(a: Lanes, b: Lanes) -> Lanes:
    return _only_compiled()


def where_less(a: Lanes, b: Lanes, then: Lanes, otherwise: Lanes) -> Lanes:
    return _only_compiled()


def total(x: Lanes) -> Any:
    """Returns the sum of the lanes."""
    return _only_compiled()


def least(x: Lanes) -> Any:
    return _only_compiled()


def peek(array: Any, index: Position) -> Lanes:
    """Returns the lanes from `array[index]` on, in a row known to be long enough."""
    return _only_compiled()


def repeated(array: Any, index: Position) -> Lanes:
    """Returns the float `array[index]` in every lane. Unlike plain indexing, it spends no time on negative indices."""
    return _only_compiled()


def poke(array: Any, index: Position, value: Lanes) -> None:
    """Writes the lanes that `peek` would read. Values for bytes are rounded down and clipped."""
    _only_compiled()


def load(array: Any, index: Position) -> Lanes:
    """Reads as `peek` does, with zeros past the end of the row."""
    return _only_compiled()


def store(array: Any, index: Position, value: Lanes) -> None:
    """Writes as `poke` does, but only as far as the row goes."""
    _only_compiled()


def prefetch(array: Any, index: Position) -> None:
    """Starts to bring the cache line of `array[index]` in. Any address is harmless."""
    _only_compiled()


def transpose_block(source: Any, corner: Position, target: Any, target_corner: Position) -> None:
    """Transposes a 16×16 block of floats. It must lie inside both arrays, and not at the same place."""
    _only_compiled()


def scratch(*shape: int) -> Any:
    """Returns zeroed floats that start on a cache line and last until the loop returns.

    Do not call it within a `for`.
    """
    return _only_compiled()


def floor(x: Lanes) -> Lanes:
    return _only_compiled()


def bits(x: Lanes) -> Lanes:
    """Returns the integers that have the same bits."""
    return _only_compiled()


def with_last_bits(x: Lanes, mask: Lanes, whole: Lanes) -> Lanes:
    """Returns x with its bits under the integer `mask` replaced by those of the integer `whole`."""
    return _only_compiled()


def exponent(x: Lanes) -> Lanes:
    return _only_compiled()


def mantissa(x: Lanes) -> Lanes:
    return _only_compiled()


def two_to_whole(x: Lanes) -> Lanes:
    return _only_compiled()


@helper
def rough_log2(x: Lanes) -> Lanes:
    """Returns a logarithm of positive x that is exact at the powers of two, and linear in between."""
    return bits(x) * 2.0**-23 - 127.0


@helper
def log2(x: Lanes) -> Lanes:
    """Returns the logarithm of positive x, to within 3e-6."""
    m = mantissa(x) - 1.0
    series = 1.44253375 + m * (-0.71801717 + m * (0.45707370 + m * (-0.27715404 + m * (0.12128534 + m * -0.02572307))))
    return exponent(x) + m * series


@helper
def exp2(x: Lanes) -> Lanes:
    """Returns two to the power x, to a relative 4e-6. It saturates at 2^±100."""
    x = greater(lesser(x, 100.0), -100.0)
    whole = floor(x)
    m = x - whole
    series = 0.69301627 + m * (0.24145759 + m * (0.05193009 + m * 0.01359225))
    return two_to_whole(whole) * (1.0 + m * series)


@helper
def rounded_up(count: int) -> int:
    """Returns the next multiple of the number of lanes."""
    return (count + LANES - 1) & -LANES
