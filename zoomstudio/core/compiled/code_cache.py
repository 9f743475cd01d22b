"""Where compiled loops are kept: in the user's cache folder, so that the installation may be read-only."""

import hashlib
import os
import tempfile
from functools import cache
from pathlib import Path

import platformdirs


@cache
def cache_folder() -> Path | None:
    """None where nothing can be written; then every start compiles anew."""
    shared = b"".join(Path(__file__).with_name(name).read_bytes() for name in ("jit.py", "simd.py"))
    root = Path(os.environ.get("ZOOMSTUDIO_CACHE") or platformdirs.user_cache_dir("zoomstudio"))
    folder = root / hashlib.sha256(shared).hexdigest()[:12]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder
