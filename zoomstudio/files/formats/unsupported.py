"""Image formats that are not read. They are known by name, so that a refusal can say what to do."""

import re
from dataclasses import dataclass

from zoomstudio.core.errors import ZoomError


@dataclass(frozen=True, kw_only=True)
class Unsupported:
    name: str
    suffixes: str = ""
    signature: bytes | None = None
    """A regular expression for the start of the file."""
    remedy: str = "convert it to TIFF or PNG first, for example with ImageMagick"

    def refusal(self) -> ZoomError:
        return ZoomError(f"{self.name} files cannot be read: {self.remedy}")

    def has_suffix(self, suffix: str) -> bool:
        return suffix.lower() in self.suffixes.split()

    def has_signature(self, head: bytes) -> bool:
        return bool(self.signature and re.match(self.signature, head, re.DOTALL))


RAW = Unsupported(
    name="camera RAW",
    suffixes=".dng .cr2 .cr3 .crw .nef .nrw .arw .srf .sr2 .raf .orf .rw2 .rwl .pef .srw .x3f .3fr .fff .iiq .mos "
    ".mef .mrw .erf .kdc .dcr .gpr .raw",
    signature=rb"II\*\0....CR\x02|II\x1a\0\0\0HEAPCCDR|....ftypcrx |FUJIFILMCCD-RAW|IIR[OS]|MMOR|IIU\0|FOVb|\0MRM",
    remedy="develop it into a 16-bit TIFF first, for example with darktable or RawTherapee",
)
VIDEO = Unsupported(
    name="video",
    suffixes=".mp4 .m4v .mov .mkv .webm .avi .mts .m2ts .ts .mpg .mpeg .wmv .3gp .flv .ogv .y4m",
    signature=rb"....ftyp(?:qt  |isom|iso[2-6]|mp4[12]|M4V |avc1|3gp)|\x1aE\xdf\xa3|RIFF....AVI |YUV4MPEG2",
    remedy="fuse its frames into one picture with `zoomstudio fuse`, or open it in the window",
)
_FROM_EDITOR = "export it as TIFF or PNG from the program that made it"
_FROM_FIJI = "export it as OME-TIFF, for example with Fiji or bfconvert"
_FROM_GDAL = "convert it to GeoTIFF first, for example with gdal_translate"
_DRAWING = "it is drawn anew at any size, so export it as PNG at the size that you want, for example with Inkscape"

