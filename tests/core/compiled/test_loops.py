"""Machine code checks nothing, so what surrounds it must."""

import numpy as np
import psutil
import pytest

from zoomstudio.core.compiled.jit import compiled
from zoomstudio.core.compiled.simd import LANES, load, scratch, store, transpose_block


@compiled("void(image, image)")
def turn(source, out):
    transpose_block(source, (1, 2), out, (3, 1))


@compiled("void(f4[::1], u1[:])")
def to_bytes(values, out):
    for x in range(0, len(values), LANES):
        store(out, (x,), load(values, (x,)))


@compiled("f8(i8)")
def fill(count):
    room = scratch(count)
    for x in range(0, count, 1024):
        room[x] = x
    return room[count // 2 // 1024 * 1024]


def test_a_block_is_transposed_between_arrays_of_any_row_stride(rng):
    source, out = rng.random((40, 30), np.float32)[::-2], np.zeros((20, 50), np.float32)
    turn(source, out[:, 5:25])
    expected = np.zeros_like(out)
    expected[3:19, 6:22] = source[1:17, 2:18].T
    assert np.array_equal(out, expected)


def test_bytes_are_clipped_and_a_row_ends_where_it_ends():
    values, out = np.linspace(-40, 300, 21, dtype=np.float32), np.full(40, 7, np.uint8)
    to_bytes(values, out[:21])
    assert out.tolist() == [*values.clip(0, 255).astype(int), *[7] * 19]


@pytest.mark.parametrize(
    "wrong",
    [np.zeros((20, 20)), np.zeros((20, 20), ">f4"), np.zeros(400, "f4"), np.zeros((20, 40), "f4")[:, ::2], [[0.0]]],
)
def test_an_array_of_another_kind_is_refused(wrong):
    with pytest.raises(TypeError, match="argument 0 of turn"):
        turn(wrong, np.zeros((20, 20), np.float32))


def test_scratch_is_given_back_and_too_much_of_it_is_an_error():
    count = 2**24
    assert fill(count) == count // 2
    before = psutil.Process().memory_info().vms
    for _ in range(8):
        fill(count)
    assert psutil.Process().memory_info().vms - before < 4 * count
    with pytest.raises(MemoryError):
        fill(2**58)
