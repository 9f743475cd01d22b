import numpy as np
import pytest
from scipy import ndimage

from zoomstudio import methods, zoom, zoom_volume
from zoomstudio.core.edge_forming.numpy_step import adi_step
from zoomstudio.engine.jobs.volume import VolumeJob


@pytest.mark.parametrize("stencil", ["d1", "d2"])
@pytest.mark.parametrize(
    ("shape", "factor"),
    [((4, 5, 6, 1), (2, 2, 2)), ((5, 9, 7, 3), (3, 1, 1)), ((1, 5, 1, 1), (1, 2, 1)), ((2, 23, 15, 1), (2, 1, 2))],
)
def test_edge_forming_is_the_reference_step(rng, stencil, shape, factor):
    volume = rng.random(shape)
    f = u = np.moveaxis(zoom_volume(volume, factor, "cubic", a=0, grid="samples"), -1, 0)
    beta = np.zeros(u.shape[1:])
    beta[tuple(np.s_[::k] for k in factor)] = 1000
    for _ in range(3):
        u = adi_step(u, f, beta, q=1.5, epsilon=0.05, dt=1, theta=1, stencil=stencil)
    np.testing.assert_allclose(
        zoom_volume(volume, factor, grid="samples", stencil=stencil), np.moveaxis(u, 0, -1), atol=3e-4
    )


def test_kernels_match_scipy(rng):
    volume = rng.random((16, 20, 18))
    expected = ndimage.zoom(volume, (2.5, 2, 3), mode="reflect", grid_mode=True)
    np.testing.assert_allclose(zoom_volume(volume, (2.5, 2, 3), "spline"), expected, atol=1e-5)


@pytest.mark.parametrize("method", [method.name for method in methods() if method.name != "edge-forming"])
def test_equal_slices_come_out_as_the_image(rng, method):
    image = rng.random((12, 14))
    result = zoom_volume(np.stack([image] * 3), 2, method, deblur=0.5)
    np.testing.assert_allclose(result, np.stack([zoom(image, 2, method, deblur=0.5)] * 6), atol=1e-4)


def test_blocks_equal_the_whole(rng):
    volume = (ndimage.gaussian_filter(rng.normal(size=(30, 30, 30)), 2) > 0).astype(np.uint8) * 255
    whole = zoom_volume(volume, 2)
    assert abs(VolumeJob(volume, 2, "edge-forming", tile_side=20).run().astype(int) - whole).max() <= 1


def test_wrong_calls(rng):
    with pytest.raises(ValueError, match="Z, H, W"):
        zoom_volume(np.zeros((4, 4)), 2)
    with pytest.raises(ValueError, match="diverged"):
        zoom_volume(rng.random((5, 5, 5)), 2, theta=0)


@pytest.mark.parametrize(("of_volume", "of_slice"), [(1, 1), (0.5, 0.5), ("auto", "off")])
def test_a_jagged_volume_is_redrawn_like_its_slices_where_restoring_is_asked_for(of_volume, of_slice):
    y, x = np.mgrid[:64, :64]
    disk = (np.hypot(y - 31.3, x - 32.1) < 20).astype(np.uint8) * 255
    volume = zoom_volume(np.stack([disk] * 3), (1, 4, 4), "edge-fit", restore=of_volume)[1].astype(int)
    expected = zoom(disk, 4, restore=of_slice, measurement=True)
    assert np.abs(volume - expected).max() <= 1
