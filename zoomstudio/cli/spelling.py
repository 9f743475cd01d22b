"""Spells mathematical signs in ASCII for streams that cannot encode them, such as a pipe or a file on Windows."""

import codecs
import unicodedata

SPELLED_OUT = "zoomstudio.spelled_out"
"""The name of the error handler, for a stream's `errors`."""

_SUPERSCRIPTS = dict(zip("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789", strict=True))
_SIGNS = {
    **dict.fromkeys("−–—", "-"),
    **dict.fromkeys("‘’", "'"),
    **{"×": "x", "·": "*", "→": "->", "≥": ">=", "≤": "<=", "±": "+/-", "√": "sqrt", "…": "...", "⁄": "/"},
    **{"°": " deg", "§": "section ", "µ": "u", "λ": "lambda"},
}


def _spelled(sign: str, before: str) -> str:
    if sign in _SIGNS:
        return _SIGNS[sign]
    if sign in _SUPERSCRIPTS:
        return ("" if before in _SUPERSCRIPTS else "^") + _SUPERSCRIPTS[sign]
    if (name := unicodedata.name(sign, "")).startswith("GREEK") and "WITH" not in name:
        letter = name.split()[-1]
        return letter.title() if sign.isupper() else letter.lower()
    # Subscripts and fractions become plain digits, and letters lose their accents.
    parts = (_SIGNS.get(part, part) for part in unicodedata.normalize("NFKD", sign) if not unicodedata.combining(part))
    plain = "".join(parts)
    return plain if plain and plain.isascii() else sign.encode("ascii", "backslashreplace").decode()


def _spell_out(error: UnicodeError) -> tuple[str | bytes, int]:
    assert isinstance(error, UnicodeEncodeError)
    text, places = error.object, range(error.start, error.end)
    if len(places) > 1 and text[error.start : error.end].isalpha():  # a word in another script, as in a file's name
        return codecs.backslashreplace_errors(error)
    return "".join(_spelled(text[at], text[at - 1 : at]) for at in places), error.end


codecs.register_error(SPELLED_OUT, _spell_out)