_UNSUPPORTED = (
    RAW,
    Unsupported(
        name="FITS",
        suffixes=".fits .fit .fts",
        signature=rb"SIMPLE  =",
        remedy="export it as a 32-bit TIFF, for example with Siril or Fiji",
    ),
    Unsupported(
        name="DICOM",
        suffixes=".dcm .dicom",
        signature=rb".{128}DICM",
        remedy="export it as a 16-bit TIFF, for example with Fiji",
    ),
    Unsupported(name="Photoshop (PSD)", suffixes=".psd .psb", signature=rb"8BPS", remedy=_FROM_EDITOR),
    Unsupported(name="GIMP (XCF)", suffixes=".xcf", signature=rb"gimp xcf", remedy=_FROM_EDITOR),
    Unsupported(name="Krita and OpenRaster", suffixes=".kra .ora", remedy=_FROM_EDITOR),
    Unsupported(
        name="Aseprite", suffixes=".aseprite", signature=rb"....\xe0\xa5.{6}[\x08\x10\x20]\0", remedy=_FROM_EDITOR
    ),
    Unsupported(
        name="PDF",
        suffixes=".pdf",
        signature=rb"%PDF-",
        remedy="take its images out with pdfimages, or render its pages with pdftoppm",
    ),
    Unsupported(name="DjVu", suffixes=".djvu .djv", signature=rb"AT&TFORM", remedy="convert it to TIFF with ddjvu"),
    Unsupported(name="PostScript (EPS)", suffixes=".eps .ps .ai", signature=rb"%!PS|\xc5\xd0\xd3\xc6", remedy=_DRAWING),
    Unsupported(name="SVG", suffixes=".svg .svgz", signature=rb"\s*(?:<[?!][^>]*>\s*)*<svg\b", remedy=_DRAWING),
    Unsupported(name="Windows metafile", suffixes=".wmf .emf", remedy=_DRAWING),
    Unsupported(
        name="OpenEXR", suffixes=".exr", signature=rb"v/1\x01", remedy="convert it to a float TIFF with oiiotool"
    ),
    Unsupported(name="Radiance HDR", signature=rb"#\?(?:RADIANCE|RGBE)"),
    Unsupported(name="JPEG 2000", suffixes=".jp2 .j2k .jpf .jpx .j2c", signature=rb"\0\0\0\x0cjP  |\xff\x4f\xff\x51"),
    Unsupported(name="JPEG XR", suffixes=".jxr .wdp .hdp", signature=rb"II\xbc"),
    Unsupported(name="Targa (TGA)", suffixes=".tga"),
    Unsupported(name="DDS", suffixes=".dds", signature=rb"DDS \x7c"),
    Unsupported(name="KTX", suffixes=".ktx .ktx2", signature=rb"\xabKTX ", remedy="extract a PNG with the ktx tool"),
    Unsupported(name="QOI", suffixes=".qoi", signature=rb"qoif"),
    Unsupported(name="icon (ICO, ICNS)", suffixes=".ico .cur .icns", signature=rb"icns\0"),
    Unsupported(name="PCX", suffixes=".pcx"),
    Unsupported(name="PAM", suffixes=".pam", signature=rb"P7\n"),
    Unsupported(name="colour PFM", suffixes=".pfm", signature=rb"PF\s+\d"),
    Unsupported(name="X bitmap (XBM, XPM)", suffixes=".xbm .xpm", signature=rb"/\* XPM \*/"),
    Unsupported(name="SGI and Sun raster", suffixes=".sgi .ras", signature=rb"\x59\xa6\x6a\x95"),
    Unsupported(name="DPX and Cineon", suffixes=".dpx .cin", signature=rb"SDPX|XPDS|\x80\x2a\x5f\xd7"),
    Unsupported(name="MNG", suffixes=".mng .jng", signature=rb"[\x8a\x8b][MJ]NG\r\n"),
    Unsupported(name="Zeiss CZI", suffixes=".czi", signature=rb"ZISRAWFILE", remedy=_FROM_FIJI),
    Unsupported(name="Nikon ND2", suffixes=".nd2", signature=rb"\xda\xce\xbe\x0a", remedy=_FROM_FIJI),
    Unsupported(name="Leica LIF", suffixes=".lif", remedy=_FROM_FIJI),
    Unsupported(name="Olympus (OIB, OIR, VSI)", suffixes=".oib .oif .oir .vsi", remedy=_FROM_FIJI),
    Unsupported(name="Imaris", suffixes=".ims", remedy=_FROM_FIJI),
    Unsupported(name="MRC and Gatan", suffixes=".mrc .dm3 .dm4", remedy=_FROM_FIJI),
    Unsupported(name="NIfTI", suffixes=".nii", signature=rb".{344}n[+i]1\0", remedy=_FROM_FIJI),
    Unsupported(name="NRRD", suffixes=".nrrd", signature=rb"NRRD000", remedy=_FROM_FIJI),
    Unsupported(name="ECW and MrSID", suffixes=".ecw .sid", remedy=_FROM_GDAL),
    Unsupported(name="NITF", suffixes=".ntf .nitf", signature=rb"NITF0", remedy=_FROM_GDAL),
    Unsupported(name="Erdas Imagine", signature=rb"EHFA_HEADER", remedy=_FROM_GDAL),
)


def unsupported_format(head: bytes, suffix: str) -> Unsupported | None:
    """Identifies a format that is not read, by the file's content or else by its suffix."""
    by_content = (unsupported for unsupported in _UNSUPPORTED if unsupported.has_signature(head))
    by_name = (unsupported for unsupported in _UNSUPPORTED if unsupported.has_suffix(suffix))
    return next(by_content, None) or next(by_name, None)
