"""The colour codes in an AV1 stream, for files whose boxes give none. See §5.5 of the AV1 specification."""

from zoomstudio.files.formats.boxes import Fields

_SEQUENCE_HEADER = 1


def _sequence_header(stream: bytes) -> bytes | None:
    at = 0
    while at < len(stream):
        kind, has_extension, has_size = stream[at] >> 3 & 15, stream[at] & 4, stream[at] & 2
        at += 2 if has_extension else 1
        size = len(stream) - at
        if has_size:
            size, shift, has_more = 0, 0, True
            while has_more:
                size |= (stream[at] & 127) << shift
                has_more = stream[at] >= 128
                at, shift = at + 1, shift + 7
        if kind == _SEQUENCE_HEADER:
            return stream[at : at + size]
        at += size
    return None


def _skip_operating_points(fields: Fields) -> None:
    delay_bits = 0
    if fields.take(1):  # timing
        fields.take(64)
        if fields.take(1):  # equal intervals, as a number of variable length
            zeros = 0
            while not fields.take(1):
                zeros += 1
            fields.take(zeros)
        if fields.take(1):  # a decoder model
            delay_bits = fields.take(5) + 1
            fields.take(42)
    has_display_delay = fields.take(1)
    for _ in range(fields.take(5) + 1):
        fields.take(12)
        if fields.take(5) > 7:  # high levels have a tier
            fields.take(1)
        if delay_bits and fields.take(1):
            fields.take(2 * delay_bits + 1)
        if has_display_delay and fields.take(1):
            fields.take(4)


def _skip_video_tools(fields: Fields) -> None:
    if fields.take(1):  # frame numbers
        fields.take(7)
    fields.take(7)
    has_order_hint = fields.take(1)
    if has_order_hint:
        fields.take(2)
    allows_screen_tools = fields.take(1) or fields.take(1)
    if allows_screen_tools and not fields.take(1):
        fields.take(1)
    if has_order_hint:
        fields.take(3)


def color_codes(stream: bytes) -> tuple[int, int] | None:
    if not (header := _sequence_header(stream)):
        return None
    fields = Fields(header)
    profile, _, is_reduced = fields.take(3), fields.take(1), fields.take(1)
    if is_reduced:
        fields.take(5)
    else:
        _skip_operating_points(fields)
    fields.take(fields.take(4) + fields.take(4) + 2)  # the largest width and height
    if is_reduced:
        fields.take(3)
    else:
        _skip_video_tools(fields)
    fields.take(3)
    if fields.take(1) and profile == 2:  # ten bits, or twelve
        fields.take(1)
    if profile != 1:  # grey
        fields.take(1)
    return (fields.take(8), fields.take(8)) if fields.take(1) else None
