"""What AVIF and HEIC share: a file is a set of items, with properties and references between them."""

import struct
from collections import defaultdict
from dataclasses import dataclass, replace

from zoomstudio.files.formats import common
from zoomstudio.files.formats.boxes import Box, Fields
from zoomstudio.files.picture.meaning.color_space import SRGB_CODES, ColorSpace
from zoomstudio.files.picture.meaning.measures import Resolution
from zoomstudio.files.picture.meaning.metadata import Block, PageInfo

XMP_TYPE = b"application/rdf+xml"
_IMAGES = (b"av01", b"hvc1", b"grid", b"iovl", b"iden", b"jpeg")
_ALPHA = (b"urn:mpeg:mpegB:cicp:systems:auxiliary:alpha", b"urn:mpeg:hevc:2015:auxid:1")
_LIGHT_LEVELS = (b"clli", b"mdcv", b"cclv", b"amve")
_KNOWN_PROPERTIES = (
    *(b"ispe", b"pixi", b"av1C", b"hvcC", b"colr", b"irot", b"imir", b"clap", b"pasp"),
    *(b"a1op", b"a1lx", b"lsel", b"rloc", b"free", *_LIGHT_LEVELS),
)
_KNOWN_BOXES = (b"ftyp", b"meta", b"mdat", b"moov", b"free", b"skip")
_NAMED_BOXES = {b"mpvd": "the motion photo's video", b"tail": "the bytes after the image"}


@dataclass(frozen=True)
class Location:
    """Where an item's bytes are: in the file, or in the `meta` box."""

    is_in_meta: bool
    extents: list[tuple[int, int]]
    """The offset and length of each piece."""


def locations(iloc: Box) -> dict[int, Location]:
    if not iloc.body:
        return {}
    fields, found = Fields(iloc.body), {}
    version, _ = fields.take(8), fields.take(24)
    offset_bits, length_bits, base_bits, index_bits = (8 * fields.take(4) for _ in range(4))
    number_bits = 32 if version == 2 else 16
    for _ in range(fields.take(number_bits)):
        item = fields.take(number_bits)
        method = fields.take(16) & 15 if version else 0
        _, base, extents = fields.take(16), fields.take(base_bits), []
        for _ in range(fields.take(16)):
            fields.take(index_bits if version else 0)
            extents.append((base + fields.take(offset_bits), fields.take(length_bits)))
        found[item] = Location(method == 1, extents)
    return found


