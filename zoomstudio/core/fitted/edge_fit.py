"""`edge-fit`: edge-forming constrained by the sensor model.

Image model: each input pixel is an average over the scene, and the scene has clean edges. Every
round smooths along edges and steepens across them, as edge-forming does, and then projects onto the
pictures that reduce to the input. Nothing comes from other images.

The constants are the same for every image. They were tuned on photographs of scikit-image and GB82
and on drawings, reduced by 2, 3 and 4, by more than one sensor.
"""

import math
from collections.abc import Callable, Iterator

from zoomstudio.core.fitted import recording
from zoomstudio.core.fitted.content import Content
from zoomstudio.core.fitted.fitting import LARGEST_FACTOR, Fitting, fitting_halo
from zoomstudio.core.grid import Axis, Settings, Step, Tile
from zoomstudio.core.sampling.resample import interpolate

EVOLVING_FACTOR = 4  # the cost grows with the cube of the factor, so larger ones start here
# Where a lattice that is barely finer than the input falls midway between its pixels, the sensor sees almost none of
# the finest detail. An exact fit would blow that up into bands.
_LEAST_FITTED = 1.22
LEAST_FITTED_ON_REQUEST = 1.04

# In the first round and in the last, at ×2: strong edges are formed first, and faint ones later.
_TIME = 1.68, 0.8
_CONTRAST = 0.0163, 0.0035
_STEEPENING = 0.23, 0.206
_OVERRELAXATION = 1.6  # the next round smooths away part of a correction, so more is applied
# A finer lattice has more room for ripples, so time and steepening fall with these powers of its factor.
_GENTLER_TIME, _GENTLER_STEEPENING = 0.26, 0.1

_STEEPENING_IF_SMOOTH = 0.12  # the share left to a picture without edges; enough to see the slider act

_FINE_ROUNDS = 3  # on the lattice of twice the evolving factor, where edges only need to be made narrower
_FINE_TIME, _FINE_STEEPENING = 0.6, 0.133
LAST_OVERRELAXATION = 1.4  # clipping undoes part of a projection, so an overrelaxed one precedes the exact one
_PROJECTIONS_OF_A_DRAWING = 6  # they are not exact, and too few leave thin lines pale
_TRAVEL = 1.5  # input pixels that an influence spreads in a round; it grows with the root of their number


def halo(axis: Axis, settings: Settings) -> int:
    return fitting_halo(axis, settings, math.ceil(_TRAVEL * math.sqrt(settings["iterations"])))


margin = recording.margin


def scheduled(ends: tuple[float, float], number: int, count: int) -> float:
    """Returns the value for round `number` of `count`, which goes geometrically from one of `ends` to the other."""
    return float(ends[0] * (ends[1] / ends[0]) ** (number / max(count - 1, 1)))


def _rounds(fitting: Fitting, numbers: range, count: int, sharpen: float) -> Iterator[Step]:
    fineness = max(*fitting.scales, 2) / 2
    for number in numbers:
        time, contrast, steepening = (scheduled(ends, number, count) for ends in (_TIME, _CONTRAST, _STEEPENING))
        time, steepening = time / fineness**_GENTLER_TIME, sharpen * steepening / fineness**_GENTLER_STEEPENING
        fitting.form_edges(time, contrast, steepening, _OVERRELAXATION if number < count - 1 else LAST_OVERRELAXATION)
        yield fitting.step(f"round {number + 1}")


def _evolve(fitting: Fitting, count: int, sharpen: float) -> Iterator[Step]:
    """Runs `count` rounds. Only the last sees colour, which is enough for edges between colours of one brightness."""
    yield fitting.step("start", is_start=True)
    numbers = range(count)
    if count > 1:
        yield from fitting.in_brightness(lambda brightness: _rounds(brightness, numbers[:-1], count, sharpen))
    yield from _rounds(fitting, numbers[-1:], count, sharpen)


def _conclude(fitting: Fitting, sharpen: float, least_fitted: float) -> Iterator[Step]:
    """Moves to the output's lattice, and ends on a picture that fits the input and that clipping will hardly change."""
    if fitting.approach_output(2 * EVOLVING_FACTOR):
        steepening = _FINE_STEEPENING * sharpen
        for number in range(_FINE_ROUNDS):
            fitting.form_edges(_FINE_TIME, _CONTRAST[1], steepening, LAST_OVERRELAXATION)
            yield fitting.step(f"fine round {number + 1}")
    has_moved = fitting.approach_output(LARGEST_FACTOR, least_fitted)
    for _ in range(_PROJECTIONS_OF_A_DRAWING if fitting.is_drawing else int(has_moved)):
        fitting.project(fitting.u, LAST_OVERRELAXATION)
    fitting.project(fitting.u, 1.0)
    yield fitting.step("result", is_last=True)


def fit(
    tile: Tile,
    settings: Settings,
    halos: list[int],
    rounds: int | None,
    then: Callable[[Fitting], Iterator[Step]] | None,
) -> Iterator[Step]:
    """Yields the steps of `edge-fit` with so many rounds. `then` may improve the picture further before the last ones.

    With None for `rounds`, the first fit is a step of its own, which a live preview can show while `then` works.
    """
    if not tile.is_enlarged:  # there is no finer picture to find
        yield Step(lambda: interpolate(tile.planes, tile.axes))
        return
    sharpen = float(settings["sharpen"] * (1 - (1 - _STEEPENING_IF_SMOOTH) * Content.of(settings).smoothness))
    fitting = Fitting(recording.Recording.of(tile, settings, halos), EVOLVING_FACTOR)
    yield from fitting.from_the_cubic() if rounds is None else _evolve(fitting, rounds, sharpen)
    if then:
        yield from then(fitting)
    yield from _conclude(fitting, sharpen, LEAST_FITTED_ON_REQUEST if settings.get("noise") == 0 else _LEAST_FITTED)


def steps(tile: Tile, settings: Settings) -> Iterator[Step]:
    return fit(tile, settings, [halo(axis, settings) for axis in tile.axes], settings["iterations"], None)
