"""AVIF. libavif handles the pixels through imagecodecs, because Pillow cuts them to eight bits and calls them sRGB.

imagecodecs knows nothing of metadata or timing, so those are read from the boxes, and written into them.
"""

from zoomstudio.files.formats.avif.reading import read
from zoomstudio.files.formats.avif.writing import write

__all__ = ["read", "write"]
