"""An attribute that is worked out when it is first asked for."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

Computed = TypeVar("Computed")


class cached_property(Generic[Computed]):
    """`functools.cached_property` without the lock that it has on Python 3.11.

    That lock is shared by all instances, and a forked child inherits it locked. Here two threads may
    both work the value out, and the first result is kept.
    """

    def __init__(self, find: Callable[[Any], Computed]) -> None:
        self._find = find
        self.__doc__ = find.__doc__

    def __get__(self, instance: Any, owner: type | None = None) -> Computed:
        if instance is None:
            return self  # type: ignore[return-value]
        return vars(instance).setdefault(self._find.__name__, self._find(instance))
