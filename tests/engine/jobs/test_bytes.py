"""8-bit pictures take a shorter way through the kernels, which must not show."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from zoomstudio import zoom


@given(
    shape=st.tuples(st.integers(1, 70), st.integers(1, 70), st.sampled_from([1, 3])),
    factor=st.tuples(st.floats(1, 5), st.sampled_from([1, 1.5, 2, 9])),
    method=st.sampled_from(["linear", "cubic", "lanczos", "mitchell", "spline", "shifted-linear"]),
    border=st.sampled_from(["mirror", "wrap"]),
    grid=st.sampled_from(["centers", "samples"]),
)
def test_bytes_give_what_floats_round_to(shape, factor, method, border, grid):
    pixels = np.random.default_rng(shape).integers(0, 256, shape, np.uint8)[::-1, ::-1]
    exact = 255 * zoom(pixels / 255, factor, method, border=border, grid=grid)
    assert np.abs(zoom(pixels, factor, method, border=border, grid=grid) - exact.clip(0, 255)).max() < 0.501
