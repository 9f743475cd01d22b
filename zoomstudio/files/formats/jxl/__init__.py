"""JPEG XL. libjxl codes the pixels, through imagecodecs. Start with `reading` or `writing`.

imagecodecs can neither write a profile nor tell that of a lossy file, and on Python 3.11 it handles no colour space at
all. So `header` reads and rewrites the codestream's header, with `icc` and `entropy` for the profile inside it.
"""

from zoomstudio.files.formats.jxl.reading import read
from zoomstudio.files.formats.jxl.writing import write

__all__ = ["read", "write"]
