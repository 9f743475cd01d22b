"""Keeps what is costly to make, within a budget of memory."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Generic, Protocol, TypeVar


class _HasSize(Protocol):
    @property
    def nbytes(self) -> int: ...


Sized = TypeVar("Sized", bound=_HasSize)


class _Entry(Generic[Sized]):
    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.value: Sized | None = None


class Cache(Generic[Sized]):
    """A cache that drops the least recently used values first. Each value is made by one thread only.

    The `fewest` newest stay whatever their size. A copy that is sent to another process starts empty.
    """

    def __init__(self, budget: int, fewest: int = 0) -> None:
        self._budget, self._fewest = budget, fewest
        self._lock = threading.Lock()
        self._entries: OrderedDict[Hashable, _Entry[Sized]] = OrderedDict()
        self._sizes: dict[Hashable, int] = {}
        self._total = 0

    def __reduce__(self) -> tuple[type, tuple[int, int]]:
        return Cache, (self._budget, self._fewest)

    def get(self, key: Hashable, make: Callable[[], Sized]) -> Sized:
        value = self.attempt(key, make, waits=True)
        assert value is not None
        return value

    def attempt(self, key: Hashable, make: Callable[[], Sized], waits: bool) -> Sized | None:
        """Works like `get`, but returns None if another thread is making the value, unless this one `waits`."""
        with self._lock:
            entry = self._entries.get(key) or self._entries.setdefault(key, _Entry())
            self._entries.move_to_end(key)
        if entry.value is None and entry.lock.acquire(blocking=waits):
            try:
                if entry.value is None:
                    entry.value = make()
                    self._make_room(key, entry.value.nbytes)
            finally:
                entry.lock.release()
        return entry.value

    def _make_room(self, key: Hashable, size: int) -> None:
        with self._lock:
            if key in self._entries:
                self._total += size - self._sizes.get(key, 0)
                self._sizes[key] = size
            while self._total > self._budget and len(self._entries) > self._fewest:
                self._total -= self._sizes.pop(self._entries.popitem(last=False)[0], 0)
