"""TIFF at any depth. Read `reading.py` first.

`samples` and `tags` are about one page. `ome`, `imagej` and `series` are the dialects that make stacks of pages.
"""

from zoomstudio.files.formats.tiff.reading import read
from zoomstudio.files.formats.tiff.writing import write

__all__ = ["read", "write"]
