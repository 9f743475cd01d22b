"""The numpy step against sparse solves of the paper's equations, and the compiled step against it."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.sparse.linalg import spsolve

from zoomstudio.core.edge_forming.compiled_step import Evolution
from zoomstudio.core.edge_forming.numpy_step import adi_step
from zoomstudio.core.edge_forming.stability import Stability

PAPER = {"q": 1.5, "epsilon": 0.05, "dt": 1.0, "theta": 1.0, "stencil": "d1"}


def diffusion_matrix(u, axis, q, epsilon, stencil):
    """(3.13)–(3.17) pixel by pixel, in any dimension, sharing no code with the product."""
    unit = np.eye(u.ndim, dtype=int)

    def fold(p):
        return tuple(abs(i) if i < n else 2 * n - 2 - i for i, n in zip(p, u.shape, strict=True))

    def central(p, e):
        return (u[fold(p + e)] - u[fold(p - e)]) / 2

    def d(p, r):
        p, r = np.array(fold(p)), np.array(fold(r))
        if stencil == "d1":
            cross = [(central(p, e) + central(r, e)) / 2 for e in np.delete(unit, axis, 0)]
            slope = np.linalg.norm([u[tuple(p)] - u[tuple(r)], *cross])
        else:
            slope = np.mean([np.linalg.norm([central(at, e) for e in unit]) for at in (p, r)])
        return (slope**2 + epsilon**2) ** (q / 2)

    matrix = sparse.lil_matrix((u.size, u.size))
    for row, p in enumerate(map(np.array, np.ndindex(u.shape))):
        west, east = p - unit[axis], p + unit[axis]
        d_west, d_east = d(p, west), d(p, east)
        matrix[row, row] = 2
        matrix[row, np.ravel_multi_index(fold(west), u.shape)] -= 2 * d_east / (d_west + d_east)
        matrix[row, np.ravel_multi_index(fold(east), u.shape)] -= 2 * d_west / (d_west + d_east)
    return matrix.tocsc()


def pinned(shape, beta, every=2):
    field = np.zeros(shape)
    field[(slice(None, None, every),) * len(shape)] = beta
    return field


@pytest.mark.parametrize(("stencil", "theta"), list(itertools.product(["d1", "d2"], [0.0, 0.5, 1.0])))
def test_numpy_step_solves_equation_3_4(rng, stencil, theta):
    u, f = rng.random((2, 7, 9))
    beta, dt = pinned(u.shape, 30.0), 0.7
    b2, b1 = (diffusion_matrix(u, axis, 1.5, 0.05, stencil) + sparse.diags(beta.ravel() / 2) for axis in (0, 1))
    one, v = sparse.identity(u.size, format="csc"), u.ravel()
    star = spsolve(one + theta * dt * b1, (one - (1 - theta) * dt * b1 - dt * b2) @ v + dt * (beta * f).ravel())
    expected = spsolve(one + theta * dt * b2, star + theta * dt * b2 @ v)

    result = adi_step(u[None], f[None], beta, **{**PAPER, "stencil": stencil, "theta": theta, "dt": dt})
    np.testing.assert_allclose(result.ravel(), expected, atol=1e-10)


@pytest.mark.parametrize("stencil", ["d1", "d2"])
def test_three_dimensions_solve_the_douglas_gunn_product(rng, stencil):
    u, f = rng.random((2, 4, 5, 3))
    beta = pinned(u.shape, 30.0)
    bz, by, bx = (diffusion_matrix(u, axis, 1.5, 0.05, stencil) + sparse.diags(beta.ravel() / 3) for axis in range(3))
    one = sparse.identity(u.size)
    change = spsolve(((one + bx) @ (one + by) @ (one + bz)).tocsc(), (beta * f).ravel() - (bx + by + bz) @ u.ravel())
    result = adi_step(u[None], f[None], beta, **{**PAPER, "stencil": stencil})
    np.testing.assert_allclose(result.ravel(), u.ravel() + change, atol=1e-10)


@given(
    shape=st.tuples(st.integers(1, 4), st.integers(1, 50), st.integers(1, 50)),
    stencil=st.sampled_from(["d1", "d2"]),
    q=st.floats(0, 4),
    theta=st.floats(0.5, 1),
    beta=st.sampled_from([0.0, 10.0, 1000.0]),
    every=st.integers(1, 3),
)
def test_compiled_step_equals_numpy_step(shape, stencil, q, theta, beta, every):
    f = np.random.default_rng(sum(shape)).random(shape).astype(np.float32)
    settings = {**PAPER, "stencil": stencil, "q": q, "theta": theta}
    evolution = Evolution(*shape)
    evolution.u[...] = f
    evolution.pin(np.s_[::every], np.s_[::every])
    for _ in range(2):
        before = evolution.u.astype(float)
        expected = adi_step(before, f, pinned(shape[1:], beta, every), **settings)
        change = evolution.step({**settings, "beta": beta, "color": "coupled"}, (-10, 10))
        np.testing.assert_allclose(evolution.u, expected, atol=1e-4)
        assert change == pytest.approx(np.sqrt(np.mean((expected - before) ** 2)), abs=1e-5)


def unsplit_steps(f, beta, q, theta, dt, count=4):
    """The θ-method (3.2) itself, which the theorems are about."""
    u, one = f, sparse.identity(f.size)
    for _ in range(count):
        b = sum(diffusion_matrix(u, axis, q, 0.05, "d1") for axis in (0, 1)) + sparse.diags(beta.ravel())
        right = (one - (1 - theta) * dt * b) @ u.ravel() + dt * (beta * f).ravel()
        before, u = u, spsolve((one + theta * dt * b).tocsc(), right).reshape(f.shape)
        yield before, u


@pytest.mark.parametrize(("q", "theta", "dt"), [(1.5, 1, 1), (0, 1, 10), (2, 0.5, 0.5), (3, 0, 0.25)])
def test_theorem_3_1_free_pixels_make_no_new_extremum(rng, q, theta, dt):
    f = rng.random((9, 9))
    beta = pinned(f.shape, 1.0)
    assert Stability.of({"theta": theta, "dt": dt, "beta": 1.0}).no_new_extrema
    for before, u in unsplit_steps(f, beta, q, theta, dt):
        old, new = np.pad(before, 1, "reflect"), np.pad(u, 1, "reflect")
        around = [np.roll(level, s, axis)[1:-1, 1:-1] for level in (old, new) for s in (1, -1) for axis in (0, 1)]
        inside = (u <= np.max([before, *around], axis=0) + 1e-12) & (u >= np.min([before, *around], axis=0) - 1e-12)
        assert inside[beta == 0].all()


@pytest.mark.parametrize("dt", [0.24, 0.25, 0.26])
def test_3_18_holds_until_an_explicit_step_takes_a_peak_below_its_ground(dt):
    peak = np.pad([[1.0]], 2)[None]
    u = adi_step(peak, peak, np.zeros((5, 5)), q=0, epsilon=0.05, dt=dt, theta=0)
    assert Stability.of({"theta": 0, "dt": dt, "beta": 0}).no_new_extrema == (u.min() >= 0)


def test_breaking_3_18_does_make_new_extrema(rng):
    f = rng.random((9, 9))
    assert not Stability.of({"theta": 0, "dt": 1, "beta": 0}).no_new_extrema
    *_, (_, u) = unsplit_steps(f, pinned(f.shape, 0.0), 1.5, 0, 1)
    assert u.max() > 2


@pytest.mark.parametrize(("beta", "theta", "dt"), [(0, 0, 0.25), (16, 0, 0.05), (1, 0.4, 0.33)])
def test_a_step_that_only_averages_stays_within_the_range(rng, beta, theta, dt):
    u = f = rng.integers(2, size=(9, 9)).astype(float)
    stability = Stability.of({"theta": theta, "dt": dt, "beta": beta})
    assert (stability.only_averages, stability.samples_held) == (True, False)
    for _ in range(50):
        u = adi_step(u, f, pinned(f.shape, beta), q=1.5, epsilon=0.05, dt=dt, theta=theta)
        assert abs(u - 0.5).max() <= 0.5 + 1e-9


@pytest.mark.parametrize(("beta", "theta", "dt"), [(396, 1, 1), (20, 1, 2), (16, 0.5, 0.1)])
def test_theorem_3_2_samples_drift_within_the_bound(rng, beta, theta, dt):
    f = rng.random((9, 9))
    stability = Stability.of({"theta": theta, "dt": dt, "beta": beta})
    assert stability.samples_held
    steps = unsplit_steps(f, pinned(f.shape, beta), 1.5, theta, dt)
    drift = max(abs(u - f)[::2, ::2].max() for _, u in steps)
    assert 0.1 * stability.sample_drift < drift <= stability.sample_drift * f.max()


@pytest.mark.parametrize(("q", "sign"), [(0, 1), (0.5, 1), (1, 0), (1.5, -1), (2, -1)])
@pytest.mark.parametrize("theta", [0, 1])
def test_one_dimensional_principle(q, sign, theta):
    """The foot of a ramp rises for q < 1, rests for q = 1 and falls for q > 1; its shoulder, the reverse."""
    u = 0.5 + 0.5 * np.tanh(np.arange(-7.5, 8) / 3)[None]
    change = (adi_step(u, u, np.zeros(16), q=q, epsilon=1e-7, dt=0.05, theta=theta) - u)[0]
    assert np.sign(change[[5, 6, 9, 10]].round(6)).tolist() == [sign, sign, -sign, -sign]
