"""Machine code kept between runs, in the user's cache folder, so that the installation may be read-only.

The cache is a convenience: nothing here raises. An entry that is missing, stale or damaged is compiled again,
and one that cannot be written is done without.
"""

import hashlib
import os
import secrets
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

import platformdirs

from zoomstudio.core.resources import resource

SHIPPED = resource("compiled")
"""The folder of the code that comes with a bundle. No other installation has it."""
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_VERSIONS_KEPT = 8  # installations and machines may share a home


@cache
def cache_folder() -> Path | None:
    """Returns the folder of the cache, or None for a user without a home."""
    try:
        if chosen := os.environ.get("ZOOMSTUDIO_CACHE"):
            return Path(chosen).expanduser().absolute()
        usual = Path(platformdirs.user_cache_dir("zoomstudio"))
    except (OSError, RuntimeError, KeyError):
        return None
    # Without a home, "~" stays as it is, and would become a folder of that name in the working folder.
    return usual if usual.is_absolute() else None


def writable_folder() -> Path | None:
    folder = cache_folder()
    if folder is None:
        return None
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


def _checksum(version: bytes, code: bytes) -> bytes:
    """Returns the checksum that begins every entry. One flipped bit in machine code could crash, or change pixels."""
    return hashlib.sha256(version + code).digest()


def _entry(folder: Path, name: str, version: bytes) -> Path:
    return folder / f"{name}-{hashlib.sha256(version).hexdigest()[:12]}.o"


def fetch(name: str, version: bytes) -> bytes | None:
    """Returns what `keep` was given under this name and version, if it is still whole."""
    for folder in filter(None, (cache_folder(), SHIPPED)):
        with suppress(OSError):
            entry = _entry(folder, name, version).read_bytes()
            checksum, code = entry[:_CHECKSUM_BYTES], entry[_CHECKSUM_BYTES:]
            if checksum == _checksum(version, code):
                return code
    return None


def keep(name: str, version: bytes, code: bytes) -> None:
    """Stores the code atomically, since another process may be reading, and deletes its oldest versions."""
    folder = writable_folder()
    if folder is None:
        return
    partial = folder / f"{secrets.token_hex(6)}.part"
    try:
        with suppress(OSError):
            partial.write_bytes(_checksum(version, code) + code)
            partial.replace(_entry(folder, name, version))
            for stale in sorted(folder.glob(f"{name}-*"), key=os.path.getmtime)[:-_VERSIONS_KEPT]:
                stale.unlink()
    finally:
        with suppress(OSError):
            partial.unlink()
