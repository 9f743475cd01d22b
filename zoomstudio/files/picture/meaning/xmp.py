"""Updates XMP for new pixels. Properties are cut out or changed in place, and every other byte stays as it was."""

import hashlib
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from zoomstudio.files.picture.meaning.placement import Placement

_ATTRIBUTE = re.compile(rb"""\s+([\w:.-]+)\s*=\s*("[^"]*"|'[^']*')""")
_TAG = re.compile(
    rb"<!--.*?-->|<!\[CDATA\[.*?\]\]>|"
    rb"""<(?P<closing>/?)(?P<name>[\w:.-]+)(?P<attributes>(?:\s+[\w:.-]+\s*=\s*(?:"[^"]*"|'[^']*'))*)\s*(?P<empty>/?)>""",
    re.DOTALL,
)
_DESCRIPTION = b"rdf:Description"
_EXTENSION = "xmpNote:HasExtendedXMP"
_EMPTY = (
    b'<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
    b"</rdf:RDF></x:xmpmeta>"
)

_STALE = (
    r"tiff:(Orientation|ImageWidth|ImageLength|[XY]Resolution)|(xmp|xap):Thumbnails"
    r"|exif:(Pixel[XY]Dimension|FocalPlane[XY]Resolution|Subject(Area|Location))"
)
# These point to parts of the old file that lie outside the XMP.
_ANNOUNCEMENTS = {
    r"(hdrgm|HDRGainMap|apdi):.*": "the HDR gain map",
    r"G?Camera:(MotionPhoto|MicroVideo).*": "the motion photo's video",
    r"Device:.*": "the depth map",
    r"G?Container:.*": None,  # the list of those parts
}
# These describe the whole image, the way up that it was stored.
_OF_THE_WHOLE = {
    r"mwg-rs:Regions|MP:RegionInfo|Iptc4xmpExt:ImageRegion": "the marked faces and regions",
    r"G(Depth|Image|Focus):.*": "the depth map",
    r"GPano:.*": "the panorama's projection",
}


@dataclass(frozen=True)
class _Property:
    name: str
    start: int
    stop: int


def _properties(xmp: bytes) -> Iterator[_Property]:
    """Yields the attributes and children of the outermost descriptions, in order. Namespaces count as attributes."""
    depth, start = 0, 0
    for tag in _TAG.finditer(xmp):
        if not tag["name"] or (depth == 0 and (tag["name"] != _DESCRIPTION or tag["closing"])):
            continue
        if depth == 0:
            for attribute in _ATTRIBUTE.finditer(xmp, *tag.span("attributes")):
                yield _Property(attribute[1].decode(), *attribute.span())
        if not tag["closing"]:
            depth += 1
            if depth == 2:
                start = tag.start()
        if tag["closing"] or tag["empty"]:
            if depth == 2:
                yield _Property(tag["name"].decode(), start, tag.end())
            depth -= 1


def _edited(xmp: bytes, edit: Callable[[_Property], bytes | None]) -> bytes:
    """Replaces each property by the text that `edit` gives for it, unless that is None."""
    pieces, at = [], 0
    for found in _properties(xmp):
        if (text := edit(found)) is not None:
            pieces += [xmp[at : found.start], text]
            at = found.stop
    return b"".join([*pieces, xmp[at:]])


def _without(xmp: bytes, names: str) -> bytes:
    """Removes the properties that match `names`, and their namespaces unless something deeper still uses them."""
    cut = _edited(xmp, lambda found: b"" if re.fullmatch(names, found.name) else None)

    def is_orphan(name: str) -> bool:
        prefix = name.removeprefix("xmlns:") + ":"
        return name.startswith("xmlns:") and bool(re.fullmatch(names, prefix)) and prefix.encode() not in cut

    return _edited(cut, lambda found: b"" if is_orphan(found.name) else None)


def _without_named(xmp: bytes, titles: dict, lost: list[str]) -> bytes:
    present = [found.name for found in _properties(xmp)]
    for names, title in titles.items():
        if any(re.fullmatch(names, name) for name in present):
            xmp = _without(xmp, names)
            if title:
                lost.append(title)
    return xmp


