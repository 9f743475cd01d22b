"""`edge-fit`: edge-forming held to the sensor model.

Image model: each input pixel is an average over the scene, and the scene has clean edges. Every
round smooths along edges and steepens across them, as edge-forming does, and then projects onto the
pictures that reduce to the input. Nothing comes from other images.
"""

import math
from collections.abc import Iterator

from zoomstudio.core.fitting import LARGEST_FACTOR, Fitting, fitting_halo
from zoomstudio.core.grid import Axis, Settings, Step, Tile
from zoomstudio.core.kernels import CATMULL_ROM
from zoomstudio.core.resample import resample
from zoomstudio.core.taps import kernel_taps
from zoomstudio.core.tensor_flow import TensorFlow

EVOLVING_FACTOR = 4  # the cost grows with the cube of the factor, so larger ones start here
P = dict(
    contrast=0.018,
    c1=0.16,
    back=0.23,
    b1=0.81,
    t0=1.6,
    t1=0.6,
    share=1.4,
    fine=0.5,
    bk=0.2,
    tk=0.13,
    color=1,
    fb=0.6,
)


def halo(axis: Axis, settings: Settings) -> int:
    return fitting_halo(axis, settings, math.ceil(1.5 * math.sqrt(settings["iterations"])))


def _rounds(fitting: Fitting, numbers: range, count: int, sharpen: float) -> Iterator[Step]:
    flow = TensorFlow(fitting.u.shape, fitting.scales)
    k = max(max(fitting.scales), 2) / 2
    for number in numbers:
        s = number / max(count - 1, 1)
        time = P["t0"] ** (1 - s) * P["t1"] ** s / k ** P["tk"]
        improved = flow.evolved(
            fitting.u,
            fitting.weights,
            time,
            P["contrast"] * P["c1"] ** s,
            sharpen * P["back"] * P["b1"] ** s / k ** P["bk"],
        )
        fitting.hold(improved, P["share"])
        yield fitting.step(f"round {number + 1}")


def evolve(fitting: Fitting, count: int, sharpen: float) -> Iterator[Step]:
    yield fitting.step("start", is_start=True)
    split = max(count - P["color"], 0)
    yield from fitting.in_brightness(lambda brightness: _rounds(brightness, range(split), count, sharpen))
    yield from _rounds(fitting, range(split, count), count, sharpen)


def conclude(fitting: Fitting, sharpen: float) -> Iterator[Step]:
    """Reach the output's lattice, and end on a picture that fits and that clipping will hardly change."""
    if fitting.refine(2 * EVOLVING_FACTOR):
        flow = TensorFlow(fitting.u.shape, fitting.scales)
        for number in range(3):
            fitting.hold(
                flow.evolved(
                    fitting.u,
                    fitting.weights,
                    P["fine"],
                    P["contrast"] * P["c1"],
                    sharpen * P["back"] * P["fb"],
                ),
                1.5,
            )
            yield fitting.step(f"fine round {number + 1}")
    fitting.refine(LARGEST_FACTOR)
    for share in (1, 1.5, 1):
        fitting.hold(fitting.u, share)
    yield fitting.step("result")


def only_reduces(tile: Tile) -> Step | None:
    """Where no axis grows there is nothing to restore."""
    if any(axis.step < 1 for axis in tile.axes):
        return None
    return Step(lambda: resample(tile.planes, *(kernel_taps(CATMULL_ROM, axis) for axis in tile.axes)))


def steps(tile: Tile, settings: Settings) -> Iterator[Step]:
    if reduced := only_reduces(tile):
        yield reduced
        return
    fitting = Fitting.of(tile, settings, EVOLVING_FACTOR)
    yield from evolve(fitting, settings["iterations"], settings["sharpen"])
    yield from conclude(fitting, settings["sharpen"])
