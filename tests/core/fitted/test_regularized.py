import numpy as np
import pytest
from scipy import linalg, sparse
from scipy.sparse.linalg import spsolve

from zoomstudio import zoom
from zoomstudio.experiments.samples import photograph

IMAGE = photograph("camera")[150:330:10, 200:420:10] / 255


def system(shape, factors, operator, lam):
    """D and DᵀD + λCᵀC, as the paper builds them."""
    d = sparse.kron(
        *(sparse.kron(sparse.identity(n), np.full((1, k), 1 / k)) for n, k in zip(shape, factors, strict=True))
    )
    differences = [sparse.diags([-1.0, 1.0], [0, 1], (n * k - 1, n * k)) for n, k in zip(shape, factors, strict=True)]
    c = sparse.kronsum(*(part.T @ part for part in differences[::-1]))
    if operator == "identity":
        c = sparse.identity(c.shape[0])
    if operator == "eye":
        c = sparse.csr_matrix(c @ linalg.expm(-c.toarray() / 4))
    return d, (d.T @ d + lam * c.T @ c).tocsc()


@pytest.mark.parametrize("operator", ["laplacian", "identity", "eye"])
@pytest.mark.parametrize(("factors", "lam"), [((2, 2), 0.001), ((3, 2), 0.002), ((1, 5), 1e-5), ((4, 4), 0.001)])
def test_exact_equals_a_sparse_direct_solve(operator, factors, lam):
    image = IMAGE[:5, :6]
    d, normal = system(image.shape, factors, operator, lam)
    result = zoom(image, factors, "regularized", operator=operator, lam=lam)
    np.testing.assert_allclose(result.ravel(), spsolve(normal, d.T @ image.ravel()), atol=1e-5)


def test_factors_up_to_16_are_solved_and_larger_ones_resampled_from_there():
    line = IMAGE[:1, :6]
    d, normal = system(line.shape, (1, 16), "laplacian", 0.001)
    solved = spsolve(normal, d.T @ line.ravel())[None]
    np.testing.assert_allclose(zoom(line, (1, 16), "regularized"), solved, atol=1e-5)
    np.testing.assert_allclose(zoom(line, (1, 32), "regularized"), zoom(solved, (1, 2), "hermite"), atol=1e-5)


def test_blocks_keep_the_middle_four_of_twelve_pixels():
    d, normal = system((12, 12), (2, 2), "laplacian", 1)
    block = spsolve(normal, d.T @ IMAGE[4:16, 8:20].ravel()).reshape(24, 24)
    result = zoom(IMAGE, 2, "regularized", solver="blocks", lam=1)
    np.testing.assert_allclose(result[16:24, 24:32], block[8:16, 8:16], atol=1e-5)


def test_iteration_is_the_papers():
    d, normal = system(IMAGE.shape, (2, 2), "laplacian", 0.001)
    f = zoom(IMAGE, 2, "cubic").ravel()
    for _ in range(20):
        f += 0.125 * (d.T @ IMAGE.ravel() - normal @ f)
    np.testing.assert_allclose(zoom(IMAGE, 2, "regularized", solver="iterative", iterations=20).ravel(), f, atol=1e-5)


@pytest.mark.parametrize("operator", ["laplacian", "eye"])
@pytest.mark.parametrize("solver", [{"solver": "blocks"}, {"solver": "iterative", "eta": 4, "iterations": 2000}])
def test_solvers_agree_to_a_grey_level(operator, solver):
    exact = zoom(IMAGE, 2, "regularized", operator=operator)
    assert abs(zoom(IMAGE, 2, "regularized", operator=operator, **solver) - exact).max() < 1 / 255


def test_iteration_diverges_just_past_its_limit():
    limit = 2 / (0.25 + 64 * 0.1)
    assert zoom(IMAGE, 2, "regularized", solver="iterative", lam=0.1, eta=0.99 * limit).max() < 1.1
    with pytest.raises(ValueError, match=r"lower eta \(η\) below 0\.3"):
        zoom(IMAGE, 2, "regularized", solver="iterative", lam=0.1, eta=1.1 * limit)
