"""`@kernel` and `@enlarger`: declare a user's function as a method, from its signature and its docstring."""

import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import update_wrapper
from numbers import Integral, Real
from typing import Any

from zoomstudio.core.errors import FunctionError
from zoomstudio.core.grid import ENLARGE, HALO
from zoomstudio.core.sampling.kernels import LARGEST_RADIUS, Kernel
from zoomstudio.engine.methods.classical import kernel_method
from zoomstudio.engine.methods.declaration import OWN_METHODS, UNLIMITED, Method, Parameter, folded
from zoomstudio.engine.methods.options import OPTIONS
from zoomstudio.engine.methods.user_code import KernelShape, UserFunction, place

Ranges = Mapping[str, Sequence[Any]]

_ARGUMENTS = (
    *("image", "volume", "factor", "method", "size", "crop", "turn", "grid", "lazy", "channel_axis", "degrees"),
    *("source", "target", "overwrite", "quality", "strip", "dpi", "keep_dpi", "background"),
)
_TAKEN = frozenset((*_ARGUMENTS, *(option.name for option in OPTIONS)))
_SLIDER_REACH = 4  # without a range, a slider goes to so many times the default


class DeclaredFunction:
    """A function that a decorator has declared.

    It can be given as a `method`, and can still be called as it was written.
    """

    def __init__(self, function: Callable[..., Any], method: Method) -> None:
        update_wrapper(self, function)
        self.function, self.method = function, method

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self.function(*arguments, **named)

    def __repr__(self) -> str:
        return f"<zoomstudio method {self.method.name}>"


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def _parameter(name: str, default: Any, allowed: Any) -> Parameter | None:
    """Declares a function's argument as a parameter.

    Returns None for a default that no control can show, such as an array.
    """
    plain = Parameter(name.lower(), name, folded(default), help="A parameter of your function.")
    if isinstance(default, bool):
        return plain
    if isinstance(default, str) and isinstance(allowed, Sequence) and default in list(allowed):
        titles = tuple(map(str, allowed))
        return replace(plain, choices=tuple(map(folded, titles)), choice_titles=titles)
    if allowed is None:
        if not _is_number(default):
            return None
        default = int(default) if isinstance(default, Integral) else float(default)  # `range(rounds)` needs an int
        low, high = sorted((0, _SLIDER_REACH * (default or 1)))
        return replace(plain, default=default, range=UNLIMITED, slider_range=(low, high))
    numbers = [default, *allowed] if isinstance(allowed, Sequence) else []
    if len(numbers) != 3 or not all(map(_is_number, numbers)) or not numbers[1] <= default <= numbers[2]:
        raise FunctionError(f"the range of {name} must be (lowest, highest) or words, and hold its default {default!r}")
    if numbers[1] == numbers[2]:
        raise FunctionError(f"the range of {name} must hold more than one value")
    kind = int if all(isinstance(number, Integral) for number in numbers) else float
    return replace(plain, default=kind(default), range=(kind(numbers[1]), kind(numbers[2])))


def _read(function: Any, given: tuple[str, ...], ranges: Ranges | None) -> tuple[UserFunction, dict[str, Any]]:
    """Returns the function behind its guard, and the fields of its `Method`.

    `given` names the arguments that it gets.
    """
    if not inspect.isfunction(function):
        raise FunctionError(f"a method must be a function, not {function!r}")
    if not isinstance(ranges, Mapping | None):
        raise FunctionError(f'ranges must name its parameters, as in ranges={{"a": (0, 1)}}, not {ranges!r}')
    signature, ranges = inspect.signature(function), dict(ranges or {})
    try:
        signature.bind(*given)
    except TypeError:
        raise FunctionError(
            f"{function.__name__} must take {' and '.join(given)}, and any further parameter needs a default"
        ) from None
    parameters: dict[str, Parameter] = {}
    for name, declared in list(signature.parameters.items())[len(given) :]:
        if parameter := _parameter(name, declared.default, ranges.pop(name, None)):
            if parameter.name in _TAKEN or parameter.name in parameters:
                raise FunctionError(f"{function.__name__} cannot have a parameter called {name}, which is taken")
            parameters[parameter.name] = parameter
    if ranges:
        raise FunctionError(f"ranges names {next(iter(ranges))!r}, which is no parameter of {function.__name__}")
    code = inspect.unwrap(function).__code__
    spellings = {name: parameter.symbol for name, parameter in parameters.items()}
    words = {(p.name, choice): title for p in parameters.values() for choice, title in p.titled_choices.items()}
    paragraphs = [" ".join(text.split()) for text in (inspect.getdoc(function) or "").split("\n\n") if text.strip()]
    return UserFunction(function, spellings, words, code.co_filename, code.co_firstlineno), {
        "name": function.__name__,
        "title": function.__name__,
        "group": OWN_METHODS,
        "description": paragraphs[0] if paragraphs else "Your own method.",
        "explanation": tuple(paragraphs) or ("The function's docstring appears here. It has none yet.",),
        "citation": place(code.co_filename, code.co_firstlineno),
        "parameters": tuple(parameters.values()),
    }


def kernel(radius: float, ranges: Ranges | None = None) -> Callable[[Callable[..., Any]], DeclaredFunction]:
    """Declare a function ``f(x, **params)`` as an interpolation kernel, which zooms, reduces and rotates.

    The function gets a flat array of signed distances, in input pixels, and returns their weights.
    The weights of each output pixel are then scaled to sum to 1.

    Parameters
    ----------
    radius : float
        The kernel is taken to be zero beyond this distance. From 0.5 to 16.
    ranges : dict, optional
        ``(lowest, highest)`` for a parameter, or the words that it may be. It takes only whole
        numbers if its default and both ends are ints.

    Returns
    -------
    decorator
        What it returns can be given as ``method``, and can still be called.

    Examples
    --------
    >>> import numpy as np, zoomstudio
    >>> @zoomstudio.kernel(radius=1)
    ... def tent(x):
    ...     return 1 - abs(x)
    >>> zoomstudio.zoom(np.array([[0, 100]], np.uint8), (1, 2), tent)
    array([[  0,  25,  75, 100]], dtype=uint8)
    """
    if not (_is_number(radius) and 0.5 <= radius <= LARGEST_RADIUS):
        given = "" if callable(radius) else f", not {radius!r}"
        raise FunctionError(f"write @kernel(radius=2), with a radius from 0.5 to {LARGEST_RADIUS}{given}")

    def declare(function: Callable[..., Any]) -> DeclaredFunction:
        guarded, fields = _read(function, ("x",), ranges)
        shape = KernelShape(guarded, radius)
        defaults = guarded.values({parameter.name: parameter.default for parameter in fields["parameters"]})
        fields["finding"] = lambda settings: shape.cut_off(guarded.values(settings), defaults)
        method = kernel_method(lambda settings: Kernel(shape, radius, guarded.values(settings)), **fields)
        return DeclaredFunction(function, method)

    return declare


def enlarger(halo: int | None = None, ranges: Ranges | None = None) -> Callable[[Callable[..., Any]], DeclaredFunction]:
    """Declare a function ``f(image, factor, **params)`` as a method that enlarges.

    The function gets float32 on 0..1, as (H, W) or (H, W, C), and a factor that is an int where it is
    whole. It returns the enlarged image, or yields one for each step.

    Parameters
    ----------
    halo : int, optional
        How many input pixels away a pixel can still change the result. With it the function gets
        tiles, several at a time. Without it, it gets the whole image.
    ranges : dict, optional
        As for `kernel`.

    Returns
    -------
    decorator
        What it returns can be given as ``method``, and can still be called.

    Examples
    --------
    >>> import numpy as np, zoomstudio
    >>> @zoomstudio.enlarger(halo=0)
    ... def blocks(image, factor):
    ...     return image.repeat(factor, 0).repeat(factor, 1)
    >>> zoomstudio.zoom(np.array([[0, 100]], np.uint8), 2, blocks)
    array([[  0,   0, 100, 100],
           [  0,   0, 100, 100]], dtype=uint8)
    """
    if halo is not None and not (_is_number(halo) and halo >= 0):
        given = "" if callable(halo) else f", not {halo!r}"
        raise FunctionError(f"write @enlarger(), or @enlarger(halo=6) with a number of pixels from 0 up{given}")

    def declare(function: Callable[..., Any]) -> DeclaredFunction:
        guarded, fields = _read(function, ("image", "factor"), ranges)
        constants = {ENLARGE: guarded.images, HALO: halo and math.ceil(halo)}
        fields |= {"is_tiled": halo is not None, "has_steps": inspect.isgeneratorfunction(inspect.unwrap(function))}
        return DeclaredFunction(function, Method(module="classical.own_enlarger", constants=constants, **fields))

    return declare
