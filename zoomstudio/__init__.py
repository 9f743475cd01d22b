"""Enlarge images faithfully. These four functions are the whole public library."""

from zoomstudio.engine.api import methods, rotate, zoom, zoom_volume

__all__ = ["methods", "rotate", "zoom", "zoom_volume"]
