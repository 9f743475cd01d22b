"""The compiled operators against SciPy, and the solver against a dense solve."""

import numpy as np
import pytest
from scipy import ndimage

from zoomstudio.core.fusion import solving
from zoomstudio.core.fusion.flow import CELL, CellSums, cell_centres, per_pixel
from zoomstudio.core.fusion.observing import Places, Spline
from zoomstudio.core.fusion.optics import Optics, half_filter

SHAPE = 13, 19


@pytest.fixture
def where(rng):
    """Some lie outside the picture."""
    return [rng.uniform(-2, side + 2, (3, 8, 21)).astype(np.float32) for side in SHAPE]


def test_reading_is_scipys_b_spline_and_its_slopes(where, rng):
    plane, places = rng.random(SHAPE, np.float32), Places(*where, SHAPE)
    inside = places.are_inside

    def scipys(down=0.0, across=0.0):
        at = [where[0].astype(float) + down, where[1].astype(float) + across]
        return ndimage.map_coordinates(plane.astype(float), at, prefilter=False) * inside

    values, down, across = Spline.of(plane).read_with_slopes(places)
    assert 0.2 < inside.mean() < 0.8
    np.testing.assert_allclose([values, Spline.of(plane).read(places)], [scipys()] * 2, atol=1e-5)
    np.testing.assert_allclose(down, (scipys(down=1e-4) - scipys(down=-1e-4)) / 2e-4, atol=1e-4)
    np.testing.assert_allclose(across, (scipys(across=1e-4) - scipys(across=-1e-4)) / 2e-4, atol=1e-4)


def test_spreading_is_the_transpose_of_reading_every_time(where, rng):
    plane, values, places = rng.random(SHAPE, np.float32), rng.random(where[0].shape, np.float32), Places(*where, SHAPE)
    spline = Spline.of(plane)
    for _ in range(2):
        spread = spline.spread(places, values, np.empty_like(plane))
        assert (spread * plane).sum() == pytest.approx((spline.read(places) * values).sum(), rel=1e-5)
    both = spline.read_and_spread(places, values, np.empty_like(plane))
    np.testing.assert_allclose(both, spline.spread(places, values * spline.read(places), spread), atol=1e-5)


def test_the_solver_reaches_the_dense_solution(where, rng):
    start, places, count = rng.random(SHAPE, np.float32), Places(*where, SHAPE), np.prod(SHAPE)
    frames, weights = rng.random((2, *where[0].shape), np.float32)
    solver, spline = solving.Solver(start, 2, Optics(0.2)), Spline(*SHAPE)
    prior = solver.prior(spline, places, weights, noise=0.3)
    solver.improve(spline, places, frames - solver.recorded(spline).read(places), weights, prior, 200)

    half = half_filter(Optics(0.2), 2).astype(float)
    kernel, units = np.outer(*[np.r_[half[:0:-1], half]] * 2), np.eye(count).reshape(count, *SHAPE)
    seen = [ndimage.map_coordinates(ndimage.convolve(unit, kernel), where, prefilter=False) for unit in units]
    model = (np.array(seen) * places.are_inside).reshape(count, -1).T
    stiff, numbers = np.zeros((count, count)), np.arange(count).reshape(SHAPE)
    for d, (down, across) in zip(prior.stiffness[:, 1:, 16:], [(0, 1), (1, 0), (1, 1), (1, -1)], strict=True):
        for y, x in np.ndindex(SHAPE):
            if y + down < SHAPE[0] and 0 <= x + across < SHAPE[1]:
                pair = [numbers[y, x], numbers[y + down, x + across]]
                stiff[np.ix_(pair, pair)] += d[y, x] * np.array([[1, -1], [-1, 1]])
    weighted = model.T * weights.ravel()
    wanted = weighted @ frames.ravel() + stiff @ (solving._TRUST_IN_START * start.ravel())
    np.testing.assert_allclose(solver.picture.ravel(), np.linalg.solve(weighted @ model + stiff, wanted), atol=2e-3)


@pytest.mark.parametrize("factor", [2, 3, 4])
@pytest.mark.parametrize("blur", [0.25, 0.6])
def test_the_filter_and_the_spline_record_as_a_lens_and_square_pixels_do(factor, blur, rng):
    scene = ndimage.gaussian_filter(rng.normal(size=(30 * factor,) * 2), 0.6 * factor).astype(np.float32)
    recorded = ndimage.gaussian_filter(scene, blur * factor).reshape(30, factor, 30, factor).mean(axis=(1, 3))
    centres = (factor * np.indices((1, 30, 30))[1:] + (factor - 1) / 2).astype(np.float32)
    ours = (
        solving.Solver(scene, factor, Optics(blur)).recorded(Spline(*scene.shape)).read(Places(*centres, scene.shape))
    )
    assert (ours[0] - recorded)[3:-3, 3:-3].std() < 0.02 * recorded.std()


def test_cells_add_up_their_pixels_and_an_affine_flow_reaches_every_pixel_exactly(rng):
    residual, down, across, weights = rng.random((4, 2, 8, 20), np.float32)
    sums = CellSums.of(residual, down, across, weights)
    np.testing.assert_allclose(sums.xr, (weights * across * residual).reshape(2, 2, CELL, 5, CELL).sum((2, 4)), 1e-5)
    flow = (2 * cell_centres(8)[:, None] - 0.5 * cell_centres(20))[None].astype(np.float32)
    np.testing.assert_allclose(per_pixel(flow)[0], 2 * np.arange(8)[:, None] - 0.5 * np.arange(20), atol=1e-4)
