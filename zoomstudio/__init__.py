"""Enlarge images faithfully. The names in `__all__` are the whole public library."""

from zoomstudio.engine.api import diagnose, methods, rotate, steps, zoom, zoom_volume
from zoomstudio.engine.fusing_api import fuse
from zoomstudio.engine.methods.decorators import enlarger, kernel
from zoomstudio.engine.version import VERSION
from zoomstudio.file_api import zoom_file

__version__ = VERSION
__all__ = ["diagnose", "enlarger", "fuse", "kernel", "methods", "rotate", "steps", "zoom", "zoom_file", "zoom_volume"]
