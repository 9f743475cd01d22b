"""Marks the functions that compiled loops call, and finds those that a loop uses."""

from collections.abc import Callable
from types import FunctionType
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])

_HELPERS: set[Callable[..., Any]] = set()


def helper(function: Function) -> Function:
    """Marks a function that compiled loops may call. It is inlined into them."""
    _HELPERS.add(function)
    return function


def helpers_of(function: Callable[..., Any]) -> set[Callable[..., Any]]:
    """Finds the helpers that a function calls, directly or through others."""
    named = (function.__globals__.get(name) for name in function.__code__.co_names)
    direct = {found for found in named if isinstance(found, FunctionType) and found in _HELPERS}
    return set().union(direct, *map(helpers_of, direct))