class Items:
    """The items of one `meta` box, each known by its number."""

    def __init__(self, meta: Box, data: bytes) -> None:
        self._meta, self._data = meta, data
        self._locations = locations(meta.find(b"iloc"))
        stored = [place.extents for place in self._locations.values() if not place.is_in_meta]
        if any(offset + length > len(data) for extents in stored for offset, length in extents):
            raise ValueError("it is truncated")
        self.primary = int.from_bytes(meta.find(b"pitm").body[4:])
        self.kinds: dict[int, bytes] = {}
        """The type of each item: four letters, or a MIME type."""
        for entry in meta.find(b"iinf").all(b"infe"):
            end = 8 if entry.body[0] > 2 else 6
            kind, texts = entry.body[end + 2 : end + 6], entry.body[end + 6 :].split(b"\0")
            self.kinds[int.from_bytes(entry.body[4:end])] = texts[1] if kind == b"mime" and texts[1:] else kind

        self.references: dict[bytes, dict[int, list[int]]] = defaultdict(dict)
        """The items that each item refers to, for each kind of reference."""
        number_bits = 32 if meta.find(b"iref").body[:1] == b"\1" else 16
        for reference in meta.find(b"iref").children:
            fields = Fields(reference.body)
            source = fields.take(number_bits)
            self.references[reference.kind][source] = [fields.take(number_bits) for _ in range(fields.take(16))]

        self.properties: dict[int, list[Box]] = defaultdict(list)
        declared = meta.find(b"iprp", b"ipco").children
        for associations in meta.find(b"iprp").all(b"ipma"):
            fields = Fields(associations.body)
            version, flags = fields.take(8), fields.take(24)
            for _ in range(fields.take(32)):
                item = fields.take(32 if version else 16)
                for _ in range(fields.take(8)):
                    _, number = fields.take(1), fields.take(15 if flags & 1 else 7)
                    self.properties[item] += declared[number - 1 : number]

    def content(self, item: int) -> bytes:
        location = self._locations[item]
        store = self._meta.find(b"idat").body if location.is_in_meta else self._data
        return b"".join(store[offset : offset + length if length else None] for offset, length in location.extents)

    def first_tile(self) -> int:
        """Returns the first part of the primary image if that is a grid, and otherwise the primary image itself."""
        return self.references[b"dimg"].get(self.primary, [self.primary])[0]

    def about_primary(self, kind: bytes) -> bytes | None:
        for item, its_kind in self.kinds.items():
            subjects = self.references[b"cdsc"].get(item, [self.primary])
            if its_kind == kind and (self.primary in subjects or not self.primary):
                return self.content(item)
        return None

    def others(self) -> list[str]:
        """Names the items that are not the primary image, its parts, its alpha, a thumbnail or metadata."""
        parts = {part for parts in self.references[b"dimg"].values() for part in parts}
        names = []
        for item, kind in self.kinds.items():
            purpose = Box(b"", children=self.properties[item]).find(b"auxC").body[4:].partition(b"\0")[0]
            if kind == b"tmap" or b"gainmap" in purpose:
                names.append("the HDR gain map")
            elif purpose.endswith((b"depth", b"auxid:2")):
                names.append("the depth map")
            elif purpose and purpose not in _ALPHA:
                names.append(f"the auxiliary image {common.tag_name(purpose.rpartition(b':')[2])}")
            elif kind not in (*_IMAGES, b"Exif", XMP_TYPE):
                names.append(f"the item {common.tag_name(kind)}")
            elif kind in _IMAGES and not (purpose or item in (self.primary, *parts, *self.references[b"thmb"])):
                names.append("the further images in it")
        return names


def color_of(properties: Box) -> ColorSpace:
    icc, codes = None, None
    for colr in properties.all(b"colr"):
        if colr.body[:4] in (b"prof", b"rICC"):
            icc = icc or colr.body[4:]
        elif colr.body[:4] == b"nclx":
            codes = codes or struct.unpack_from(">HH", colr.body, 4)
    # Beside a profile, encoders write the codes of sRGB for want of better.
    return ColorSpace(icc, None if icc and codes == SRGB_CODES else codes)


def describe(root: Box, items: Items, properties: Box, unread: list[str], **more: object) -> PageInfo:
    """Collects the metadata of the primary image or of a track, and adds to `unread` what is left out."""
    for box in root.children:
        if box.kind not in _KNOWN_BOXES:
            is_credentials = box.kind == b"uuid" and box.body.startswith(bytes.fromhex("d8fec3d6"))
            unread.append(
                common.CREDENTIALS
                if is_credentials
                else _NAMED_BOXES.get(box.kind, f"the box {common.tag_name(box.kind)}")
            )
    kinds = [box.kind for box in properties.children]
    unread += [
        f"the property {common.tag_name(kind)}" for kind in kinds if kind not in (*_KNOWN_PROPERTIES, b"ccst", b"btrt")
    ]
    unread += items.others()
    levels = [box for box in properties.children if box.kind in _LIGHT_LEVELS]
    tags = items.about_primary(b"Exif")
    info = common.page_info(
        tags and tags[4 + int.from_bytes(tags[:4]) :],
        items.about_primary(XMP_TYPE),
        unread,
        blocks=tuple(Block(("AVIF",), box.kind, box.body, "the HDR light levels") for box in levels),
        **more,
    )
    if not info.resolution and (spacing := properties.find(b"pasp").body):
        width, height = struct.unpack_from(">II", spacing)
        return replace(info, resolution=Resolution.stated(height, width, "none"))
    return info
