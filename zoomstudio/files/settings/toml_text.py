"""Reads TOML that people have edited, in whatever way their editor has saved it."""

import codecs
import re
import tomllib
from contextlib import suppress
from typing import Any

from zoomstudio.core.errors import SettingError


def _decode(data: bytes) -> str:
    """Decodes UTF-8 or UTF-16, with or without a mark, with any line ends."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in data[:2]:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    else:
        encoding = "utf-8-sig"
    try:
        return re.sub("\r\n?", "\n", data.decode(encoding))
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise SettingError(f"line {line} is not UTF-8 or UTF-16 text; save the file as UTF-8") from None


def read_toml(data: bytes) -> dict[str, Any]:
    text = _decode(data)
    with suppress(tomllib.TOMLDecodeError):
        return tomllib.loads(text)
    try:  # TOML itself knows true and false in lower case only
        return tomllib.loads(re.sub(r"(?im)=[ \t]*(true|false)[ \t]*(?=#|$)", lambda found: found[0].lower(), text))
    except tomllib.TOMLDecodeError as error:
        raise SettingError(f"not valid TOML: {error}") from None
