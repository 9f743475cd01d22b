"""Calls a user's function, checks what it gives, and reports a failure in one line with its file and line."""

import inspect
import math
import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from zoomstudio.core.errors import FunctionError
from zoomstudio.core.grid import ENLARGE, HALO, PERIOD, TOLERANCE, Axis, Settings
from zoomstudio.engine.methods.declaration import Method
from zoomstudio.engine.runtime.abandoning import Abandoned, call_or_abandon

_LONGEST_CAUSE = 300
_BYTES_ABOVE = 3  # a mean of so many times white is that of values on 0..255
_END = object()
_NOTICEABLE_CUT = 0.02  # of a kernel's weight
_LONGEST_PERIOD = 16
_MOST_PIXELS_AT_ONCE = 10**8


def tiled_where_exact(method: Method, axes: Sequence[Axis]) -> Method:
    """Returns a user's enlarger as it runs on these axes. Any other method stays as it is.

    Tiles give the pixels of the whole only if the function's outputs lie alike after a few inputs, as after two at a
    factor of 1.5. Otherwise it gets the whole picture, unless that is too large to hold.
    """
    if ENLARGE not in method.constants:
        return method
    factor = max(axis.factor for axis in axes)
    ratio = Fraction(factor).limit_denominator(_LONGEST_PERIOD)
    is_periodic = abs(ratio - factor) < TOLERANCE
    constants = {**method.constants, PERIOD: ratio.denominator if is_periodic else 1}
    is_exact = is_periodic and not any(len(axis.inputs) % ratio.denominator for axis in axes)
    if is_exact or math.prod(len(axis.inputs) * factor for axis in axes) > _MOST_PIXELS_AT_ONCE:
        return replace(method, constants=constants)
    return replace(method, constants={**constants, HALO: None}, is_tiled=False)


def place(file: str, line: int | None) -> str:
    return f"{Path(file).name}, line {line}" if line else Path(file).name


def run_guarded(work: Callable[[], Any], file: str, line: int | None = None) -> Any:
    """Runs code from `file`. Whatever it raises becomes a FunctionError at the last line of that file that ran."""

    def guarded() -> Any:
        try:
            return work()
        except (KeyboardInterrupt, Abandoned):
            raise
        except BaseException as error:  # also from sys.exit
            lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == file]
            words = str(error)
            if isinstance(error, SyntaxError) and error.filename == file:
                lines, words = [error.lineno], error.msg
            if words.startswith("The truth value of an array"):
                words = "`if` cannot judge a whole array: write np.where(condition, a, b)"
            kind = "" if isinstance(error, FunctionError) else type(error).__name__
            cause = ": ".join(filter(None, [kind, " ".join(words.split())[:_LONGEST_CAUSE]]))
            raise FunctionError(f"{place(file, lines[-1] if lines else line)}: {cause}") from error

    return call_or_abandon(guarded)


