"""Small two-dimensional kernels: from their frequency response, and applied to a plane."""

import numpy as np

from zoomstudio.core.compiled.jit import compiled
from zoomstudio.core.compiled.simd import LANES, load, splat, store
from zoomstudio.core.grid import Planes
from zoomstudio.core.restoration.design import FILTER_SIDE


def kernel_of(responses: Planes) -> Planes:
    """A kernel for each row of `responses`, which has the frequencies of `frequency_table`."""
    kernels = np.fft.ifft2(responses.reshape(-1, FILTER_SIDE, FILTER_SIDE)).real
    return np.fft.fftshift(kernels, (1, 2)).astype(np.float32, order="C")


@compiled("void(image, f4[:, ::1], image)")
def apply_kernel(plane: Planes, kernel: Planes, out: Planes) -> None:
    """Correlates with the kernel's corner on the output pixel. Four rows at a time hide the sums' latency."""
    for y in range(0, out.shape[0], 4):
        for x in range(0, out.shape[1], LANES):
            a = b = c = d = splat(0.0)
            for i in range(kernel.shape[0]):
                for j in range(kernel.shape[1]):
                    a += load(plane, (y + i, x + j)) * kernel[i, j]
                    b += load(plane, (y + i + 1, x + j)) * kernel[i, j]
                    c += load(plane, (y + i + 2, x + j)) * kernel[i, j]
                    d += load(plane, (y + i + 3, x + j)) * kernel[i, j]
            store(out, (y, x), a)
            store(out, (y + 1, x), b)
            store(out, (y + 2, x), c)
            store(out, (y + 3, x), d)
