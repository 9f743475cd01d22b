"""Makes small two-dimensional kernels from their frequency response, and applies them to a plane."""

import numpy as np

from zoomstudio.core.compiled.jit import compiled
from zoomstudio.core.compiled.simd import LANES, peek, poke, repeated, splat
from zoomstudio.core.grid import Planes
from zoomstudio.core.restoration.design import FILTER_SIDE


def kernel_of(responses: Planes) -> Planes:
    """Returns a kernel for each row of `responses`, which has the frequencies of `frequency_table`."""
    kernels = np.fft.ifft2(responses.reshape(-1, FILTER_SIDE, FILTER_SIDE)).real
    return np.fft.fftshift(kernels, (1, 2)).astype(np.float32, order="C")


@compiled("void(image, f4[:, ::1], image)")
def apply_kernel(plane: Planes, kernel: Planes, out: Planes) -> None:
    """Correlates with the kernel's corner on the output pixel. `out` has at least 3 rows and `LANES` columns.

    Three rows of outputs share each row that is read. The last rows and columns overlap those before them.
    """
    height, width = out.shape
    for row in range(0, height, 3):
        y = min(row, height - 3)
        for column in range(0, width, LANES):
            x = min(column, width - LANES)
            a = b = c = splat(0.0)
            for j in range(kernel.shape[1]):
                first, second = peek(plane, (y, x + j)), peek(plane, (y + 1, x + j))
                for i in range(kernel.shape[0]):
                    third, weight = peek(plane, (y + i + 2, x + j)), repeated(kernel, (i, j))
                    a, b, c = a + first * weight, b + second * weight, c + third * weight
                    first, second = second, third
            poke(out, (y, x), a)
            poke(out, (y + 1, x), b)
            poke(out, (y + 2, x), c)