@dataclass(frozen=True, eq=False)
class UserFunction:
    function: Callable[..., Any]
    spellings: Mapping[str, str]
    """The function's own spelling of each parameter, by its name in lower case."""
    words: Mapping[tuple[str, str], str]
    """The function's own spelling of each parameter's choices."""
    file: str
    line: int

    def __str__(self) -> str:
        return f"{place(self.file, self.line)}: {self.function.__name__}"

    def values(self, settings: Settings) -> tuple[Any, ...]:
        return tuple(self.words.get((name, settings[name]), settings[name]) for name in self.spellings)

    def _call(self, first: tuple[Any, ...], values: tuple[Any, ...]) -> Any:
        named = dict(zip(self.spellings.values(), values, strict=True))
        return run_guarded(partial(self.function, *first, **named), self.file, self.line)

    def _refusal(self, fault: str, line: int | None = None) -> FunctionError:
        return FunctionError(f"{place(self.file, line or self.line)}: {self.function.__name__} gave {fault}")

    def _numbers(self, answer: Any, line: int | None = None) -> NDArray[Any]:
        if answer is None:
            raise self._refusal("nothing: return or yield an array", line)
        numbers: NDArray[Any] = run_guarded(partial(np.asarray, answer), self.file, line or self.line)
        if numbers.dtype.kind not in "buif":
            raise self._refusal(f"{numbers.dtype} values in a {type(answer).__name__}, and not real numbers", line)
        if not (np.abs(numbers) <= np.finfo(np.float32).max).all():
            raise self._refusal("NaN or infinity", line)
        return numbers

    def weights(self, distances: NDArray[Any], *values: Any) -> NDArray[Any]:
        """Returns a kernel's weights for a flat array of distances."""
        weights = self._numbers(self._call((distances,), values))
        if weights.shape != distances.shape:
            raise self._refusal(f"the shape {weights.shape} for distances of the shape {distances.shape}")
        return weights

    def images(self, image: NDArray[Any], factor: float, settings: Settings) -> Iterator[NDArray[Any]]:
        """Yields what an enlarger returns, or each step that it yields."""
        shape, top = image.shape, max(1.0, float(np.abs(image).max()))
        answer = self._call((image, factor), self.values(settings))
        if not isinstance(answer, Iterator):
            yield self._enlarged(answer, shape, top, factor)
            return
        count = 0
        while (step := run_guarded(partial(next, answer, _END), self.file, self.line)) is not _END:
            frame = answer.gi_frame if inspect.isgenerator(answer) else None
            yield self._enlarged(step, shape, top, factor, frame.f_lineno if frame else None)
            count += 1
        if not count:
            raise self._refusal("no step: yield at least one image")

    def _enlarged(
        self, answer: Any, shape: tuple[int, ...], top: float, factor: float, line: int | None = None
    ) -> NDArray[Any]:
        """Checks what an enlarger gave.

        `top` is the input's white. A side that is not whole may be rounded either way.
        """
        image = self._numbers(answer, line)
        sides_fit = all(abs(got - side * factor) < 1 for got, side in zip(image.shape, shape[:2], strict=False))
        if image.ndim != len(shape) or image.shape[2:] != shape[2:] or not sides_fit:
            wanted = (*(int(side * factor + 0.5) for side in shape[:2]), *shape[2:])
            raise self._refusal(f"the shape {image.shape}, but {shape} at a factor of {factor:g} makes {wanted}", line)
        # A sharpener overshoots and an iteration may run away, but neither lifts the whole picture.
        is_in_bytes = image.min() >= -255 * top and image.mean() > _BYTES_ABOVE * top and image.max() < 2 * 255 * top
        if image.max() > top and (image.dtype.kind in "ui" or is_in_bytes):
            raise self._refusal(f"{image.dtype} values up to {image.max():.4g}, and not floats on 0..1", line)
        return image


@dataclass(frozen=True)
class KernelShape:
    """A user's kernel as `Kernel.shape`: it takes distances of any shape, and is zero beyond its radius."""

    function: UserFunction
    radius: float

    def __str__(self) -> str:
        return str(self.function)

    def cut_off(self, values: tuple[Any, ...], defaults: tuple[Any, ...]) -> str:
        """Warns where these values put much more weight beyond the radius than the defaults do."""

        def share_beyond(values: tuple[Any, ...]) -> float:
            x = (np.arange(64) + 0.5) / 32 * self.radius
            with np.errstate(all="ignore"):
                weights = np.abs(self.function.weights(x, *values))
            return float(weights[32:].sum() / (weights[:32].sum() or 1))

        with suppress(FunctionError):  # it need not be defined out there
            if values != defaults and share_beyond(values) > max(_NOTICEABLE_CUT, 2 * share_beyond(defaults)):
                return f"{self.function.function.__name__} is cut off at radius={self.radius:g}: raise the radius"
        return ""

    def __call__(self, x: NDArray[Any], *values: Any) -> NDArray[Any]:
        weights, is_inside = np.zeros(x.shape), np.abs(x) <= self.radius
        weights[is_inside] = self.function.weights(x[is_inside], *values)
        return weights