def checked(xmp: bytes | str | None, lost: list[str]) -> bytes | None:
    """Returns a file's XMP without the references to parts that are not carried, such as a gain map."""
    xmp = xmp.encode() if isinstance(xmp, str) else xmp
    return _without_named(xmp.rstrip(b"\0"), _ANNOUNCEMENTS, lost) if xmp else None


def orientation(xmp: bytes | None) -> int | None:
    found = re.search(rb"""tiff:Orientation(?:\s*=\s*["']|>)([1-8])""", xmp or b"")
    return int(found[1]) if found else None


def moved(xmp: bytes, placement: Placement, lost: list[str]) -> bytes:
    xmp = _without(xmp, _STALE)
    if not placement.is_whole:
        xmp = _without_named(xmp, _OF_THE_WHOLE, lost)

    def scaled(found: _Property) -> bytes | None:
        side = re.fullmatch(r"GPano:.*(Width|Left|Height|Top)Pixels", found.name)
        if not side:
            return None
        step = placement.x[0] if side[1] in ("Width", "Left") else placement.y[1]
        text = xmp[found.start : found.stop]
        return re.sub(rb"""(?<=["'>])\d+""", lambda number: b"%d" % round(int(number[0]) / step), text, count=1)

    return _edited(xmp, scaled)


def extension_digest(xmp: bytes) -> bytes | None:
    """Returns the digest by which a JPEG's XMP refers to its extension, if it has one."""
    found = re.search(_EXTENSION.encode() + rb"""(?:\s*=\s*["']|>)(\w{32})""", xmp)
    return found[1] if found else None


def joined(xmp: bytes, extension: bytes) -> bytes:
    """Joins a JPEG's XMP and its extension into one packet."""
    xmp = _without(xmp, _EXTENSION)
    body = re.search(rb"<rdf:RDF\b([^>]*)>(.*)</rdf:RDF>", extension, re.DOTALL)
    if not body:
        return xmp
    descriptions = body[2]
    for declared in _ATTRIBUTE.finditer(body[1]):  # namespaces that the first part's root may lack
        root = re.search(rb"<rdf:RDF\b[^>]*", xmp)
        if root and declared[1] + b"=" not in root[0]:
            xmp = xmp[: root.end()] + declared[0] + xmp[root.end() :]
    return xmp.replace(b"</rdf:RDF>", descriptions + b"</rdf:RDF>", 1)


def split(xmp: bytes, room: int) -> tuple[bytes, bytes]:
    """Splits XMP for JPEG into a first part of at most `room` bytes, and an extension with the largest properties."""
    if len(xmp) > room:
        xmp = re.sub(rb"\s+(?=<\?xpacket end)", b"", xmp)  # padding
    if len(xmp) <= room:
        return xmp, b""

    def announcing(first: bytes, extension: bytes) -> bytes:
        digest = hashlib.md5(extension, usedforsecurity=False).hexdigest().upper()
        note = f'xmlns:xmpNote="http://ns.adobe.com/xmp/note/" {_EXTENSION}="{digest}"'
        return first.replace(b"</rdf:RDF>", f'<rdf:Description rdf:about="" {note}/></rdf:RDF>'.encode(), 1)

    movable = {found for found in _properties(xmp) if not re.match("xmlns|rdf:|xml:", found.name)}
    excess = len(xmp) + len(announcing(_EMPTY, b"")) - len(_EMPTY) - room
    leaving = set()
    for found in sorted(movable, key=lambda found: (found.start - found.stop, found.start)):
        if excess <= 0:
            break
        leaving.add(found)
        excess -= found.stop - found.start
    if excess > 0 or b"</rdf:RDF>" not in xmp:
        first, extension = _EMPTY, xmp
    else:
        staying = movable - leaving
        first = _edited(xmp, lambda found: b"" if found in leaving else None)
        extension = _edited(xmp, lambda found: b"" if found in staying else None)
    extension = re.sub(rb"<\?xpacket.*?\?>", b"", extension).strip()
    return announcing(first, extension), extension
