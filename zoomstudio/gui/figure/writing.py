"""Writes a figure as PNG, TIFF, PDF or SVG, at its size on paper."""

import math
from pathlib import Path

from PySide6.QtCore import QBuffer, QMarginsF, QRectF, QSize, QSizeF
from PySide6.QtGui import QColor, QImage, QPageSize, QPaintDevice, QPainter, QPdfWriter
from PySide6.QtSvg import QSvgGenerator

from zoomstudio.core.errors import TooLargeError, ZoomError
from zoomstudio.files.picture.meaning.placement import Placement
from zoomstudio.files.picture.output import Page
from zoomstudio.files.picture.picture import Picture
from zoomstudio.files.write.atomic import atomic_file
from zoomstudio.files.write.writing import SaveOptions, write_pages
from zoomstudio.gui.figure.drawing import POINTS_PER_INCH, Figure, checked
from zoomstudio.gui.model.screen_pixels import pixels_of
from zoomstudio.gui.parts.plots import well_formed

FORMATS = {".pdf": "PDF", ".svg": "SVG", ".png": "PNG", ".tif": "TIFF"}
RASTERS = (".png", ".tif", ".tiff")
_VECTOR_DPI = 600
_SVG_UNITS_PER_POINT = 100  # its size is given in whole units
_LONGEST_PDF = 14_400  # points
_LARGEST_RASTER = 150 * 10**6


def raster_size(figure: Figure, dpi: float) -> QSize:
    size = figure.size * dpi / POINTS_PER_INCH
    if size.width() * size.height() > _LARGEST_RASTER:
        raise TooLargeError(
            f"the figure would be over {_LARGEST_RASTER // 10**6} megapixels: lower its size or its dpi"
        )
    return size.toSize().expandedTo(QSize(1, 1))


def as_image(figure: Figure, dpi: float) -> QImage:
    image = checked(QImage(raster_size(figure, dpi), QImage.Format.Format_RGB32))
    image.fill(QColor("white"))
    _paint(figure, image, dpi / POINTS_PER_INCH, dpi)
    return image


def _paint(figure: Figure, device: QPaintDevice, scale: float, dpi: float) -> None:
    with QPainter(device) as painter:
        painter.scale(scale, scale)
        figure.paint(painter, dpi, is_vector=not isinstance(device, QImage))


def _as_pdf(figure: Figure) -> bytes:
    if max(figure.size.width(), figure.size.height()) > _LONGEST_PDF:
        raise TooLargeError("a PDF page is at most 508 cm long: make the figure smaller, or its detail wider")
    file = QBuffer()
    file.open(QBuffer.OpenModeFlag.WriteOnly)
    width = round(figure.size.width())  # Qt's pages have whole points
    fit = width / figure.size.width()
    page = QSizeF(width, math.ceil(figure.size.height() * fit))
    writer = QPdfWriter(file)
    writer.setCreator("Zoom Studio")
    writer.setPageSize(QPageSize(page, QPageSize.Unit.Point, "", QPageSize.SizeMatchPolicy.ExactMatch))
    writer.setPageMargins(QMarginsF())
    _paint(figure, writer, fit * writer.resolution() / POINTS_PER_INCH, _VECTOR_DPI)
    return bytes(file.data().data())


def _as_svg(figure: Figure) -> bytes:
    file, drawing = QBuffer(), QSvgGenerator()
    drawing.setOutputDevice(file)
    drawing.setResolution(POINTS_PER_INCH * _SVG_UNITS_PER_POINT)
    drawing.setSize((figure.size * _SVG_UNITS_PER_POINT).toSize())
    drawing.setViewBox(QRectF(0, 0, figure.size.width(), figure.size.height()))
    drawing.setTitle("Figure")
    drawing.setDescription(figure.sentence)
    _paint(figure, drawing, 1, _VECTOR_DPI)
    return well_formed(file).replace(b"<image ", b'<image style="image-rendering:pixelated" ')


def write_figure(figure: Figure, path: Path, dpi: float) -> None:
    suffix = path.suffix.lower()
    if suffix in RASTERS:
        pixels = pixels_of(as_image(figure, dpi), 3)
        write_pages(path, [Page.of(pixels)], Picture([pixels]), [Placement()], SaveOptions(overwrite=True, dpi=dpi))
    elif suffix in FORMATS:
        data = _as_pdf(figure) if suffix == ".pdf" else _as_svg(figure)
        with atomic_file(path) as file:
            file.write(data)
    else:
        raise ZoomError(f"{path.name}: a figure is written as {', '.join(FORMATS)}")
