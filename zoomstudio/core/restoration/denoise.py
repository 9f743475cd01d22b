"""What the sensor would have recorded without its noise or JPEG damage.

Every 8×8 block, at every shift, is cosine-transformed; coefficients near the noise level are shrunk,
and the blocks are averaged. Fitting to this instead of the input relaxes the projection by the noise
level, and most where the picture has no detail to lose.
"""

import numpy as np

from zoomstudio.core.compiled.jit import compiled
from zoomstudio.core.compiled.simd import LANES, load, peek, poke, rounded_up, scratch, splat, store
from zoomstudio.core.grid import Planes, Tile
from zoomstudio.core.restoration.features import TO_YCBCR
from zoomstudio.core.restoration.noise import COSINES, FREQUENCY, Noise
from zoomstudio.core.sampling.blur import blur

REACH = 7


def _thresholds(noise: Noise, white_gain: float, is_chroma: bool) -> Planes:
    white = 2.8 * noise.sigma * white_gain
    # JPEG's steps, and so its errors, grow with frequency. Its colour is already smooth.
    jpeg = (1.8 if is_chroma else 4) / 255 * noise.jpeg_scale**0.6 * (1 + 0.45 * FREQUENCY)
    return np.where(FREQUENCY > 0, np.hypot(white, jpeg), 0).astype(np.float32)


def denoised(tile: Tile, noise: Noise) -> Planes:
    planes = _shrunk(tile, noise) if noise.sigma or noise.jpeg_scale else tile.planes
    if not noise.hard_edges:
        return planes
    # The sensor blurs a little, so a picture could only fit such edges with a halo.
    sigma = 0.5 * noise.hard_edges**0.25
    return blur(planes, (sigma, sigma))


def _shrunk(tile: Tile, noise: Noise) -> Planes:
    colors = tile.planes[: tile.colors]
    basis = TO_YCBCR if len(colors) == 3 else np.eye(len(colors), dtype=np.float32)
    padded = np.pad(np.einsum("ij,jyx->iyx", basis, colors), [(0, 0), (REACH, REACH), (REACH, REACH)], "symmetric")
    sums = np.zeros((len(colors), padded.shape[1], colors.shape[2]), np.float32)
    for plane, mix, out in zip(padded, basis, sums, strict=True):
        thresholds = _thresholds(noise, float(np.linalg.norm(mix)), is_chroma=mix.min() < 0)
        _shrink_blocks(plane, COSINES, thresholds**4 + np.float32(1e-30), out)
    clean = np.einsum("ij,jyx->iyx", np.linalg.inv(basis) / 64, sums[:, REACH:-REACH])
    result = tile.planes.copy()
    # Where opacity varies, the edge in a premultiplied colour must stay that of the opacity.
    result[: tile.colors] += (clean - colors) * (tile.planes[-1] ** 16 if tile.has_alpha else 1)
    return np.clip(result, *tile.bounds)


@compiled("void(image, f4[:, ::1], f4[:, ::1], image)")
def _shrink_blocks(padded: Planes, cosines: Planes, fourth_powers: Planes, sums: Planes) -> None:
    """Adds up all blocks after shrinking their cosine coefficients. The lanes are sixteen neighbouring shifts."""
    width = sums.shape[1]
    length = rounded_up(padded.shape[1]) + LANES
    line, shrunk, restored = scratch(length), scratch(8, length), scratch(8, length)
    for top in range(padded.shape[0] - 7):
        for v in range(8):
            for x in range(0, padded.shape[1], LANES):
                value = splat(0.0)
                for i in range(8):
                    value += load(padded, (top + i, x)) * cosines[v, i]
                poke(line, (x,), value)
            for u in range(8):
                for x in range(0, width + 7, LANES):
                    value = splat(0.0)
                    for j in range(8):
                        value += peek(line, (x + j,)) * cosines[u, j]
                    fourth = (value * value) * (value * value)
                    poke(shrunk, (u, x), value * fourth / (fourth + fourth_powers[v, u]))
            for x in range(0, width, LANES):
                value = splat(0.0)
                for u in range(8):
                    part = splat(0.0)
                    for j in range(8):
                        part += peek(shrunk, (u, x + 7 - j)) * cosines[u, j]
                    value += part
                poke(restored, (v, x), value)
        for i in range(8):
            for x in range(0, width, LANES):
                value = load(sums, (top + i, x))
                for v in range(8):
                    value += peek(restored, (v, x)) * cosines[v, i]
                store(sums, (top + i, x), value)
