"""Searches a method's parameters for the best PSNR against a truth."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from zoomstudio.core.errors import DivergenceError
from zoomstudio.core.grid import Pixels
from zoomstudio.engine.jobs.recipe import Recipe
from zoomstudio.engine.methods.declaration import Parameter, Value
from zoomstudio.engine.methods.registry import find_method

SENSOR_PARAMETERS = ("sensor", "sensor_width", "noise")
"""The parameters that describe the camera. An image that we reduce ourselves says nothing about them."""

_NOT_TUNED = ("solver", "eta", "theta")  # ways to reach a result, not choices of result
_PASSES = 3
_LEAST_GAIN = 1e-3  # dB; less is no reason to leave the user's value
_FIRST_VALUES = 5
_REACH = 3  # on a logarithmic scale, the first pass goes this many times beyond the recommended range
_NARROWING = 0.3  # on a linear scale, each pass reaches this share as far as the one before


def spread(parameter: Parameter, low: float, high: float, count: int) -> list[Value]:
    """Returns values that are evenly spaced on the parameter's own scale."""
    logarithmic = parameter.logarithmic and min(low, high) > 0
    values = (np.geomspace if logarithmic else np.linspace)(low, high, count)
    return list(dict.fromkeys(round(v) if parameter.kind == "integer" else float(f"{v:.3g}") for v in values))


def sweep_range(parameter: Parameter) -> tuple[float, float]:
    """Returns the range that a sweep starts with.

    It goes well beyond the recommended one, so that the differences show.
    """
    assert parameter.range
    low, high = parameter.recommended or parameter.slider_range or parameter.range
    wide = (low / _REACH, high * _REACH) if parameter.logarithmic else (2 * low - high, 2 * high - low)
    least = max(parameter.range[0], 1) if parameter.kind == "integer" else parameter.range[0]
    low, high = (min(max(float(f"{end:.2g}"), least), parameter.range[1]) for end in wide)
    return low, high


def with_value(parameter: Parameter, values: Sequence[Value], value: Value) -> list[Value]:
    """Puts `value` in place of its nearest neighbour between the ends. A word, or a number beyond them, is added."""
    if value in values:
        return list(values)
    if isinstance(value, str):
        return [value, *values]
    numbers = [float(other) for other in values]
    scale = np.log if parameter.logarithmic and min(*numbers, value) > 0 else np.asarray
    kept = list(values)
    if len(values) > 2 and min(numbers) < value < max(numbers):
        del kept[1 + int(np.argmin(np.abs(scale(numbers[1:-1]) - scale(value))))]
    return sorted([*kept, value], reverse=numbers[0] > numbers[-1])


def most_different(first: Pixels, second: Pixels, side: int) -> tuple[float, float] | None:
    """Returns the middle (y, x) of the square in which two pictures differ most. None if they are the same."""
    gap = np.square(np.atleast_3d(np.subtract(first, second, dtype=np.float32))).sum(axis=2)
    down, across = (min(max(side, 1), length) for length in gap.shape)
    sums = np.pad(gap.cumsum(0, np.float64).cumsum(1), ((1, 0), (1, 0)))
    squares = sums[down:, across:] - sums[:-down, across:] - sums[down:, :-across] + sums[:-down, :-across]
    top, left = np.unravel_index(squares.argmax(), squares.shape)
    return (float(top + down / 2), float(left + across / 2)) if gap.any() else None


def most_detailed(picture: Pixels, side: int) -> tuple[float, float] | None:
    """Returns the middle (y, x) of the square with the strongest edges. None in a flat picture."""
    moved = np.pad(np.atleast_3d(picture), [(1, 0), (1, 0), (0, 0)], "edge")[:-1, :-1]
    return most_different(np.atleast_3d(picture), moved, side)


def _search_range(parameter: Parameter, low: float, high: float, current: Value, narrowing: int) -> tuple[float, float]:
    """Returns the range of one pass: first wider than the recommended `low` to `high`, then closer to `current`."""
    if narrowing == 0 or isinstance(current, str):
        if parameter.logarithmic:
            return low / _REACH, high * _REACH
        distance = (high - low) / 2
        return low - distance, high + distance
    if parameter.logarithmic:
        ratio = _REACH ** (0.5**narrowing)
        return current / ratio, current * ratio
    distance = (high - low) * _NARROWING**narrowing
    return current - distance, current + distance


def _candidates(parameter: Parameter, current: Value, narrowing: int) -> list[Value]:
    is_first_pass = narrowing == 0
    if not parameter.range or (parameter.choices and not parameter.recommended):
        return list(parameter.choices or (True, False)) if is_first_pass else []
    low, high = parameter.recommended or parameter.slider_range or parameter.range
    if parameter.name == "iterations":  # more is rarely worse, only slower
        return spread(parameter, low, min(high, 2 * float(parameter.default)), 3) if is_first_pass else []
    low, high = np.clip(_search_range(parameter, low, high, current, narrowing), *parameter.range)
    values = spread(parameter, low, high, _FIRST_VALUES if is_first_pass else 2)
    if parameter.kind == "integer" and isinstance(current, int):  # the ends of a narrowed range can skip these
        values += [near for near in (current - 1, current + 1) if parameter.range[0] <= near <= parameter.range[1]]
    return [*parameter.choices, *dict.fromkeys(values)]


@dataclass(frozen=True)
class Tuning:
    """The best recipe found so far, with its score, the first recipe's score and the share of the search done."""

    recipe: Recipe
    psnr: float
    start_psnr: float
    done: float


def tunable(method: str, fixed: tuple[str, ...] = ()) -> list[Parameter]:
    declared = find_method(method)
    left_out = () if declared.is_users_function else _NOT_TUNED + fixed  # a user may mean anything by these names
    return [p for p in declared.parameters if p.changes_pixels and p.name not in left_out]


def tune(recipe: Recipe, psnr: Callable[[Recipe], float], fixed: tuple[str, ...] = ()) -> Iterator[Tuning]:
    """Searches one parameter at a time, coarsely at first and then around the best value."""
    method = find_method(recipe.method)

    def score(trial: Recipe) -> float:
        try:
            return psnr(trial)
        except DivergenceError:
            return -math.inf

    start = best = score(recipe)
    plan = [(narrowing, parameter) for narrowing in range(_PASSES) for parameter in tunable(recipe.method, fixed)]
    for number, (narrowing, parameter) in enumerate(plan, 1):
        current = recipe.complete[parameter.name]
        values = _candidates(parameter, current, narrowing) if parameter.applies(recipe.complete) else []
        for value in values:
            trial = recipe.with_settings(**{parameter.name: value})
            if value == current or method.caution(trial.complete):
                continue
            result = score(trial)
            if result > best + _LEAST_GAIN:
                recipe, best = trial, result
        yield Tuning(recipe, best, start, number / len(plan))
