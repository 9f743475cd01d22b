"""Enlarge images faithfully. These four functions are the whole public library."""

from zoomstudio.engine.library import methods, zoom

__all__ = ["methods", "zoom"]
