"""Pieces of the sentences that users read."""

import re
from collections.abc import Iterable


def listed(names: Iterable[str], last_joint: str = "and") -> str:
    """Joins the names as "a, b and c", leaving out empty and repeated ones."""
    distinct = [name for name in dict.fromkeys(names) if name]
    if len(distinct) < 2:
        return "".join(distinct)
    return f"{', '.join(distinct[:-1])} {last_joint} {distinct[-1]}"


def sentence(words: str) -> str:
    """Capitalizes the words, unless they begin with the name of a file or a dtype."""
    return words if re.match(r"\S*\.\w|(u?int|float)\d", words) else words[:1].upper() + words[1:]
