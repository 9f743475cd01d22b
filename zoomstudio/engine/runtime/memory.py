"""How much more memory this process may take: the machine, a ulimit and a container each set a bound."""

import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

import psutil

_MEMBERSHIPS = Path("/proc/self/cgroup")
_CGROUPS = Path("/sys/fs/cgroup")


@dataclass(frozen=True)
class _CgroupVersion:
    """What one version of Linux's control groups calls things."""

    controller: str
    """The name in the list of memberships, and of the folder where it is mounted."""
    limit: str
    usage: str
    file_cache: tuple[str, ...]
    """Lines of memory.stat that count as used, but that the kernel gives back on demand."""


_VERSIONS = (
    _CgroupVersion(
        controller="memory",
        limit="memory.limit_in_bytes",
        usage="memory.usage_in_bytes",
        file_cache=("total_active_file", "total_inactive_file"),
    ),
    _CgroupVersion(
        controller="",
        limit="memory.max",
        usage="memory.current",
        file_cache=("active_file", "inactive_file"),
    ),
)


def _lines(path: Path) -> list[str]:
    try:
        return path.read_text(errors="surrogateescape").splitlines()
    except OSError:
        return []


def _number(path: Path) -> int | None:
    """Returns the number in a file, or None if the file is absent or says "max"."""
    text = "".join(_lines(path)).strip()
    return int(text) if text.isdecimal() else None


def _groups(version: _CgroupVersion) -> list[Path]:
    """Returns the folders of our group and of all above it, whose limits bind too.

    In a container, ours is the topmost.
    """
    own = PurePosixPath()
    for line in _lines(_MEMBERSHIPS):
        _, controllers, path = line.split(":", 2)
        if version.controller in controllers.split(","):
            own = PurePosixPath(path.lstrip("/"))
    return [_CGROUPS / version.controller / group for group in (own, *own.parents)]


def _room_in_cgroups() -> Iterator[int]:
    for version in _VERSIONS:
        for group in _groups(version):
            limit = _number(group / version.limit)
            if limit is None:
                continue
            used = _number(group / version.usage) or 0
            for line in _lines(group / "memory.stat"):
                name, _, amount = line.partition(" ")
                if name in version.file_cache:
                    used -= int(amount)
            yield limit - max(used, 0)


def _room_under_ulimits() -> Iterator[int]:
    """Yields what `ulimit -v` and `ulimit -d` leave on Linux. Other systems lack them, or do not enforce them."""
    if sys.platform == "linux":
        process = psutil.Process()
        in_use = process.memory_info()
        for kind, used in ((psutil.RLIMIT_AS, in_use.vms), (psutil.RLIMIT_DATA, in_use.data)):
            limit, _ = process.rlimit(kind)
            if limit != psutil.RLIM_INFINITY:
                yield limit - used


def available_memory() -> int:
    """Returns the bytes that this process may still take."""
    bounds = [sys.maxsize, *_room_in_cgroups()]
    with suppress(OSError, psutil.Error):  # a sandbox may hide /proc
        bounds.append(psutil.virtual_memory().available)
        bounds += _room_under_ulimits()
    return max(0, min(bounds))
