"""Runs a user's function as a method: hands it a tile as an image, and places what it gives on the output's grid.

`settings[ENLARGE]` takes the image, the factor and the settings, and yields images. `settings[HALO]` is None for a
function that needs the whole picture. Tiles start and end on multiples of `settings[PERIOD]`.
"""

import math
from collections.abc import Iterator

import numpy as np

from zoomstudio.core.grid import ENLARGE, HALO, PERIOD, TOLERANCE, Axis, Planes, Settings, Step, Tile
from zoomstudio.core.sampling.kernels import lanczos
from zoomstudio.core.sampling.resample import interpolate

_RESAMPLING = lanczos(3)


def halo(axis: Axis, settings: Settings) -> int:
    if settings[HALO] is None:
        return len(axis.inputs)
    return int(settings[HALO]) + settings[PERIOD] - 1 + math.ceil(_RESAMPLING.radius * max(1, axis.step))


def _aligned(axis: Axis, period: int) -> range:
    """Returns the inputs less some of the halo, chosen so that the function's pixels fall on the output's own."""
    last_needed = axis.origin + axis.step * (axis.outputs.stop - 1)
    start, stop = axis.inputs.start + -axis.inputs.start % period, axis.inputs.stop - axis.inputs.stop % period
    return range(start, stop if stop > last_needed + _RESAMPLING.radius else axis.inputs.stop)


def _placed(planes: Planes, tile: Tile, given: list[range]) -> Planes:
    """Returns the tile's outputs, from planes that cover the inputs `given`."""
    onward = []
    for axis, inputs, count in zip(tile.axes, given, planes.shape[1:], strict=True):
        step = len(inputs) / count
        onward.append(axis.onward_from(Axis(inputs, range(count), step, inputs.start + (step - 1) / 2)))
    rows, columns = (axis.as_slice() for axis in onward)
    return planes[:, rows, columns] if rows and columns else interpolate(planes, onward, _RESAMPLING)


def steps(tile: Tile, settings: Settings) -> Iterator[Step]:
    if not tile.is_enlarged:
        yield Step(lambda: interpolate(tile.planes, tile.axes))
        return
    given = [axis.inputs if settings[HALO] is None else _aligned(axis, settings[PERIOD]) for axis in tile.axes]
    rows, columns = (
        slice(span.start - axis.inputs.start, span.stop - axis.inputs.start)
        for span, axis in zip(given, tile.axes, strict=True)
    )
    image = np.moveaxis(tile.planes[:, rows, columns], 0, 2).copy()
    factor = max(axis.factor for axis in tile.axes)
    factor = round(factor) if abs(factor - round(factor)) < TOLERANCE else factor
    before = None
    for number, result in enumerate(
        settings[ENLARGE](image[..., 0] if len(tile.planes) == 1 else image, factor, settings)
    ):
        planes = np.moveaxis(np.atleast_3d(result), 2, 0).astype(np.float32, "C")  # a copy: the function may reuse it
        picture = _placed(planes, tile, given)
        change = None if before is None else math.sqrt(np.square(picture - before, dtype=np.float64).mean())
        yield Step(picture.copy, f"round {number}" if number else "start", change)
        before = picture
