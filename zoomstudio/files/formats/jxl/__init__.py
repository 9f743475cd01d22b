"""JPEG XL. libjxl handles the pixels through imagecodecs, and reads profiles through pyjpegxl.

Neither can state a colour space on writing (imagecodecs calls all deep pixels linear), so `header` does that.
"""

from zoomstudio.files.formats.jxl.reading import read
from zoomstudio.files.formats.jxl.writing import write

__all__ = ["read", "write"]
