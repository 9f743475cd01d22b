import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from zoomstudio.core.sampling.resample import resample
from zoomstudio.core.sampling.taps import Taps

SIDES = st.integers(1, 90)


def taps_and_matrix(rng, inputs, outputs, scatter):
    centres = np.linspace(0, inputs - 1, outputs).astype(int)[:, None]
    taps = Taps.mirrored(centres + rng.integers(-scatter, scatter + 1, (outputs, 5)), rng.random((outputs, 5)), inputs)
    matrix = np.zeros((outputs, inputs))
    np.add.at(matrix, (np.arange(outputs)[:, None], taps.index), taps.weights)
    return taps, matrix


@given(st.tuples(SIDES, SIDES), st.tuples(SIDES, SIDES), st.sampled_from([1, 9, 80]), st.booleans())
def test_any_taps_equal_their_dense_matrices(shape, new_shape, scatter, adds):
    rng = np.random.default_rng(0)
    planes, base = rng.random((2, *shape), np.float32), rng.random((2, *new_shape), np.float32)
    (rows, down), (columns, across) = (
        taps_and_matrix(rng, *pair, scatter) for pair in zip(shape, new_shape, strict=True)
    )
    result = resample(planes, rows, columns, base=base if adds else None)
    np.testing.assert_allclose(result, down @ planes @ across.T + adds * base, rtol=1e-5)
